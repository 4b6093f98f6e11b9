"""The frames that came after a late message's own."""

from collections.abc import Sequence
from typing import Any

from ...recordings.pixels import FrameDecoder
from ..inputs.frame_buffer import BufferedFrame


class DecodedFrames(Sequence):
    """(image, stamp) pairs that are decoded when read, since as pixels they may not fit."""

    def __init__(self, frames: list[BufferedFrame], decoder: FrameDecoder) -> None:
        self._frames, self._decoder = frames, decoder

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return DecodedFrames(self._frames[index], self._decoder)
        return self._decoder.decode(self._frames[index].message), self._frames[index].seconds


class Trail:
    """Frames at an even pace, which is halved whenever they pass `megabytes`."""

    def __init__(self, frames: list[BufferedFrame], megabytes: int) -> None:
        self._kept, self._limit = list(frames), megabytes * 2**20
        self._count, self._stride = len(frames), 1
        self._newest: list[BufferedFrame] = []  # if it is off the pace

    @property
    def frames(self) -> list[BufferedFrame]:
        """They end with the newest."""
        return self._kept + self._newest

    def append(self, frame: BufferedFrame) -> None:
        if len(self._kept) > 1 and sum(len(f.message.data) for f in self._kept) > self._limit:
            self._kept, self._stride = self._kept[1::2], 2 * self._stride
        self._count += 1
        self._newest = [frame] if self._count % self._stride else []
        self._kept += [] if self._newest else [frame]
