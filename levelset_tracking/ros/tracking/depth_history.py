"""The depth images of past frames, for requests and detections that come late."""

from collections import deque
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from ...errors import InputError
from ...imaging.checks import check_depth
from ..inputs.depth import DepthInput
from ..inputs.frame_buffer import BufferedFrame, FrameBuffer

_MAX_WAITING = 30  # Frames whose depth may still be on its way.


class DepthHistory:
    """Keeps each frame's depth message for as long as the frame itself is in the frame buffer.

    Args:
        source: The depth subscription, or None if the node has no `depth_topic`.
        buffer: The recent colour frames.
    """

    def __init__(self, source: DepthInput | None, buffer: FrameBuffer) -> None:
        self._source, self._buffer = source, buffer
        self._decoders: WeakKeyDictionary[BufferedFrame, Callable[[], np.ndarray] | None]
        self._decoders = WeakKeyDictionary()
        self._waiting: deque[BufferedFrame] = deque(maxlen=_MAX_WAITING)
        self._serial = 0  # The serial of the newest frame that `update` has seen.

    def update(self) -> None:
        """Pair the new frames with the depth that has arrived. Call it once per tracked frame."""
        if not self._source:
            return
        self._waiting.extend(frame for frame in self._buffer.frames if frame.serial > self._serial)
        self._serial = self._buffer.serial
        while self._waiting and self._source.has_arrived(self._waiting[0]):
            frame = self._waiting.popleft()
            self._decoders[frame] = self._source.decoder_for(frame)

    def at(self, frame: BufferedFrame, image: np.ndarray) -> np.ndarray | None:
        """Return the depth of a frame.

        Args:
            frame: A frame in the buffer.
            image: Its pixels, which the depth must be aligned with.

        Returns:
            Array (H, W) in metres, or None if the frame has no usable depth. `PositionQueue`
            reports such faults, so there is no warning here.
        """
        decode = self._source and (self._decoders.get(frame) or self._source.decoder_for(frame))
        if not decode:
            return None
        try:
            metres = decode()
            check_depth(metres, (image.shape[1], image.shape[0]))
        except InputError:
            return None
        return metres
