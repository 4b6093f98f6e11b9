"""Loads the numba kernels of a node's tracker, and logs the progress of any compilation."""

from collections.abc import Callable

from ...tracker import Tracker

_STEP = 20  # Percent of progress between two lines of the log.


def load_kernels(tracker: Tracker, say: Callable[[str], object]) -> None:
    """Load or compile every kernel that a tracker needs, and return when all are ready.

    Args:
        tracker: The tracker, whose settings decide which kernels are needed.
        say: Writes one line to the log.
    """
    said: set[int] = set()

    def report(done: float) -> None:
        if (percent := int(100 * done) // _STEP * _STEP) not in said:
            said.add(percent)
            say(f'compiling the kernels, on the first start only: {percent}%')

    tracker._warm_up(report)
