"""Runs several filters on one camera, each as a node of its own name: /pf/tracks, /ukf/tracks."""

from launch import LaunchDescription

from levelset_tracking.ros.launching import describe, several_trackers, without


def generate_launch_description() -> LaunchDescription:
    filters = ('pf,ukf,gate', 'The filters to run, with commas.')
    return describe({'filters': filters, **without('filter', 'name')}, several_trackers)
