"""Run the papers' experiments. This script is the same as `python -m benchmarks.papers.table`."""

import runpy
import sys
from pathlib import Path

if __name__ == '__main__':
    sys.path[0] = str(Path(__file__).parents[1])
    runpy.run_module('benchmarks.papers.table', run_name='__main__', alter_sys=True)
