"""The depth input: pairs depth images with colour images, and explains a missing depth image."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image

from ...depth.pairing import DepthPairing
from ...errors import InputError
from ...recordings.depth_units import DepthUnits
from ...recordings.sources.camera_choice import CameraChoice, doubt_frames
from ...recordings.sources.frames import stamp_seconds
from ..messages import nanoseconds
from ..outputs.diagnostics import Diagnostics
from .frame_buffer import BufferedFrame
from .subscription import MatchedSubscription
from .transports import split_transport

_QUEUE = 10  # Number of depth images that may arrive while one frame is tracked.
_SAME_EXPOSURE = 0.012  # Largest gap between the stamps of one exposure's colour and depth, s.
_SEND_GAP = 0.005  # Longest wait for depth that a driver sends right after the colour image, s.
_RETRY_FRAMES = 30  # Number of frames that do not wait, after one frame has waited in vain.


@dataclass(eq=False)
class _DepthFrame:
    """A depth message, which is decoded when it is first needed."""

    message: Any
    units: DepthUnits

    @cached_property
    def metres(self) -> np.ndarray:
        """The (H, W) depth in metres."""
        return self.units.to_metres(self.message)


class DepthInput:
    """A subscription to `depth_topic` that keeps the recent depth images.

    Args:
        node: The node that subscribes.
        options: The node's current parameters.
        cameras: Tells which `frame_id` is the tracked camera's.
        diagnostics: Receives the warnings.
        on_depth: Is called whenever the executor delivers a depth image.

    Attributes:
        received: The number of depth images that have arrived from the tracked camera.
    """

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        cameras: CameraChoice,
        diagnostics: Diagnostics,
        on_depth: Callable[[], None],
    ) -> None:
        self._options, self._cameras = options, cameras
        self._diagnostics, self._on_depth = diagnostics, on_depth
        self._buffer: DepthPairing[_DepthFrame] = DepthPairing()
        self._wait_from = 0  # The serial number of the next colour image that may wait.
        self._units = self._new_units()
        self.received = 0
        topic = options['depth_topic']
        kind = Image if split_transport(topic)[1] == 'raw' else CompressedImage
        self.subscription = MatchedSubscription(node, kind, topic, self._receive, depth=_QUEUE)

    def has_arrived(self, frame: BufferedFrame) -> bool:
        """Return whether the depth image that is closest in time to a frame has arrived.

        Args:
            frame: The colour image.
        """
        offset = self._buffer.offset(frame.seconds)
        near = offset is not None and abs(offset) <= _SAME_EXPOSURE
        return near or self._buffer.has_reached(frame.seconds)

    def for_outline(self, frame: BufferedFrame) -> np.ndarray | None:
        """Get depth for the tracker, waiting a few milliseconds at most. Faults are not reported.

        Args:
            frame: The colour image that is about to be tracked.

        Returns:
            The (H, W) depth in metres, or None if no readable depth image has arrived.
        """
        self._take_waiting()
        self._buffer.note_colour(frame.seconds)
        if frame.serial >= self._wait_from:
            deadline = time.monotonic() + _SEND_GAP
            while not self.has_arrived(frame) and time.monotonic() < deadline:
                time.sleep(_SEND_GAP / 10)
                self._take_waiting()
            if not self.has_arrived(frame):
                self._wait_from = frame.serial + _RETRY_FRAMES
        try:
            nearest = self._buffer.nearest(frame.seconds)
            return nearest.metres if nearest else None
        except InputError:
            return None

    def decoder_for(self, frame: BufferedFrame) -> Callable[[], np.ndarray] | None:
        """Get a frame's depth in a form that is small enough to keep with the frame.

        Args:
            frame: The colour image.

        Returns:
            A function that returns the (H, W) depth in metres or raises InputError. None if no
            depth image has arrived for the frame.
        """
        nearest = self._buffer.nearest(frame.seconds)
        return partial(nearest.units.to_metres, nearest.message) if nearest else None

    def read(self, frame: BufferedFrame) -> np.ndarray:
        """Return a frame's (H, W) depth in metres. Call this once for each frame.

        Args:
            frame: The colour image.

        Raises:
            LookupError: No depth image matches the frame. The message gives the cause.
            InputError: The depth image cannot be decoded.
        """
        nearest = self._buffer.nearest(frame.seconds)
        if nearest is None:
            raise LookupError(self._why_none(frame))
        if doubt := doubt_frames(nearest.message.header.frame_id, frame.message.header.frame_id):
            self._diagnostics.warn('unaligned_depth', doubt)
        return nearest.metres

    def _why_none(self, frame: BufferedFrame) -> str:
        offset, topic = self._buffer.offset(frame.seconds), self.subscription.topic
        if offset is None:
            return f'no depth has come on {topic}: check depth_topic'
        if offset < 0 and not self._buffer.has_reached(frame.seconds):
            return f'depth on {topic} is late or has stopped: {-offset:.3f} s old'
        return f'no depth for a frame: the nearest is {abs(offset):.3f} s from it'

    def _receive(self, message: Any) -> None:
        self._keep(message)
        self._on_depth()

    def _take_waiting(self) -> None:
        for message, _ in islice(iter(self.subscription.take, None), _QUEUE):
            self._keep(message)

    def _keep(self, message: Any) -> None:
        if self._cameras.is_other(message.header.frame_id):
            return
        self.received += 1
        if self._units.scale != self._options['depth_scale']:
            self._units = self._new_units()
        stamp = stamp_seconds(nanoseconds(message.header.stamp))
        self._buffer.add(stamp, _DepthFrame(message, self._units))

    def _new_units(self) -> DepthUnits:
        warn = partial(self._diagnostics.warn, 'implausible_depth')
        return DepthUnits(self._options['depth_scale'], 'depth_scale', warn)
