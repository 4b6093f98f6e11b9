"""The frames that a late detection or mask must catch up through."""

from collections.abc import Sequence
from typing import Any

from ...recordings.pixels import FrameDecoder
from ..inputs.frame_buffer import BufferedFrame


class DecodedFrames(Sequence):
    """A sequence of (image, stamp) pairs. Each image is decoded when read, to save memory.

    Args:
        frames: The frames as they arrived.
        decoder: The camera's decoder.
    """

    def __init__(self, frames: list[BufferedFrame], decoder: FrameDecoder) -> None:
        self._frames, self._decoder = frames, decoder

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return DecodedFrames(self._frames[index], self._decoder)
        return self._decoder.decode(self._frames[index].message), self._frames[index].seconds


class Trail:
    """A growing list of evenly spaced frames that stays within a memory limit.

    Args:
        frames: The initial frames.
        megabytes: The limit. Whenever the frames exceed it, every other frame is dropped.
    """

    def __init__(self, frames: list[BufferedFrame], megabytes: int) -> None:
        self._kept, self._limit = list(frames), megabytes * 2**20
        self._count, self._stride = len(frames), 1
        self._newest: list[BufferedFrame] = []  # The newest frame, if the stride skips it.

    @property
    def frames(self) -> list[BufferedFrame]:
        """The kept frames, oldest first. The last one is always the newest frame."""
        return self._kept + self._newest

    def append(self, frame: BufferedFrame) -> None:
        """Add `frame` as the newest frame."""
        if len(self._kept) > 1 and sum(len(f.message.data) for f in self._kept) > self._limit:
            self._kept, self._stride = self._kept[1::2], 2 * self._stride
        self._count += 1
        self._newest = [frame] if self._count % self._stride else []
        self._kept += [] if self._newest else [frame]
