"""Declares ROS parameters from `Spec` objects, with descriptions, ranges and type conversion."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...errors import InputError
from ...settings import Spec
from .specs import checked_value, ignored_names

_ROS_OWN = ('use_sim_time', 'start_type_description_service', 'qos_overrides.')


def given_parameters(node: Node) -> dict[str, Any]:
    """Return the parameters that a node was started with, and undeclare them again.

    Args:
        node: A node that was created with `automatically_declare_parameters_from_overrides`.

    Returns:
        The unchecked values by name, without the parameters that ROS itself reads.
    """
    given: dict[str, Any] = node.get_parameters_by_prefix('')
    values = {name: p.value for name, p in given.items() if not name.startswith(_ROS_OWN)}
    for name in values:
        node.undeclare_parameter(name)
    return values


def declare_parameters(
    node: Node,
    specs: Mapping[str, Spec],
    given: Mapping[str, Any],
    on_change: Callable[[dict[str, Any]], None] | None = None,
    also_read: Collection[str] = (),
) -> dict[str, Any]:
    """Check and declare a node's parameters. An unknown name gets a warning.

    Args:
        node: The node.
        specs: The default, range and description of each parameter, by name.
        given: The values that the node was started with.
        on_change: Called with the checked values of each change, which it may refuse with an
            InputError. Without this function, the parameters are read-only.
        also_read: The names that the node has already taken out of `given`, for spelling hints.

    Returns:
        The values by name. The dict is updated when a parameter changes.

    Raises:
        InputError: A given value is invalid.
    """
    values = {name: spec.default for name, spec in specs.items()}
    for name, value in given.items():
        if name in specs:
            values[name] = checked_value(name, value, specs[name])
    # Unknown names are no error, because a robot's `/**` section applies to all of its nodes.
    if unknown := [name for name in given if name not in specs and not name.startswith(_ROS_OWN)]:
        node.get_logger().warning(ignored_names('parameter', unknown, [*specs, *also_read]))
    for name, spec in specs.items():
        descriptor = _descriptor(spec, read_only=on_change is None)
        node.declare_parameter(name, values[name], descriptor, ignore_override=True)

    def value_of(parameter: Parameter) -> Any:
        if parameter.value is None:
            raise InputError(f'parameter {parameter.name} cannot be unset')
        return checked_value(parameter.name, parameter.value, specs[parameter.name])

    def in_own_type(parameter: Parameter) -> Parameter:
        try:
            known = parameter.name in specs
            return Parameter(parameter.name, value=value_of(parameter)) if known else parameter
        except InputError:
            return parameter  # on_set reports the error.

    def on_set(parameters: list[Parameter]) -> SetParametersResult:
        try:
            changes = {p.name: value_of(p) for p in parameters if p.name in specs}
            if changes and on_change:
                on_change(changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        values.update(changes)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
    if hasattr(node, 'add_pre_set_parameters_callback'):  # Humble lacks this method.
        node.add_pre_set_parameters_callback(lambda changes: [in_own_type(p) for p in changes])
    return values


def check_topic(node: Node, name: str, topic: str) -> None:
    """Check a parameter that holds a topic name.

    Args:
        node: The node that resolves the name.
        name: The parameter's name, for the error message.
        topic: The parameter's value. It may be empty.

    Raises:
        InputError: The value is not a valid topic name.
    """
    try:
        node.resolve_topic_name(topic or 'unset')
    except (RuntimeError, ValueError):
        raise InputError(f'{name} must be the name of a topic, not {topic!r}') from None


def _descriptor(spec: Spec, read_only: bool) -> ParameterDescriptor:
    # With static typing, ROS would refuse 1 for 1.0 before we saw it.
    result = ParameterDescriptor(
        description=spec.description, dynamic_typing=True, read_only=read_only
    )
    notes = [f'One of {", ".join(spec.choices)}.'] if spec.choices else []
    if not spec.live:
        notes.append('Changes only while the node is unconfigured.')
    result.additional_constraints = ' '.join(notes)
    if spec.limits and isinstance(spec.default, int):
        low, high = map(int, spec.limits)
        result.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    elif spec.limits:
        start, end = map(float, spec.limits)
        result.floating_point_range = [FloatingPointRange(from_value=start, to_value=end)]
    return result
