"""Runs several filters or configs on one camera. Each node is named after its own: /pf/tracks."""

from launch import LaunchDescription

from levelset_tracking.ros.launching import describe, several_trackers, without


def generate_launch_description() -> LaunchDescription:
    arguments = {
        'filters': ('', 'The filters to run, with commas. Without configs, empty is pf,ukf,gate.'),
        'configs': ('', 'Config files, or shipped ones such as fast, to run, with commas.'),
        **without('filter', 'name', 'picker'),
    }
    return describe(arguments, several_trackers)
