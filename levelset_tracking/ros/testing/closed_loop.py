"""Runs a simulator, a tracker and a follower as processes in lockstep, and records the run."""

import numpy as np
from geometry_msgs.msg import PoseArray, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2

from ...simulation.following import LoopRecord
from ...simulation.robot import MOUNT
from ...simulation.simulation import RATE
from ..messages import nanoseconds, tracks_3d_from_message
from ..parameters.following import LOCKSTEP_TIMEOUT, SIMULATED_FRAMES, SIMULATED_TOPICS
from ..poses import pose_from_message
from .harness import STARTUP_SECONDS, NodeHarness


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
