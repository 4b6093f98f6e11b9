"""The depth image of each colour image of a bag."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ....depth.pairing import DepthPairing
from ....errors import InputError
from ...pixels import depth_in_metres
from ..camera_choice import doubt_frames
from ..frames import Frame
from .reader import BagSource, deserialize, header_stamp, reason_of
from .salvage import Message

MAX_LAG = 300_000_000  # Longest time between the recording of two messages of one frame, ns.
_CAPACITY = 32  # Number of depth images that are kept, which covers MAX_LAG at 90 Hz.

log = logging.getLogger(__name__)


class _Depth(NamedTuple):
    """An undecoded depth message, and the time in seconds by which it is paired."""

    stamp: float
    message: Message


class BagDepth:
    """A reader of a depth topic in step with a bag's colour images.

    Args:
        source: The bag.
        topic: The name of the depth topic.
        to_metres: Converts a depth message to (H, W) float metres.
    """

    def __init__(
        self,
        source: BagSource,
        topic: str,
        to_metres: Callable[[Any], np.ndarray] = depth_in_metres,
    ) -> None:
        self._to_metres = to_metres
        self._key = source.choose_images(topic)
        self.topic = self._key[0]
        if self.topic == source.topic:
            log.warning('%s is both the tracked image and its depth', topic)
        self._stamped = source.stamped and source.has_stamps(self._key)
        if source.stamped and not self._stamped:
            log.warning('the stamps of %s do not advance; pairing by recording times', self.topic)
        self._source = source
        self._buffer: DepthPairing[_Depth] = DepthPairing(capacity=_CAPACITY)
        self._stream = self._timed()
        self._next = next(self._stream, None)
        self._doubted = False

    def read(self, frame: Frame) -> np.ndarray:
        """Return a frame's (H, W) depth in metres.

        Args:
            frame: The next frame. Frames must be passed in order.

        Raises:
            LookupError: No depth image matches the frame. The message gives the cause.
            InputError: The depth image cannot be decoded.
        """
        stamp = (frame.captured if self._stamped else frame.recorded) * 1e-9
        self._read_to(stamp, frame.recorded)
        if depth := self._buffer.nearest(stamp):
            message = deserialize(depth.message)
            if not self._doubted and (
                doubt := doubt_frames(message.header.frame_id, frame.frame_id)
            ):
                self._doubted = True
                log.warning('%s', doubt)
            return self._to_metres(message)
        offset = self._buffer.offset(stamp)
        if offset is None:
            raise LookupError(f'{self.topic} has no readable message')
        side = 'later' if offset > 0 else 'earlier'
        raise LookupError(f'the nearest on {self.topic} is {abs(offset):.3f} s {side}')

    def _read_to(self, stamp: float, recorded: int) -> None:
        """Read ahead until the buffer holds the depth of a colour image.

        Stamps repeat after the clock steps back, so both topics must pass that step together.
        If only one topic takes a step, the recording times end the wait for the other topic.
        """
        buffer = self._buffer
        buffer.note_colour(stamp)
        while depth := self._next:
            lag = depth.message.time - recorded
            if buffer.steps_back(depth.stamp):
                if not buffer.colour_stepped and lag > -MAX_LAG:
                    return
            elif buffer.has_reached(stamp) and (not buffer.colour_stepped or lag > MAX_LAG):
                return
            buffer.add(depth.stamp, depth)
            self._next = next(self._stream, None)

    def _timed(self) -> Iterator[_Depth]:
        try:
            for stored in self._source.messages(self._key):
                time = stored.time
                with suppress(InputError):  # The damage is reported if a frame needs the image.
                    message = deserialize(stored)
                    if self._source.cameras.is_other(message.header.frame_id):
                        continue
                    time = header_stamp(message) if self._stamped else time
                yield _Depth(time * 1e-9, stored)
        except Exception as error:  # Damage raises errors of many types, as BagSource explains.
            log.warning('%s cannot be read to its end: %s', self.topic, reason_of(error))
