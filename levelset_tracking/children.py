"""Starts Python processes that import the same code as their parent."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from typing import Any

# `python -m` searches the working directory first, where it may find another copy of this package.
# The option -P prevents that only from Python 3.11 on.
_RUN = (
    "import os, sys; sys.path[:] = os.environ['PYTHONPATH'].split(os.pathsep); "
    "import runpy; runpy.run_module(sys.argv.pop(1), run_name='__main__')"
)


def start_module(
    module: str, arguments: Sequence[str], variables: Mapping[str, str], **options: Any
) -> subprocess.Popen:
    """Run a module as a program, with exactly this process's import path.

    Args:
        module: The module's full name.
        arguments: The program's command-line arguments.
        variables: Environment variables to set, in addition to this process's.
        **options: Further arguments of `subprocess.Popen`.
    """
    environment = {**os.environ, **variables, 'PYTHONPATH': os.pathsep.join(map(str, sys.path))}
    command = [sys.executable, '-c', _RUN, module, *arguments]
    return subprocess.Popen(command, env=environment, **options)
