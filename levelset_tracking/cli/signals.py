"""Ctrl-C and SIGTERM. The first signal stops the run, and later ones leave the clean-up alone.

A key that is held down sends about 30 signals per second. This module imports only the standard
library, so that it can take over before the slow imports begin.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any


class Interrupted(KeyboardInterrupt):
    """The exception that Ctrl-C and SIGTERM raise inside `interruptible`."""


@dataclass
class _SignalState:
    """What the signal handler and the blocks that defer it share."""

    status: int | None = None  # The exit status that a shell reports for the first signal.
    raised: bool = False  # Whether Interrupted is already on its way up the stack.
    deferrals: int = 0  # The number of `uninterrupted` blocks that are open.


_state = _SignalState()


def interruption_status() -> int | None:
    """Return the exit status for the signal that has arrived, 130 or 143, or else None.

    Ask this after any exception. A library may have turned Interrupted into an error of its own,
    and the terminal sends Ctrl-C to child processes too, whose end may be noticed first.
    """
    return _state.status


def stop_if_interrupted() -> None:
    """Raise Interrupted if a signal has arrived, even if a library has swallowed it before."""
    if _state.status:
        _state.raised = True
        raise Interrupted


@contextmanager
def interruptible(until_exit: bool = False) -> Iterator[None]:
    """Let the first SIGINT or SIGTERM in the block raise Interrupted.

    Args:
        until_exit: Whether the process ends after the block. If a signal has arrived, further
            signals are then ignored for good, so that they cannot disturb Python's own shutdown.
    """
    global _state
    _state = _SignalState()
    report_unraisable = sys.unraisablehook

    def on_unraisable(details: Any) -> None:
        # Python discards an exception in a finalizer or in a callback from C, as numba has them.
        if isinstance(details.exc_value, Interrupted):
            _state.raised = False
        else:
            report_unraisable(details)

    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    before = {number: signal.signal(number, _on_signal) for number in numbers}
    sys.unraisablehook = on_unraisable
    try:
        yield
    finally:
        _state.deferrals += 1
        sys.unraisablehook = report_unraisable
        for number, previous in before.items():
            signal.signal(number, signal.SIG_IGN if until_exit and _state.status else previous)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Defer a signal until the block ends, so that all files agree on how far a run got."""
    _state.deferrals += 1
    try:
        yield
    finally:
        _state.deferrals -= 1
    _raise_once()


def _on_signal(number: int, _: Any) -> None:
    _state.status = _state.status or 128 + number
    _raise_once()


def _raise_once() -> None:
    if not _state.deferrals and not _state.raised:
        stop_if_interrupted()
