"""Loads the kernels of a node's tracker, and logs how far any compiling has come."""

from collections.abc import Callable

from ...tracker import Tracker

_STEP = 20  # percent between lines of the log


def load_kernels(tracker: Tracker, say: Callable[[str], object]) -> None:
    """Returns when every kernel that `tracker` needs is ready."""
    said: set[int] = set()

    def report(done: float) -> None:
        if (percent := int(100 * done) // _STEP * _STEP) not in said:
            said.add(percent)
            say(f'compiling the kernels, on the first start only: {percent}%')

    tracker._warm_up(report)
