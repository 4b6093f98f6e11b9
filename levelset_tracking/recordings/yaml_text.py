"""Parses YAML that people have typed. Every mistake raises an InputError that names its line."""

from typing import Any

import yaml

from ..errors import InputError, error_line, shortened

MAX_YAML_SIZE = 500_000  # Characters in a document, with its aliases written out.
MAX_YAML_DEPTH = 32  # Levels of lists and mappings, with aliases written out.
_TOO_DEEP = f'it is nested more than {MAX_YAML_DEPTH} levels deep'


def parse_yaml(text: str, loader: Any = yaml.SafeLoader) -> Any:
    """Parse one YAML document.

    Args:
        text: The document.
        loader: A loader class of PyYAML that is written in Python.

    Returns:
        The document's value, which is within the limits above and does not contain itself.

    Raises:
        InputError: The text is not valid YAML, is beyond the limits, or repeats a key. PyYAML by
            itself would silently keep the last value of a repeated key.
    """
    if len(text) > MAX_YAML_SIZE:
        raise InputError(f'it has {len(text)} characters, above the limit of {MAX_YAML_SIZE}')
    try:
        return yaml.load(text, type('Loader', (_Checks, loader), {}))
    except yaml.MarkedYAMLError as error:
        where = f' at line {error.problem_mark.line + 1}' if error.problem_mark else ''
        tab = "'\\t'" in str(error.problem)
        problem = 'indent with spaces, not tabs' if tab else shortened(str(error.problem), 200)
        raise InputError(f'not valid YAML{where}: {problem}') from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f'not valid YAML: {shortened(str(error).splitlines()[0], 200)}') from None


class _Checks:
    """A mixin for a PyYAML loader that checks each node, before any value is built from it."""

    _level = 0

    def compose_node(self: Any, parent: Any, index: Any) -> Any:
        """Read one node, and note its `extent`: the size and depth with its aliases written out."""
        event = self.peek_event()
        self._level += 1
        _require(self._level <= MAX_YAML_DEPTH, _TOO_DEEP, event)
        node: Any = yaml.composer.Composer.compose_node(self, parent, index)
        self._level -= 1
        if isinstance(event, yaml.AliasEvent):
            _require(hasattr(node, 'extent'), f'*{event.anchor} refers to itself', event)
        else:
            node.extent = _extent(node)
        size, depth = node.extent
        _require(depth <= MAX_YAML_DEPTH, _TOO_DEEP, event)
        _require(
            size <= MAX_YAML_SIZE, f'its aliases expand beyond {MAX_YAML_SIZE} characters', event
        )
        return node

    def construct_object(self: Any, node: Any, deep: bool = False) -> Any:
        """Build one value. PyYAML raises many kinds of error for one that does not fit its tag."""
        try:
            value = yaml.constructor.BaseConstructor.construct_object(self, node, deep)
            if isinstance(value, int):
                float(value)  # A larger integer would fail in every later use, even in a message.
            return value
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
            problem = (
                f'the value is not a valid {node.tag.rpartition(":")[2]} ({error_line(error)})'
            )
            raise yaml.MarkedYAMLError(None, None, problem, node.start_mark) from None


def _extent(node: Any) -> tuple[int, int]:
    """Return the size and depth of a node whose children have theirs, and refuse repeated keys."""
    if isinstance(node, yaml.ScalarNode):
        return len(node.value) + 1, 1
    children = node.value
    if isinstance(node, yaml.MappingNode):
        children, names = [child for pair in node.value for child in pair], set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            _require(key.value not in names, f'{shortened(key.value)} is set twice', key)
            names.add(key.value)
    size = sum(child.extent[0] for child in children)
    return max(size, 1), 1 + max((child.extent[1] for child in children), default=0)


def _require(condition: bool, problem: str, where: Any) -> None:
    if not condition:
        raise yaml.MarkedYAMLError(None, None, problem, where.start_mark)
