"""A simulator, a tracker and a follower as three processes in lockstep, and how the robot did."""

from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2

from ...simulation.simulation import RATE
from ..messages import nanoseconds, tracks_3d_from_message
from ..parameters.following import SIMULATED_FRAMES, SIMULATED_TOPICS
from ..poses import pose_from_message
from .harness import STARTUP_SECONDS, NodeHarness

_OWN_RADIUS = 0.5  # farthest from a walker's axis that a position on that walker lies, m


class LoopRecord(NamedTuple):
    """A row for each frame. Places are (x, y) in the odometry's frame, in metres."""

    robot: np.ndarray
    walkers: np.ndarray  # (frames, walkers, 2), the leader first
    target: np.ndarray  # NaN where it is not measured

    @property
    def gaps(self) -> np.ndarray:
        """From the robot to the leader."""
        return np.linalg.norm(self.walkers[:, 0] - self.robot, axis=1)

    @property
    def on_leader(self) -> np.ndarray:
        return self._misses[:, 0] < _OWN_RADIUS

    @property
    def on_another(self) -> np.ndarray:
        return (self._misses[:, 1:] < _OWN_RADIUS).any(axis=1) & ~self.on_leader

    @property
    def _misses(self) -> np.ndarray:
        return np.linalg.norm(self.walkers - self.target[:, None], axis=2)


def follow(harness: NodeHarness, seed: int, seconds: float, tf: bool = False) -> LoopRecord:
    """Runs for `seconds` of simulated time. The camera's pose goes by `tf`, or else by topic."""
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
    )
    # It comes last, since the simulator starts when it is there.
    harness.run(harness.command('follower', *remapped, use_sim_time=True))
    harness.until(lambda: world.poll() is not None, STARTUP_SECONDS + frames)
    if world.returncode:
        raise RuntimeError(f'the simulator failed:\n{world.log}')
    harness.until(lambda: len(_by_stamp(*streams)) == frames, 10)
    return LoopRecord(*map(np.array, zip(*map(_row, _by_stamp(*streams)), strict=True)))


def _by_stamp(*streams: list) -> list[list]:
    indexed = [{nanoseconds(m.header.stamp): m for m in stream} for stream in streams]
    stamps = sorted(set.intersection(*map(set, indexed)))
    return [[messages[stamp] for messages in indexed] for stamp in stamps]


def _row(messages: list) -> tuple:
    tracks, odometry, walkers = messages
    measured = (track.position[:2] for track in tracks_3d_from_message(tracks) if track.measured)
    return (
        pose_from_message(odometry.pose.pose).position[:2],
        [(pose.position.x, pose.position.y) for pose in walkers.poses],
        next(measured, np.full(2, np.nan)),
    )
