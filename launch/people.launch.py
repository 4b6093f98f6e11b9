"""Tracks every person whom a detection model finds. It needs the `detector` extra."""

from launch import LaunchDescription

from levelset_tracking.ros.launching import describe, tracker_and_detector
from levelset_tracking.ros.parameters.launch_arguments import PEOPLE_ARGUMENTS


def generate_launch_description() -> LaunchDescription:
    return describe(PEOPLE_ARGUMENTS, tracker_and_detector)
