"""The arguments and nodes of follow.launch.py."""

from launch_ros.actions import Node

from ...settings import Spec
from ..parameters.following import (
    FOLLOWER_OPTIONS,
    LOCKSTEP_TIMEOUT,
    SIMULATED_FRAMES,
    SIMULATED_TOPICS,
    SIMULATOR_OPTIONS,
)
from ..parameters.launch_arguments import ARGUMENTS, PLAYER_ARGUMENTS, REALSENSE_TOPICS
from . import Values, node_action, one_tracker, without

_FOLLOWER = [name for name in FOLLOWER_OPTIONS if name != 'tracker']
_DEFAULTS = {**REALSENSE_TOPICS, 'fixed_frame': 'odom'}

FOLLOW_ARGUMENTS = {
    'simulate': ('false', 'Start a simulated robot among walkers, on topics under sim/.'),
    'odom': ('odom', "The robot's Odometry topic."),
    'cmd_vel': ('cmd_vel', "The robot's velocity topic."),
    **{name: ('', FOLLOWER_OPTIONS[name].description) for name in _FOLLOWER},
    'world': ('', SIMULATOR_OPTIONS['seed'].description),
    'duration': ('', SIMULATOR_OPTIONS['duration'].description),
    **without(*PLAYER_ARGUMENTS),
    'lockstep': ('false', 'The simulator waits for each answer, so that load does not matter.'),
    **{name: (default, ARGUMENTS[name][1]) for name, default in _DEFAULTS.items()},
}


def following(values: Values) -> list[Node]:
    """Describe a tracker and a follower, and a simulator and a picker if they are requested.

    Args:
        values: The text of each argument in FOLLOW_ARGUMENTS.

    Returns:
        The launch actions of the nodes.
    """
    simulate, lockstep = (
        Spec(False, '').checked(name, values[name], 'argument') for name in ('simulate', 'lockstep')
    )
    values = {**values, 'source': ''}
    if simulate:
        values |= {name: SIMULATED_TOPICS[name] for name in ('image', 'odom', 'cmd_vel')}
        values |= {'depth_topic': SIMULATED_TOPICS['depth'], 'camera_info': '', 'stamped': ''}
        values |= {'fixed_frame': SIMULATED_FRAMES['odom'], 'image_transport': 'raw'}
        values['use_sim_time'] = str(lockstep)
        if lockstep and not values['timeout']:
            values['timeout'] = str(LOCKSTEP_TIMEOUT)
    tracker = {'tracker': values['name']}
    settings = {**tracker, **{name: values[name] for name in _FOLLOWER}}
    topics = {name: values[name] for name in ('odom', 'cmd_vel')}
    nodes = [*one_tracker(values), node_action('follower', values, settings, topics)]
    if simulate:
        world = {'seed': values['world'], 'duration': values['duration'], 'lockstep': str(lockstep)}
        own_clock = {**values, 'use_sim_time': 'false'}
        nodes.append(node_action('simulator', own_clock, {**tracker, **world}, {}, ends_all=True))
    return nodes
