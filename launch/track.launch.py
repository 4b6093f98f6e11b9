"""Tracks a camera with any filter or config. `--show-args` lists the arguments."""

from launch import LaunchDescription

from levelset_tracking.ros.launching import ARGUMENTS, describe, one_tracker


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, one_tracker)
