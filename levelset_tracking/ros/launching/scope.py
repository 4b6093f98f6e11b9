"""Keeps the arguments of other launch files out of this package's launch files.

Launch holds all arguments in one table. Without this module, an included file would see its
parent's `name` or `config`, and the arguments of every file that was included earlier.
"""

import inspect
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.logging import get_logger
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from ..parameters.specs import ignored_names

# Arguments that are meant for every file of a robot.
_SHARED = {'use_sim_time', 'launch-prefix', 'launch-prefix-filter', 'emulate_tty'}


class OwnArgument(DeclareLaunchArgument):
    """An argument that one of this package's launch files declares."""


def drop_foreign_arguments(context: Any, names: Collection[str]) -> None:
    """Unset the arguments that were not given to this file, so that their defaults apply.

    An argument counts as given if the include passes it. An argument from further up, such as from
    the command line, counts as given unless another file at that level declares it.

    Args:
        context: The launch context, whose configurations are changed.
        names: The arguments that this file declares.
    """
    includes = list(_enclosing_includes())
    if not includes:
        return
    values, logger = context.launch_configurations, get_logger('levelset_tracking')
    given = set(_passed(context, includes[0]))
    if unknown := given - {*names, *_SHARED}:
        logger.warning(ignored_names('launch argument', sorted(unknown), names))
    for include in includes[1:]:
        description = include.launch_description_source.get_launch_description(context)
        given |= set(_passed(context, include)) - set(_foreign_names([description]))
    for name in names:
        if name not in given | _SHARED and (value := values.pop(name, '')):
            logger.info(f"{name}:={value} is another file's: to use it, pass it in the include")


def _enclosing_includes() -> Iterator[Any]:
    """Yield the includes that led to this file, innermost first.

    The last include holds the command line's arguments. The launch context does not list the
    includes, but launch visits its actions recursively, so they are on the call stack.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name == 'visit_all_entities_and_collect_futures':
            entity = frame.f_locals.get('entity')
            if isinstance(entity, IncludeLaunchDescription):
                yield entity


def _passed(context: Any, include: Any) -> Iterator[str]:
    for name, _ in include.launch_arguments:
        yield perform_substitutions(context, normalize_to_list_of_substitutions(name))


def _foreign_names(entities: Iterable[Any]) -> Iterator[str]:
    """Yield the arguments that other files declare among `entities`, at any depth."""
    for entity in entities:
        if isinstance(entity, DeclareLaunchArgument) and not isinstance(entity, OwnArgument):
            yield entity.name
        yield from _foreign_names(entity.describe_sub_entities())
        for _, branch in entity.describe_conditional_sub_entities():
            yield from _foreign_names(branch)
