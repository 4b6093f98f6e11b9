"""Output for the person at the terminal: messages, progress bars and exit statuses."""

import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import cv2
from tqdm import tqdm

if TYPE_CHECKING:
    from ..tracker import Tracker

PROGRAM = 'levelset-tracking'
OK, BAD_INPUT, USAGE, PARTIAL = 0, 1, 2, 3  # Exit statuses.


def say(message: str) -> None:
    """Print `message` as one line on standard error, above any progress bar."""
    tqdm.write(f'{PROGRAM}: {" ".join(message.splitlines())}', file=sys.stderr)


def progress(total: int | None, label: str, unit: str = 'frame') -> tqdm:
    """Create a progress bar, which is shown only on a terminal.

    Args:
        total: The number of steps, or None if it is unknown.
        label: The text in front of the bar.
        unit: The name of one step.
    """
    # A container's terminal may give its size as 0, on which tqdm would draw nothing.
    width = (shutil.get_terminal_size().columns or 80) - 1
    return tqdm(
        total=total, desc=label, unit=unit, disable=None, leave=False, ncols=width, nrows=20
    )


def load_kernels(tracker: 'Tracker | None' = None) -> None:
    """Load the compiled kernels that `tracker` needs, or all. Compiling shows a progress bar."""
    from ..tracker import Tracker
    from ..warming import warm_all

    with ExitStack() as stack:
        bars: list[tqdm] = []

        def show(done: float) -> None:
            if not bars:
                say('compiling the tracker; later runs start at once')
                bars.append(stack.enter_context(progress(100, 'compiling', '%')))
            bars[0].update(round(100 * done) - bars[0].n)

        (tracker._warm_up if tracker else partial(warm_all, Tracker))(show)


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Print each of the package's warnings once during the block, and silence those of OpenCV."""
    # OpenCV and FFmpeg would print several lines about a file that is then reported in one line.
    os.environ.setdefault('OPENCV_FFMPEG_LOGLEVEL', '-8')
    opencv_log: Any = getattr(cv2.utils, 'logging', cv2)  # The module differs between versions.
    opencv_log.setLogLevel(0)
    logger, handler = logging.getLogger('levelset_tracking'), _Warnings()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


class _Warnings(logging.Handler):
    """A log handler that prints each distinct warning once."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            say(f'warning: {message}')
