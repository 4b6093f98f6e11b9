"""The functions that the launch files share. They declare arguments and turn them into nodes."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import OpaqueFunction, PopLaunchConfigurations, PushLaunchConfigurations
from launch_ros.actions import Node

from ...scenes import DEPTH_SCENES
from ...settings import checked
from ..inputs.transports import split_transport
from ..parameters.launch_arguments import (
    ARGUMENTS,
    DETECTOR_ARGUMENTS,
    PLAYER_ARGUMENTS,
    TRACKER_ARGUMENTS,
    compared_trackers,
)
from ..parameters.specs import PLAYER_OPTIONS
from .actions import Values, is_true, node_action
from .scope import OwnArgument, drop_foreign_arguments

__all__ = [
    'ARGUMENTS',
    'describe',
    'one_filter',
    'one_tracker',
    'several_trackers',
    'tracker_and_detector',
    'without',
]


def describe(
    arguments: Mapping[str, tuple[str | None, str]], make_nodes: Callable[[Values], list[Node]]
) -> LaunchDescription:
    """Create a launch description that declares arguments and then starts nodes.

    Args:
        arguments: The default and the description of each argument, by name. An argument whose
            default is None is required.
        make_nodes: A function from the arguments' values, as text, to the nodes to start.

    Returns:
        The value for a launch file's `generate_launch_description`.
    """

    def start(context: Any) -> list[Node]:
        return make_nodes({name: context.launch_configurations[name] for name in arguments})

    declarations = [
        OwnArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription(
        [
            PushLaunchConfigurations(),  # This keeps our defaults from files that come later.
            OpaqueFunction(function=drop_foreign_arguments, args=[arguments]),
            *declarations,
            OpaqueFunction(function=start),
            PopLaunchConfigurations(),
        ]
    )


def without(*names: str) -> dict[str, tuple[str | None, str]]:
    """Return a copy of `ARGUMENTS` without the arguments `names`."""
    return {name: entry for name, entry in ARGUMENTS.items() if name not in names}


def one_filter(name: str) -> LaunchDescription:
    """Return the launch description of one tracker with the filter `name`, such as 'pf'."""
    return describe(without('filter'), lambda values: one_tracker({**values, 'filter': name}))


def one_tracker(values: Values) -> list[Node]:
    """Return a tracker for the launch arguments `values`, with any picker and player."""
    return [_tracker(values), *_picker(values), *_player(values, [values['name']])]


def several_trackers(values: Values) -> list[Node]:
    """Create one tracker for each entry of `filters` and `configs`.

    Args:
        values: The launch arguments. With `out`, each tracker writes to a subfolder of its name.

    Returns:
        The trackers, and a player if `source` is set.
    """
    compared = compared_trackers(values['filters'], values.get('configs', ''))
    out = values.get('out', '')
    trackers = [
        _tracker({**values, 'filter': '', **own, 'name': name, 'out': out and f'{out}/{name}'})
        for name, own in compared.items()
    ]
    return [*trackers, *_player(values, list(compared))]


def tracker_and_detector(values: Values) -> list[Node]:
    """Create a detector node and a tracker that takes its detections.

    Args:
        values: The launch arguments, those in `DETECTOR_ARGUMENTS` included.

    Returns:
        The two nodes, and a player if `source` is set. The player waits for both.
    """
    parameters = {name: values[argument] for argument, name in DETECTOR_ARGUMENTS.items()}
    parameters['image_transport'] = (
        _played_transport(values) if values['source'] else values['image_transport']
    )
    topics = {**_camera_topics(values), 'detections': values['detections_topic']}
    detector = node_action('detector', values, parameters, topics, ends_all=bool(values['source']))
    return [
        detector,
        _tracker(values),
        *_picker(values),
        *_player(values, [values['name']], 'detector'),
    ]


def _tracker(values: Values) -> Node:
    chosen = checked('filter', values['filter'] or 'pf')
    parameters = {name: values.get(name, '') for name in TRACKER_ARGUMENTS}
    parameters['config'] = values['config'] or chosen
    if values['source']:  # A config describes a camera, and the player does not read the config.
        parameters['image_transport'] = _played_transport(values)
        parameters['depth_topic'] = _played_depth(values)
        parameters['out_source'] = values['source']
    topics, replaying = _camera_topics(values), bool(values['source'])
    return node_action('tracker', values, parameters, topics, values['name'], replaying)


def _picker(values: Values) -> list[Node]:
    if not is_true(values, 'picker'):
        return []
    return [node_action('picker', values, {'tracker': values['name']}, {})]


def _player(values: Values, trackers: Sequence[str], subscribers: str = '') -> list[Node]:
    if not values['source']:
        return []
    parameters = {name: values.get(name, '') for name in PLAYER_ARGUMENTS}
    # Results should hold every frame of the recording.
    parameters['lockstep'] = parameters['lockstep'] or str(bool(values.get('out')))
    parameters['trackers'], parameters['subscribers'] = ','.join(trackers), subscribers
    parameters['publish_clock'] = values['use_sim_time']
    own_targets = any(map(values.get, ('init_box', 'init_mask', 'load', 'detector')))
    parameters['give_targets'] = str(not (own_targets or subscribers))
    parameters['image_transport'] = _played_transport(values)
    parameters['depth_topic'] = _played_depth(values)
    own_clock = {**values, 'use_sim_time': ''}
    return [node_action('player', own_clock, parameters, _camera_topics(values), ends_all=True)]


def _played_depth(values: Values) -> str:
    """Return the depth topic. A generated scene with depth has a default topic, and sends raw."""
    given = values.get('depth_topic', '')
    if values['source'] in DEPTH_SCENES and not Path(values['source']).exists():
        return split_transport(given)[0] or PLAYER_OPTIONS['depth_topic'].default
    return given


def _played_transport(values: Values) -> str:
    """Return the player's image transport. Its 8-bit frames cannot be sent as compressedDepth."""
    named = split_transport(values['image'])[1]
    spec = TRACKER_ARGUMENTS['image_transport']
    chosen = spec.checked('image_transport', values['image_transport'] or 'raw')
    return 'raw' if named == chosen == 'raw' else 'compressed'


def _camera_topics(values: Values) -> dict[str, str]:
    """Return the remappings of `image` and `camera_info`."""
    topics = {topic: values[topic] for topic in ('image', 'camera_info') if values[topic]}
    if values['source'] and 'image' in topics:
        topics['image'] = split_transport(topics['image'])[0]
    return topics
