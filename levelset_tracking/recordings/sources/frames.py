"""The frame and source classes that all kinds of recording share."""

import logging
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError

DEFAULT_FPS = 30.0
DEFAULT_FRAME_ID = 'camera'
_WARNINGS = 5  # Number of unreadable frames that are reported one by one.

log = logging.getLogger(__name__)


class CutShort(InputError):
    """The error for a recording that ends early. All earlier frames have been delivered."""


@dataclass(frozen=True, eq=False)
class Frame:
    """One image of a recording, with its times.

    Attributes:
        image: An 8-bit image, BGR (H, W, 3) or grey (H, W).
        stamp: The time of the frame, in seconds.
        frame_id: The name of the camera's coordinate frame.
        nanoseconds: The same time as `stamp`, exactly, in nanoseconds.
        index: The frame's position in the recording, with unreadable frames counted.
        recorded: The time at which a bag received the frame, in nanoseconds. For other recordings
            this is the stamp.
        captured: The message's own stamp, or the time in the file's name, in nanoseconds. This time
            is kept even when another time replaces the stamp.
    """

    image: np.ndarray
    stamp: float
    frame_id: str
    nanoseconds: int
    index: int
    recorded: int
    captured: int = 0


def stamp_seconds(nanoseconds: int) -> float:
    """Convert `nanoseconds` to seconds as for a header, so that files and topics agree exactly."""
    sec, nanosec = divmod(nanoseconds, 10**9)
    return sec + nanosec * 1e-9


def timed_frame(image: np.ndarray, index: int, fps: float) -> Frame:
    """Return `image` as frame `index` of a recording without stamps, at `fps` frames per second."""
    return frame_at(image, index, round(index * 1e9 / fps))


def frame_at(image: np.ndarray, index: int, nanoseconds: int) -> Frame:
    """Return `image` as frame `index` of a recording without headers, at time `nanoseconds`."""
    stamp = stamp_seconds(nanoseconds)
    return Frame(image, stamp, DEFAULT_FRAME_ID, nanoseconds, index, nanoseconds)


class Source:
    """A recording that is read one frame at a time, and can be read repeatedly.

    Iteration skips unreadable frames, and raises CutShort at the end of a truncated recording.

    Attributes:
        path: The file or folder.
        length: The number of frames that the recording claims to have, or None if it is unknown.
        fps: The frame rate, in frames per second.
        skipped: The indices of the unreadable frames in the latest iteration.
    """

    def __init__(self, path: Path, length: int | None, fps: float) -> None:
        self.path, self.length, self.fps = path, length, fps
        self.skipped: list[int] = []

    def __iter__(self) -> Generator[Frame, None, None]:
        self.skipped = []
        first_problem, count = '', 0
        for count, load in enumerate(self._loaders(), 1):
            try:
                frame = load(count - 1)
            except InputError as error:
                first_problem = first_problem or str(error)
                self.skipped.append(count - 1)
                # If none can be read, the error below says it all.
                if len(self.skipped) < count and len(self.skipped) <= _WARNINGS:
                    log.warning('skipped frame %d of %s: %s', count - 1, self.path, error)
                continue
            if self.skipped and len(self.skipped) == frame.index:
                log.warning('%s starts at frame %d: %s', self.path, frame.index, first_problem)
            yield frame
        if len(self.skipped) == count:
            raise InputError(f'{self.path} has no readable frame: {first_problem or "it is empty"}')

    def _loaders(self) -> Generator[Callable[[int], Frame], None, None]:
        """Yield one function per frame, which takes the index and decodes or raises InputError."""
        raise NotImplementedError
