"""Tracks a camera with the `shape_pf` filter. `--show-args` lists the arguments."""

from launch import LaunchDescription

from levelset_tracking.ros.launching import one_filter


def generate_launch_description() -> LaunchDescription:
    return one_filter('shape_pf')
