"""Follows a target with a robot that has a depth camera, or with a simulated one."""

from launch import LaunchDescription

from levelset_tracking.ros.launching import describe
from levelset_tracking.ros.launching.following import FOLLOW_ARGUMENTS, following


def generate_launch_description() -> LaunchDescription:
    """Return the launch description of a tracker and a follower."""
    return describe(FOLLOW_ARGUMENTS, following)
