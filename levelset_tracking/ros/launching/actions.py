"""The launch action for one of this package's nodes."""

from collections.abc import Callable, Mapping
from typing import Any

from launch.actions import Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ...settings import Spec
from ..parameters.launch_arguments import LOG_LEVEL

Values = Mapping[str, str]

_RESPAWN_DELAY = 2.0  # Seconds between the end of a node and its restart.
_NAMESPACED_TF = {'/tf': 'tf', '/tf_static': 'tf_static'}


def is_true(values: Values, name: str) -> bool:
    """Return the value of the true-or-false launch argument `name`. An empty value is false."""
    return Spec(False, '').checked(name, values.get(name) or 'false', 'argument')


def node_action(
    program: str,
    values: Values,
    texts: Values,
    topics: Values,
    name: str = '',
    ends_all: bool = False,
) -> Node:
    """Create the action that runs one node.

    Args:
        program: The executable without its `_node` suffix, such as 'tracker'.
        values: The launch arguments. `namespace`, `use_sim_time`, `namespaced_tf`, `respawn` and
            `log_level` are read here, so they apply to every node.
        texts: The node's parameters as text. Empty ones are not passed.
        topics: The remappings, from the node's own topic names to the user's.
        name: The node's name. The default is `program`.
        ends_all: Whether the whole launch ends when this node ends. Such a node never respawns.

    Returns:
        The action, for a launch description.
    """
    # The nodes parse text themselves, with better errors than launch's guesses at a type give.
    given = {key: ParameterValue(text, value_type=str) for key, text in texts.items() if text}
    if values['use_sim_time']:  # Without a value, a parent's SetParameter action decides.
        given['use_sim_time'] = is_true(values, 'use_sim_time')
    if is_true(values, 'namespaced_tf'):
        topics = {**topics, **_NAMESPACED_TF}
    level = values.get('log_level')
    return Node(
        package='levelset_tracking',
        executable=f'{program}_node',
        name=name or program,
        namespace=values['namespace'] or None,
        parameters=[given],
        remappings=list(topics.items()),
        ros_arguments=['--log-level', LOG_LEVEL.checked('log_level', level)] if level else None,
        output='screen',
        respawn=is_true(values, 'respawn') and not ends_all,
        respawn_delay=_RESPAWN_DELAY,
        on_exit=_after_exit(f'{program}_node', ends_all),
    )


def _after_exit(program: str, ends_all: bool) -> Callable[[Any, Any], Any]:
    """Create the exit handler. A replay ends with any of its nodes, but a robot must go on."""

    def handler(event: Any, context: Any) -> Any:
        if not ends_all or context.is_shutdown:
            return None
        if event.returncode:
            raise RuntimeError(f'{program} failed')  # Only an exception makes launch exit non-zero.
        return Shutdown(reason=f'{program} has finished')

    return handler
