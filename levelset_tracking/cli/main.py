"""The entry point. It runs a subcommand, and reports every expected failure in one line."""

import argparse
import atexit
import gc
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from ..dependencies import DependencyError, explained_imports
from ..errors import InputError
from .signals import interruptible, interruption_status

__all__ = ['main']

# The options that take several values or negative numbers, each with the pattern of such a value.
_LISTS = {
    '--set': r'\w+:?=.*',
    '--init-box': r'-?[\d.]+(,.*)?',
    '--load': r'[^-].*\.npz',
    '--camera-mount': r'-?[\d.]+,.*',
}


class _Parser(argparse.ArgumentParser):
    """An argument parser that reports a mistake in one line."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would stop working when a later release adds an option.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        from .console import USAGE, say

        say(f'error: {message} (see {self.prog} --help)')
        raise SystemExit(USAGE)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Args:
        argv: The arguments after the program's name. None takes those of the process.

    Returns:
        The exit status, as docs/command-line.md lists them.
    """
    if argv is None:
        atexit.register(gc.freeze)  # Collecting numba's many objects would delay the exit.
    with interruptible(until_exit=argv is None):
        try:
            # The subcommands and the console are imported in here, since they need the libraries.
            with explained_imports('numpy', 'cv2'):
                return _run(sys.argv[1:] if argv is None else argv)
        except BaseException as error:
            if status := interruption_status():
                message = 'interrupted'
            elif isinstance(error, InputError | DependencyError | OSError):
                status, message = 1, f'error: {_cause(error)}'
            else:
                raise
        print(f'levelset-tracking: {" ".join(message.splitlines())}', file=sys.stderr)
        return status


def _run(argv: Sequence[str]) -> int:
    from .console import showing_warnings

    with showing_warnings():
        arguments = _parser().parse_args(_spread(argv))
        status = int(arguments.run(arguments))
    return interruption_status() or status


def _cause(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f'{error.filename}: {error.strerror}' if error.filename else error.strerror
    return str(error)


def _spread(argv: Sequence[str]) -> list[str]:
    """Repeat each list option for every one of its values.

    Otherwise argparse would take an INPUT after a list for one more value of the list, and it
    would take a box at x = -5 for an option.
    """
    words: list[str] = []
    option = ''
    for word in argv:
        if option and re.fullmatch(_LISTS[option], word):
            if words[-1] == option:
                words.pop()
            words.append(f'{option}={word}')
        else:
            option = word if word in _LISTS else ''
            words.append(word)
    return words


def _parser() -> argparse.ArgumentParser:
    from . import compile_kernels, demo, evaluate, learn_shapes, list_settings, track
    from .console import PROGRAM

    parser = _Parser(prog=PROGRAM, description='Follow the outlines of objects in recordings.')
    parser.add_argument('--version', action='version', version=f'{PROGRAM} {_version()}')
    commands = parser.add_subparsers(title='commands', metavar='COMMAND', required=True)
    for name, module in {
        'track': track,
        'eval': evaluate,
        'learn-shapes': learn_shapes,
        'demo': demo,
        'settings': list_settings,
        'compile': compile_kernels,
    }.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _version() -> str:
    from importlib import metadata  # This slow import must wait until Ctrl-C is handled.

    try:
        return metadata.version('levelset_tracking')
    except metadata.PackageNotFoundError:
        return '(not installed)'
