"""The recent frames, kept so that a late detection can be applied to the frame it describes."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from ...recordings.sources.frames import stamp_seconds
from ..messages import nanoseconds

_MAX_FRAMES = 300
_SECOND = 10**9
_NEAR = _SECOND // 2  # A stamp this close to a frame's stamp belongs to that frame.
_JUST_MISSED = _SECOND // 10  # The oldest kept frame may stand in for one this much older.
_AHEAD = 2 * _SECOND  # A stamp further in the future comes from another clock.


@dataclass(eq=False)
class BufferedFrame:
    """A frame as it arrived. The message is decoded again when needed, so a JPEG stays small.

    Attributes:
        serial: The frame's number in order of arrival, from 1.
        message: The Image or CompressedImage message.
        boxes: Each target's box in pixels, by id, once the frame is tracked.
        tracked: Whether the tracker has processed the frame.
    """

    serial: int
    message: Any
    boxes: dict[int, tuple[float, ...]] = field(default_factory=dict)
    tracked: bool = False

    @property
    def nanoseconds(self) -> int:
        """The frame's stamp in nanoseconds."""
        return nanoseconds(self.message.header.stamp)

    @property
    def seconds(self) -> float:
        """The frame's stamp in seconds."""
        return stamp_seconds(self.nanoseconds)

    def precedes(self, stamp: int) -> bool:
        """Return whether `stamp`, in nanoseconds, belongs to a frame that is still to come."""
        return bool(stamp) and 0 < stamp - self.nanoseconds < _AHEAD


class FrameBuffer:
    """The most recent frames, including the frames that the tracker skipped.

    Attributes:
        frames: The frames, oldest first.
        serial: The number of the newest frame. The first frame is 1.
        has_trimmed: Whether any frame has been dropped to save memory.
    """

    def __init__(self) -> None:
        self.frames: deque[BufferedFrame] = deque()
        self.serial = 0
        self.has_trimmed = False
        self._bytes = 0
        self._held_seconds = self._held_megabytes = 0.0

    def append(self, message: Any) -> BufferedFrame:
        """Keep an image `message`, and return its frame."""
        self.serial += 1
        self.frames.append(BufferedFrame(self.serial, message))
        self._bytes += len(message.data)
        return self.frames[-1]

    def frame_at(self, stamp: int) -> BufferedFrame | None:
        """Find the frame that a stamp refers to.

        Args:
            stamp: The stamp in nanoseconds.

        Returns:
            The nearest frame, or None if no frame is within half a second.

        Raises:
            InputError: The frame has already been dropped.
        """
        nearest = min(reversed(self.frames), key=lambda frame: abs(frame.nanoseconds - stamp))
        off = stamp - nearest.nanoseconds
        if nearest is self.frames[0] and self.has_trimmed and off < -_JUST_MISSED:
            raise InputError(
                f'its frame is {-off / 1e9:.2f} s older than the oldest kept: '
                'raise history_megabytes, or send it without a stamp'
            )
        return nearest if abs(off) <= _NEAR else None

    def discard(self, frame: BufferedFrame) -> None:
        """Remove `frame` from the buffer."""
        self.frames.remove(frame)
        self._bytes -= len(frame.message.data)

    def hold(self, seconds: float, megabytes: float) -> None:
        """Make `trim` spare recent frames beyond its usual limits, as a slow detector needs.

        Args:
            seconds: Frames at most this much older than the newest frame are spared.
            megabytes: No frame is spared while the buffer is larger than this.
        """
        self._held_seconds, self._held_megabytes = seconds, megabytes

    def trim(self, megabytes: int) -> None:
        """Drop the oldest frames until at most 300 frames and `megabytes` remain.

        The newest frame always stays, and so do the frames that `hold` spares.
        """
        while len(self.frames) > (1 if self._bytes > megabytes * 2**20 else _MAX_FRAMES):
            age = self.frames[-1].seconds - self.frames[0].seconds
            if 0 < age <= self._held_seconds and self._bytes <= self._held_megabytes * 2**20:
                break
            self.discard(self.frames[0])
            self.has_trimmed = True


def is_blank(image: np.ndarray) -> bool:
    """Return whether all pixels of `image` are equal, as with a lens cap or a starting camera."""
    first = image[0, 0]
    return bool((image[::16, ::16] == first).all() and (image == first).all())
