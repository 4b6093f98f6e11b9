"""What the launch files share: declaring their arguments, and the nodes that these describe."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    OpaqueFunction,
    PopLaunchConfigurations,
    PushLaunchConfigurations,
    Shutdown,
)
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ...scenes import DEPTH_SCENES
from ...settings import Spec, checked
from ..inputs.transports import split_transport
from ..parameters.launch_arguments import ARGUMENTS, PLAYER_ARGUMENTS, TRACKER_ARGUMENTS
from ..parameters.specs import PLAYER_OPTIONS
from .scope import OwnArgument, drop_foreign_arguments

__all__ = ['ARGUMENTS', 'describe', 'one_filter', 'one_tracker', 'several_trackers', 'without']

Values = Mapping[str, str]


def describe(
    arguments: Mapping[str, tuple[str | None, str]], make_nodes: Callable[[Values], list[Node]]
) -> LaunchDescription:
    """Declares `arguments`, and starts what `make_nodes` makes of their values."""

    def start(context: Any) -> list[Node]:
        return make_nodes({name: context.launch_configurations[name] for name in arguments})

    declarations = [
        OwnArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription(
        [
            PushLaunchConfigurations(),  # so that our defaults do not reach the files after us
            OpaqueFunction(function=drop_foreign_arguments, args=[arguments]),
            *declarations,
            OpaqueFunction(function=start),
            PopLaunchConfigurations(),
        ]
    )


def without(*names: str) -> dict[str, tuple[str | None, str]]:
    """ARGUMENTS, less `names`."""
    return {name: entry for name, entry in ARGUMENTS.items() if name not in names}


def one_filter(name: str) -> LaunchDescription:
    """The launch description of the filter `name`."""
    return describe(without('filter'), lambda values: one_tracker({**values, 'filter': name}))


def one_tracker(values: Values) -> list[Node]:
    """A tracker, and a player if there is a source."""
    return [_tracker(values), *_player(values, [values['name']])]


def several_trackers(values: Values) -> list[Node]:
    """A tracker for each of `filters`, named after it, and a player if there is a source."""
    names = values['filters'].strip('[]').replace(',', ' ').split()
    names = list(dict.fromkeys(checked('filter', name) for name in names or ['']))
    trackers = [_tracker({**values, 'filter': name, 'name': name}) for name in names]
    return [*trackers, *_player(values, names)]


def _tracker(values: Values) -> Node:
    chosen = checked('filter', values['filter'] or 'pf')
    parameters = {name: values.get(name, '') for name in TRACKER_ARGUMENTS}
    parameters['config'] = values['config'] or chosen
    if values['source']:  # a config's choice is for its camera, and the player does not read it
        parameters['image_transport'] = _played_transport(values)
        parameters['depth_topic'] = _played_depth(values)
    return _camera_node('tracker', values, parameters, values['name'])


def _player(values: Values, trackers: Sequence[str]) -> list[Node]:
    if not values['source']:
        return []
    parameters = {name: values.get(name, '') for name in PLAYER_ARGUMENTS}
    parameters['trackers'] = ','.join(trackers)
    parameters['publish_clock'] = values['use_sim_time']
    parameters['give_targets'] = str(not (values['init_box'] or values['init_mask']))
    parameters['image_transport'] = _played_transport(values)
    parameters['depth_topic'] = _played_depth(values)
    return [_camera_node('player', {**values, 'use_sim_time': ''}, parameters)]


def _played_depth(values: Values) -> str:
    """The depth topic. A scene with depth needs none to be given, and sends it raw."""
    given = values.get('depth_topic', '')
    if values['source'] in DEPTH_SCENES and not Path(values['source']).exists():
        return split_transport(given)[0] or PLAYER_OPTIONS['depth_topic'].default
    return given


def _played_transport(values: Values) -> str:
    """How the player sends its frames. They have 8 bits, so never as compressedDepth."""
    named = split_transport(values['image'])[1]
    spec = TRACKER_ARGUMENTS['image_transport']
    chosen = spec.checked('image_transport', values['image_transport'] or 'raw')
    return 'raw' if named == chosen == 'raw' else 'compressed'


def _camera_node(program: str, values: Values, texts: Values, name: str = '') -> Node:
    topics = {topic: values[topic] for topic in ('image', 'camera_info') if values[topic]}
    if values['source'] and 'image' in topics:
        topics['image'] = split_transport(topics['image'])[0]
    return node_action(program, values, texts, topics, name, ends_all=bool(values['source']))


def node_action(
    program: str,
    values: Values,
    texts: Values,
    topics: Values,
    name: str = '',
    ends_all: bool = False,
) -> Node:
    """Runs `program`_node with the parameters in `texts` that are set, and remaps `topics`."""
    # The nodes parse text themselves, with better errors than launch's guesses at a type give.
    given = {key: ParameterValue(text, value_type=str) for key, text in texts.items() if text}
    if text := values['use_sim_time']:  # left unset, a parent's SetParameter decides
        given['use_sim_time'] = Spec(False, '').checked('use_sim_time', text, 'argument')
    return Node(
        package='levelset_tracking',
        executable=f'{program}_node',
        name=name or program,
        namespace=values['namespace'] or None,
        parameters=[given],
        remappings=list(topics.items()),
        output='screen',
        on_exit=_after_exit(f'{program}_node', ends_all),
    )


def _after_exit(program: str, ends_all: bool) -> Callable[[Any, Any], Any]:
    """A replay ends with any of its nodes. On a robot, the rest of the system must go on."""

    def handler(event: Any, context: Any) -> Any:
        if not ends_all or context.is_shutdown:
            return None
        if event.returncode:
            raise RuntimeError(f'{program} failed')  # the one way to make launch exit non-zero
        return Shutdown(reason=f'{program} has finished')

    return handler
