"""The list of the kernels that the default tracker calls, with their argument types.

Because the list is known in advance, several processes can compile the kernels at the same time. An
outdated list only makes the first start slower. To write signatures.jsonl again, compile the
kernels and then run:

    python -m levelset_tracking.kernels.signatures
"""

import json
import os
from importlib import import_module
from typing import Any

from numba import types

from .jit import KERNELS

_FILE = os.path.join(os.path.dirname(__file__), 'signatures.jsonl')
_PACKAGE = __package__.partition('.')[0]


def listed() -> list[list[Any]]:
    """Read the stored list.

    Returns:
        One row per compiled version: the kernel's name, then the type of each argument.
    """
    with open(_FILE, encoding='utf-8') as file:
        return [json.loads(line) for line in file]


def loaded() -> list[list[Any]]:
    """List the kernels that this process has compiled or loaded.

    Returns:
        Sorted rows in the format of `listed`.
    """
    rows = [
        [_name(kernel.py_func), *map(_encoded, signature)]
        for kernel in KERNELS
        for signature in kernel.signatures
    ]
    return sorted(rows, key=str)


def compile_listed(name: str, *arguments: Any) -> None:
    """Compile one row of `listed`, or load it from the cache.

    Args:
        name: The kernel's name, as 'module:function'.
        *arguments: The encoded type of each of the kernel's arguments.
    """
    _named(name).compile(tuple(map(_decoded, arguments)))


def _name(thing: Any) -> str:
    """Name a function or class as 'module:attribute', relative to the package."""
    return f'{thing.__module__.partition(".")[2]}:{thing.__name__}'


def _named(name: str) -> Any:
    """Import the function or class that `_name` has named."""
    module, _, attribute = name.partition(':')
    return getattr(import_module(f'{_PACKAGE}.{module}'), attribute)


def _encoded(kind: Any) -> Any:
    """Convert a numba type to a value that JSON can store."""
    if isinstance(kind, types.Array):
        return f'{kind.dtype} {kind.ndim} {kind.layout}' + ' readonly' * (not kind.mutable)
    if isinstance(kind, types.NamedUniTuple):
        return {'class': _name(kind.instance_class), 'of': _encoded(kind.dtype)}
    if isinstance(kind, types.BaseTuple):
        return [_encoded(item) for item in kind.types]  # type: ignore[attr-defined]
    return 'boolean' if kind == types.boolean else str(kind)


def _decoded(code: Any) -> Any:
    """Convert a result of `_encoded` back to the numba type."""
    if isinstance(code, dict):
        kind = _named(code['class'])
        return types.NamedUniTuple(_decoded(code['of']), len(kind._fields), kind)
    if isinstance(code, list):
        return types.BaseTuple.from_types([_decoded(item) for item in code])
    name, *array = code.split()
    scalar = getattr(types, 'boolean' if name == 'bool' else name)
    return types.Array(scalar, int(array[0]), array[1], len(array) > 2) if array else scalar


if __name__ == '__main__':
    import_module(_PACKAGE).Tracker()._warm_up()
    with open(_FILE, 'w', encoding='utf-8') as out:
        out.writelines(json.dumps(row) + '\n' for row in loaded())
