"""The closed loop of simulator, tracker and follower without ROS, and the record of a run."""

import zlib
from typing import NamedTuple

import numpy as np

from ..depth import Locator
from ..following.conditions import StopLimits
from ..following.depth_grid import DepthGrid
from ..following.frame_info import FrameInfo
from ..following.obstacles import Chassis
from ..following.pilot import BaseState, Pilot, TrackerFrame
from ..following.pursuit import Pursuit
from ..tracker import Tracker
from .robot import MOUNT, RADIUS
from .simulation import RATE, Simulation

_OWN_RADIUS = 0.5  # Metres from a walker's axis within which a position is on that walker.
_WALKER_RADIUS = 0.3  # Metres from a walker's axis to the outside of an arm or a swinging foot.
_MAX_GAP = 4.0  # Metres from the leader beyond which the robot has failed to follow.
_END_TIME = 3.0  # Seconds at the end of a run. It is longer than a crossing hides the leader.


class LoopRecord(NamedTuple):
    """One run, with a row for each frame. Positions are (x, y) in the odometry frame, in metres.

    Attributes:
        robot: Array (frames, 2). The robot's centre.
        walkers: Array (frames, walkers, 2). The true positions, with the leader first.
        target: Array (frames, 2). The tracker's estimate, or NaN if there is none.
        measured: Array (frames,). Whether that estimate is measured, and not only predicted.
        speed: Array (frames,). The speed that the follower commanded, in m/s.
    """

    robot: np.ndarray
    walkers: np.ndarray
    target: np.ndarray
    measured: np.ndarray
    speed: np.ndarray

    @property
    def gaps(self) -> np.ndarray:
        """The distance from the robot to the leader in each frame, in metres."""
        return np.linalg.norm(self.walkers[:, 0] - self.robot, axis=1)

    @property
    def clearance(self) -> float:
        """The least distance from the robot's edge to any walker. Zero or less is a touch."""
        distances = np.linalg.norm(self.walkers - self.robot[:, None], axis=2)
        return float(distances.min()) - RADIUS - _WALKER_RADIUS

    @property
    def on_leader(self) -> np.ndarray:
        """For each frame, whether the target is measured on the leader."""
        return self.measured & (self._misses[:, 0] < _OWN_RADIUS)

    @property
    def on_another(self) -> np.ndarray:
        """For each frame, whether the target is measured on another walker."""
        return self.measured & (self._misses[:, 1:] < _OWN_RADIUS).any(axis=1) & ~self.on_leader

    @property
    def drives_at_another(self) -> np.ndarray:
        """For each frame, whether the robot drives at an estimate that belongs to another walker.

        The estimate may be measured or predicted. It is off the leader, and nearer to another.
        """
        to_leader, to_others = self._misses[:, 0], self._misses[:, 1:].min(axis=1)
        return (self.speed > 0) & (to_leader >= _OWN_RADIUS) & (to_others < to_leader)

    @property
    def followed(self) -> bool:
        """Whether the robot always stayed near the leader, and tracked the leader at the end."""
        return bool(self.gaps.max() < _MAX_GAP and self.on_leader[-round(_END_TIME * RATE) :].any())

    @property
    def _misses(self) -> np.ndarray:
        return np.linalg.norm(self.walkers - self.target[:, None], axis=2)


def follow_in_process(seed: int, seconds: float) -> LoopRecord:
    """Run the closed loop with the nodes' own tracker and pilot, but without processes or messages.

    Args:
        seed: The seed of the simulated world.
        seconds: The simulated duration.

    Returns:
        The record of the run.
    """
    world, tracker = Simulation(seed), Tracker()
    rows: list[tuple] = []
    locator, pilot = Locator(world.camera, moving=True), Pilot(Pursuit(), StopLimits(), Chassis())
    for _ in range(round(seconds * RATE)):
        view, now, base, camera = world.view(), world.time, world.robot.odometry, world.camera_pose
        if not rows:
            tracker.add(view.image, mask=view.labels == 1, stamp=now)
        (track,), (located,) = locator.track(tracker, view.image, now, view.depth, camera)
        info = FrameInfo(zlib.crc32(view.image.tobytes()))
        depth, confidences = (
            DepthGrid.sampled(world.camera, view.depth),
            {track.id: track.confidence},
        )
        frame = TrackerFrame(now, 'odom', [located], confidences, info, camera, depth, MOUNT)
        pilot.observe(frame, BaseState(now, 'odom', base), now)
        speed, turn_rate, *_ = pilot.decide(now)
        positions = base.position[:2], world.places()[:, :2], located.position[:2]
        rows.append((*positions, located.measured, speed))
        world.step(speed, turn_rate)
    return LoopRecord(*map(np.array, zip(*rows, strict=True)))
