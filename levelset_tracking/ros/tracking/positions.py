"""From a frame's tracks to metres. It waits for late depth and poses, so the tracks need not."""

import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header

from ...control import Control
from ...depth import Camera, Locator, Pose, Track3D
from ...errors import InputError
from ...recordings.sources.camera_choice import CameraChoice
from ...track import Track
from ..inputs.depth import DepthInput
from ..inputs.frame_buffer import BufferedFrame
from ..inputs.poses import PoseInput
from ..outputs.diagnostics import Diagnostics

_MAX_WAIT = 0.3  # longest time for which a frame's positions wait for its depth and pose, s


class _Waiting(NamedTuple):
    frame: BufferedFrame
    shape: tuple[int, ...]
    tracks: Sequence[Track]
    deadline: float


class PositionQueue:
    """Calls `publish` for each frame, in order, while `depth_topic` or `target_height` is set.

    `camera_of` gives the calibration for an image's shape, or raises InputError. The last argument
    of `publish` is the camera's latest pose, if there is a fixed frame.
    """

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        cameras: CameraChoice,
        diagnostics: Diagnostics,
        camera_of: Callable[[tuple[int, ...]], Camera],
        publish: Callable[[Header, Sequence[Track3D], Sequence[Track], Pose | None], None],
        on_context: Callable[[Any, Camera | None, np.ndarray | None, Pose | None], None]
        | None = None,
    ) -> None:
        self._on_context = on_context
        self._node, self._options, self._diagnostics = node, options, diagnostics
        self._camera_of, self._publish = camera_of, publish
        self._locator: Locator | None = None
        self._waiting: deque[_Waiting] = deque()
        self._stopped_at: int | None = None  # depth frames received when a wait last ran out
        self._eye: Pose | None = None
        self.depth: DepthInput | None = None
        self.poses: PoseInput | None = None
        if options['depth_topic']:
            self.depth = DepthInput(node, options, cameras, diagnostics, self._publish_due)
        if options['fixed_frame']:
            self.poses = PoseInput(node, options, diagnostics, self._publish_due)
        if self.depth or self.poses:
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self._timer = node.create_timer(_MAX_WAIT / 3, self._publish_due, clock=steady)

    def control(self, frame: BufferedFrame, shape: tuple[int, ...]) -> Control | None:
        """The tracker's control input, from what is here by now. Call it once before each frame."""
        if self.poses:
            pose = self.poses.known(frame.message.header)
            self._publish_due()  # that may have taken in the poses of earlier frames
            with suppress(InputError):  # no calibration: the position's step says so
                return self._locator_for(shape)._control(shape, frame.seconds, pose)
        return None

    def add(self, frame: BufferedFrame, shape: tuple[int, ...], tracks: Sequence[Track]) -> None:
        """Takes a frame that was just tracked."""
        if self._has_range or self.poses:
            self._waiting.append(_Waiting(frame, shape, tracks, time.monotonic() + _MAX_WAIT))
            self._publish_due()

    def close(self) -> None:
        """Drops what still waits. The subscriptions are closed with the node's others."""
        if self.depth or self.poses:
            self._node.destroy_timer(self._timer)

    @property
    def _has_range(self) -> bool:
        return bool(self.depth or self._options['target_height'])

    def _publish_due(self) -> None:
        while (
            self._waiting and self._has_depth(self._waiting[0]) and self._has_pose(self._waiting[0])
        ):
            try:
                self._answer(*self._waiting.popleft()[:3])
            except Exception as error:  # one frame must not cost a robot its tracker
                self._diagnostics.warn('tracker_errors', f'failed on a position: {error!r}')

    def _has_depth(self, waiting: _Waiting) -> bool:
        """Whether its depth has come, or is no longer waited for."""
        if not self.depth or self.depth.has_arrived(waiting.frame):
            return True
        if time.monotonic() > waiting.deadline:
            self._stopped_at = self.depth.received
        return self._stopped_at == self.depth.received

    def _has_pose(self, waiting: _Waiting) -> bool:
        """Whether its pose has come, or is no longer waited for."""
        if not self.poses or time.monotonic() > waiting.deadline:
            return True
        return self.poses.known(waiting.frame.message.header) is not None

    def _answer(
        self, frame: BufferedFrame, shape: tuple[int, ...], tracks: Sequence[Track]
    ) -> None:
        header, pose = frame.message.header, None
        depth = self.depth.for_position(frame, (shape[1], shape[0])) if self.depth else None
        if self.poses:
            pose = self.poses.required(header)
            header = Header(stamp=header.stamp, frame_id=self.poses.frame)
            self._eye = pose or self._eye or Pose()
        located = self._locate(frame, shape, tracks, depth, pose)
        if self._on_context:
            camera = None
            with suppress(InputError):
                camera = self._camera_of(shape)
            self._on_context(frame.message, camera, depth, pose)
        if self._has_range:
            self._publish(header, located, tracks, self._eye)

    def _locator_for(self, shape: tuple[int, ...]) -> Locator:
        camera = self._camera_of(shape)
        self._locator = locator = self._locator or Locator(camera, moving=bool(self.poses))
        locator.camera, locator.target_height = camera, self._options['target_height']
        return locator

    def _locate(
        self,
        frame: BufferedFrame,
        shape: tuple[int, ...],
        tracks: Sequence[Track],
        depth: np.ndarray | None,
        pose: Pose | None,
    ) -> list[Track3D]:
        try:
            return self._locator_for(shape).update(tracks, frame.seconds, depth, pose)
        except InputError as error:
            if tracks:
                self._diagnostics.warn('missing_positions', f'no positions: {error}')
            return [Track3D(track.id, track.status) for track in tracks]
