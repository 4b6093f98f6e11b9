"""Runs a simulator, a tracker and a follower as processes in lockstep, and records the run."""

from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PoseArray, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2

from ...simulation.robot import MOUNT, RADIUS
from ...simulation.simulation import RATE
from ..messages import nanoseconds, tracks_3d_from_message
from ..parameters.following import LOCKSTEP_TIMEOUT, SIMULATED_FRAMES, SIMULATED_TOPICS
from ..poses import pose_from_message
from .harness import STARTUP_SECONDS, NodeHarness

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


def follow(harness: NodeHarness, seed: int, seconds: float, tf: bool = False) -> LoopRecord:
    """Run the closed loop once.

    Args:
        harness: The harness that starts the nodes.
        seed: The seed of the simulated world.
        seconds: The simulated duration.
        tf: Whether the camera's pose and mount go by TF, and not by a topic and a parameter.

    Returns:
        The record of the run.
    """
    topics, frames = SIMULATED_TOPICS, round(seconds * RATE)
    names = 'image', 'odom', 'cmd_vel'
    remapped = [word for name in names for word in ('-r', f'{name}:={topics[name]}')]
    world = harness.run(harness.command('simulator', seed=seed, duration=seconds, lockstep=True))
    harness.tracker(
        *remapped,
        use_sim_time=True,
        depth_topic=topics['depth'],
        fixed_frame=SIMULATED_FRAMES['odom'],
        camera_pose_topic='' if tf else topics['camera_pose'],
    )
    streams = (
        harness.listen(PointCloud2, 'tracker/tracks_3d'),
        harness.listen(Odometry, topics['odom']),
        harness.listen(PoseArray, topics['walkers']),
        harness.listen(TwistStamped, topics['applied_cmd_vel']),
    )
    mount = '' if tf else ','.join(map(str, [*MOUNT.position, 0]))
    options = {'use_sim_time': True, 'timeout': LOCKSTEP_TIMEOUT, 'camera_mount': mount}
    # The follower starts last, because the simulator begins as soon as a follower is there.
    harness.run(harness.command('follower', *remapped, **options))
    harness.until(lambda: world.poll() is not None, STARTUP_SECONDS + frames)
    if world.returncode:
        raise RuntimeError(f'the simulator failed:\n{world.log}')
    harness.until(lambda: len(_by_stamp(*streams)) == frames, 10)
    return LoopRecord(*map(np.array, zip(*map(_row, _by_stamp(*streams)), strict=True)))


def _by_stamp(*streams: list) -> list[list]:
    """Group the messages of several topics by stamp, for the stamps that all topics have."""
    indexed = [{nanoseconds(m.header.stamp): m for m in stream} for stream in streams]
    stamps = sorted(set.intersection(*map(set, indexed)))
    return [[messages[stamp] for messages in indexed] for stamp in stamps]


def _row(messages: list) -> tuple:
    tracks, odometry, walkers, command = messages
    track = next(iter(tracks_3d_from_message(tracks)), None)
    return (
        pose_from_message(odometry.pose.pose).position[:2],
        [(pose.position.x, pose.position.y) for pose in walkers.poses],
        track.position[:2] if track else np.full(2, np.nan),
        bool(track and track.measured),
        command.twist.linear.x,
    )
