"""Compile the kernels now, for example in a container build, so that the first start is quick."""

import argparse

from .console import OK, load_kernels


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments and the help of `compile` to `parser`."""
    parser.epilog = 'Run it as the user who will run the tracker. NUMBA_CACHE_DIR moves the cache.'


def run(arguments: argparse.Namespace) -> int:
    """Run `compile` with the parsed `arguments`, and return its exit status."""
    load_kernels()
    print('the kernels are ready')
    return OK
