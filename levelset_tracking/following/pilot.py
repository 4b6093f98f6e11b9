"""The follower without ROS: frames and odometry go in, and velocity commands come out."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..depth.pose import Pose, turned
from ..depth.track3d import Track3D
from .choice import TargetChoice
from .conditions import Situation, StopLimits, reason_to_stop
from .depth_grid import DepthGrid
from .frame_info import FrameInfo
from .freshness import RepeatWatch
from .mount import LevelMount, base_pose
from .obstacles import Chassis, PathReport, PathWatch, hidden_fraction
from .pursuit import Pursuit

_CLOCK_STEP = 1.0  # Seconds. A larger step back of the stamps is a new clock, as in a looping bag.


@dataclass(frozen=True, eq=False)
class TrackerFrame:
    """The tracker's output for one image.

    Another program may stand in for the tracker and send only the tracks. Then `confidences` and
    `info` are None, and the conditions that depend on them are not checked.

    Attributes:
        stamp: The image's stamp in seconds.
        frame_id: The name of the frame that the tracks are in.
        tracks: The targets, in metres.
        confidences: Each target's confidence, by id.
        info: The image's checksum, and which targets are stored.
        camera: The optical frame's pose in the tracks' frame, or None if it is not known.
        depth: The depth image, or None if this frame has none.
        mount: Where the camera is on the robot, or None if that is not known.
    """

    stamp: float
    frame_id: str
    tracks: Sequence[Track3D]
    confidences: Mapping[int, float] | None = None
    info: FrameInfo | None = None
    camera: Pose | None = None
    depth: DepthGrid | None = None
    mount: Pose | LevelMount | None = None


class BaseState(NamedTuple):
    """The newest odometry: its stamp in seconds, its frame, the pose, m/s and rad/s."""

    stamp: float
    frame_id: str
    pose: Pose
    speed: float = 0.0
    turn_rate: float = 0.0


class Decision(NamedTuple):
    """A velocity command in m/s and rad/s. For a stop, also the failed condition and the reason."""

    speed: float
    turn_rate: float
    condition: str = ''
    reason: str = ''


class Pilot:
    """Collects the facts that the conditions need. Call `observe` for each frame, then `decide`.

    Every `now` is a time in seconds from a steady clock. A ROS clock can stop or step back.

    Args:
        pursuit: The control law.
        limits: The thresholds of the conditions.
        chassis: The robot's shape and brakes.

    Attributes:
        choice: The target to follow.
        path: The watch for obstacles.
    """

    def __init__(self, pursuit: Pursuit, limits: StopLimits, chassis: Chassis) -> None:
        self._pursuit, self._limits = pursuit, limits
        self.choice, self.path = TargetChoice(), PathWatch(chassis)
        self._situation = Situation()
        self._arrived = self._advanced = -math.inf  # Times on the steady clock.
        self._newest = -math.inf  # The highest stamp.
        self._stepped_back = False
        self._measured = 0, -math.inf  # The id and the stamp of the last measured target.
        self._images, self._depths = RepeatWatch(), RepeatWatch()
        self._depth: tuple[float, DepthGrid, Pose] | None = None  # With its stamp and camera pose.

    def observe(self, frame: TrackerFrame, odometry: BaseState | None, now: float) -> None:
        """Take the tracker's output for one image.

        Args:
            frame: The tracker's output.
            odometry: The newest odometry, or None if none has come.
            now: The time of arrival.
        """
        self._watch_stamps(frame.stamp, now)
        situation = self._watch_camera(frame)
        tracks = {track.id: track for track in frame.tracks}
        track = self.choice.update(tracks, frame.info.stored if frame.info else {}, frame.stamp)
        situation = replace(situation, target=self.choice.id, no_target_cause=self.choice.cause)
        if track:
            situation = self._with_target(situation, frame, track)
            if odometry:
                situation = self._with_motion(situation, frame, track, odometry)
        self._situation = situation

    def reject(self, fault: str, now: float) -> None:
        """Take input that could not be read. The robot stops, with `fault` as the reason."""
        self._arrived, self._situation = now, Situation(input_fault=fault)

    def decide(self, now: float, enabled: bool = True, base_listens: bool = True) -> Decision:
        """Return the command for the present time. Call it between frames too, as a watchdog.

        Args:
            now: The present time.
            enabled: Whether the user allows the follower to drive.
            base_listens: Whether the commands have a subscriber.
        """
        situation = replace(
            self._situation,
            enabled=enabled,
            base_listens=base_listens,
            silence=now - self._arrived,
            stall=now - self._advanced,
        )
        if stop := reason_to_stop(situation, self._limits):
            return Decision(0.0, 0.0, *stop)
        return Decision(situation.speed, situation.turn_rate)

    def _watch_stamps(self, stamp: float, now: float) -> None:
        self._arrived = now
        step = stamp - self._newest
        if step < -_CLOCK_STEP:
            self._newest, self._measured, self._depth = stamp, (0, -math.inf), None
        elif step > 0:
            # A jump is no proof of a running clock, because stamps may jump to and fro.
            if step < _CLOCK_STEP or not self._stepped_back:
                self._advanced = now
            self._newest = stamp
        self._stepped_back = step < -_CLOCK_STEP

    def _watch_camera(self, frame: TrackerFrame) -> Situation:
        """Return a situation that describes the health of the colour and depth streams."""
        if frame.info:
            self._images.add(frame.info.checksum, frame.stamp)
        if frame.depth and frame.camera:
            self._depth = frame.stamp, frame.depth, frame.camera
            self._depths.add(zlib.crc32(frame.depth.depths.tobytes()), frame.stamp, frame.camera)
        if not (frame.info and frame.info.uses_depth):
            self._depth, self._depths, depth_age = None, RepeatWatch(), 0.0
        else:
            depth_age = frame.stamp - self._depth[0] if self._depth else math.inf
        return Situation(
            repeat_time=self._images.seconds if frame.info else 0.0,
            depth_age=depth_age,
            # A depth camera may be slower than the colour camera, so brief repeats are normal.
            depth_frozen=self._depths.moved and self._depths.seconds > self._limits.timeout / 2,
        )

    def _with_target(self, situation: Situation, frame: TrackerFrame, track: Track3D) -> Situation:
        """Add how well the target is seen."""
        if track.measured:
            self._measured = track.id, frame.stamp
        measured = self._measured[1] if track.located and self._measured[0] == track.id else None
        confidences = {track.id: 1.0} if frame.confidences is None else frame.confidences
        return replace(
            situation,
            status=track.status,
            confidence=confidences.get(track.id, math.nan),
            unmeasured_time=math.inf if measured is None else frame.stamp - measured,
            hidden=hidden_fraction(*self._depth[1:], track) if self._depth and track.located else 0,
        )

    def _with_motion(
        self, situation: Situation, frame: TrackerFrame, track: Track3D, odometry: BaseState
    ) -> Situation:
        """Add the robot's pose, the command that the control law asks for, and the obstacles."""
        lead, same_frame = odometry.stamp - frame.stamp, frame.frame_id == odometry.frame_id
        situation = replace(
            situation,
            odometry_lead=lead,
            odometry_frame=odometry.frame_id,
            in_fixed_frame=bool(frame.camera) or same_frame,
            pose_known=bool(frame.camera or not frame.info),
        )
        # The robot and the target have both moved since the image was taken.
        travel, turn = odometry.speed * lead, odometry.turn_rate * lead
        position = track.position + lead * track.velocity
        if not np.isfinite([travel, turn, *position]).all():
            return situation
        base = odometry.pose
        if frame.camera:
            base = base_pose(frame.camera, frame.mount, floor=odometry.pose.position[2])
            base = base @ turned((travel, 0, 0), (0, 0, turn))
        speed, turn_rate = self._pursuit.command(base, position, track.velocity)
        path = (
            self.path.update(*self._depth[1:], base, track, speed) if self._depth else PathReport()
        )
        # If only the way straight ahead is blocked, the robot turns on the spot to face the target.
        if path.blocked_ahead and not (path.blocked or path.unseen):
            speed = 0.0
        return replace(
            situation,
            speed=speed,
            turn_rate=turn_rate,
            path_blocked=path.blocked,
            obstacle_unseen=path.unseen,
        )
