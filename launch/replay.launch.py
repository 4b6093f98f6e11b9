"""Tracks a recording in lockstep, so that no frame is dropped, and exits at its end."""

from launch import LaunchDescription

from levelset_tracking.ros.launching import ARGUMENTS, describe, one_tracker


def generate_launch_description() -> LaunchDescription:
    arguments = {
        **ARGUMENTS,
        'source': (None, 'The bag, video, folder or generated scene to play.'),
        'lockstep': ('true', 'Wait for the answer to each frame, so that none is dropped.'),
    }
    return describe(arguments, one_tracker)
