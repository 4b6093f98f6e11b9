"""The node's positions in metres, which wait for late depth and poses so that tracks need not."""

import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header

from ...control import Control
from ...depth import Camera, Pose, Track3D
from ...depth.estimator import PositionEstimator, PositionFault
from ...errors import InputError
from ...recordings.sources.camera_choice import CameraChoice
from ...track import Track
from ..inputs.depth import DepthInput
from ..inputs.frame_buffer import BufferedFrame
from ..inputs.poses import PoseInput
from ..outputs.diagnostics import Diagnostics

_MAX_WAIT = 0.3  # Longest time for which a frame's positions wait for its depth and pose, s.
# For each fault, the count in /diagnostics and the start of the warning.
_WARNINGS = {
    PositionFault.MISSING_DEPTH: ('missing_depth', ''),
    PositionFault.UNREADABLE_DEPTH: ('bad_depth', 'skipped a depth frame: '),
    PositionFault.EMPTY_DEPTH: ('bad_depth', 'skipped a depth frame: '),
    PositionFault.UNALIGNED_DEPTH: ('unaligned_depth', 'skipped a depth frame: '),
    PositionFault.CONFLICTING_POSES: ('conflicting_transforms', ''),
    PositionFault.BODY_FRAME: ('non_optical_frames', ''),
    PositionFault.NO_POSITIONS: ('missing_positions', 'no positions: '),
}

ContextCallback = Callable[[Any, Camera | None, np.ndarray | None, Pose | None], None]


class _Waiting(NamedTuple):
    """A tracked frame whose positions are not yet published. `deadline` is in monotonic time."""

    frame: BufferedFrame
    shape: tuple[int, ...]
    tracks: Sequence[Track]
    deadline: float


class PositionQueue:
    """A queue of tracked frames that wait for depth and poses, before a PositionEstimator.

    Args:
        node: The node that subscribes to depth and poses.
        options: The node's current parameters.
        cameras: Tells which `frame_id` is the tracked camera's.
        diagnostics: Receives the warnings and counts.
        camera_of: Returns the calibration for an image's shape and stamp, or raises InputError.
        publish: Is called for each frame, in order, while `depth_topic` or `target_height` is set.
            It receives the header, the 3D tracks, the 2D tracks, and the camera's latest pose if
            there is a fixed frame.
        on_context: Is called before `publish` with the image message, and with the calibration,
            depth and pose of that image. Each of the last three is None if it is missing.
    """

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        cameras: CameraChoice,
        diagnostics: Diagnostics,
        camera_of: Callable[[tuple[int, ...], float], Camera],
        publish: Callable[[Header, Sequence[Track3D], Sequence[Track], Pose | None], None],
        on_context: ContextCallback | None = None,
    ) -> None:
        self._node, self._options, self._diagnostics = node, options, diagnostics
        self._camera_of, self._publish, self._on_context = camera_of, publish, on_context
        self._estimator = PositionEstimator(self._warn, moving=bool(options['fixed_frame']))
        self._waiting: deque[_Waiting] = deque()
        self._stopped_at: int | None = None  # Depth images received when a wait last timed out.
        self._latest_pose: Pose | None = None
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
        """Predict a frame from the poses that have arrived. Call this once before each frame.

        Args:
            frame: The frame that is about to be tracked.
            shape: The shape of the decoded image.

        Returns:
            The tracker's control input, or None if the camera's motion is not known.
        """
        if not self.poses:
            return None
        pose = self.poses.known(frame.message.header)
        self._publish_due()  # The lookup may have received the poses of earlier frames.
        camera = partial(self._camera_of, shape, frame.seconds)
        return self._estimator.control(camera, shape, frame.seconds, pose)

    def add(self, frame: BufferedFrame, shape: tuple[int, ...], tracks: Sequence[Track]) -> None:
        """Queue a frame, and publish its positions at once if its depth and pose have arrived.

        Args:
            frame: The frame that was just tracked.
            shape: The shape of the decoded image.
            tracks: The frame's tracks.
        """
        if self._has_range or self.poses:
            self._waiting.append(_Waiting(frame, shape, tracks, time.monotonic() + _MAX_WAIT))
            self._publish_due()

    def close(self) -> None:
        """Drop the waiting frames. The caller closes the subscriptions of `depth` and `poses`."""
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
            except Exception as error:  # A failure in one frame must not stop a robot's tracker.
                self._diagnostics.warn('tracker_errors', f'failed on a position: {error!r}')

    def _has_depth(self, waiting: _Waiting) -> bool:
        """Return whether the frame's depth has arrived, or the wait for it has ended."""
        if not self.depth or self.depth.has_arrived(waiting.frame):
            return True
        if time.monotonic() > waiting.deadline:
            self._stopped_at = self.depth.received
        return self._stopped_at == self.depth.received

    def _has_pose(self, waiting: _Waiting) -> bool:
        """Return whether the frame's pose has arrived, or the wait for it has ended."""
        if not self.poses or time.monotonic() > waiting.deadline:
            return True
        return self.poses.known(waiting.frame.message.header) is not None

    def _answer(
        self, frame: BufferedFrame, shape: tuple[int, ...], tracks: Sequence[Track]
    ) -> None:
        header, depth, pose = frame.message.header, None, None
        if self.depth:
            depth = self._estimator.depth(partial(self.depth.read, frame), shape)
            self._diagnostics.counts['depth_used'] += depth is not None
        if self.poses:
            name = self.poses.frame_name(header)
            pose = self._estimator.pose(partial(self.poses.read, header), name)
            header = Header(stamp=header.stamp, frame_id=self.poses.frame)
            self._latest_pose = pose or self._latest_pose or Pose()
        read_camera = partial(self._camera_of, shape, frame.seconds)
        height = self._options['target_height']
        located = self._estimator.locate(read_camera, tracks, frame.seconds, depth, pose, height)
        if self._on_context:
            camera = None
            with suppress(InputError):
                camera = read_camera()
            self._on_context(frame.message, camera, depth, pose)
        if self._has_range:
            self._publish(header, located, tracks, self._latest_pose)

    def _warn(self, fault: PositionFault, cause: str) -> None:
        if fault is PositionFault.MISSING_POSE:
            self._diagnostics.lasts('missing_transforms', cause)
        else:
            count, start = _WARNINGS[fault]
            self._diagnostics.warn(count, start + cause)
