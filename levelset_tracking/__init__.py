"""Follow the outline of moving, deforming objects in a camera stream.

The names in `__all__`, here and in the modules that define one, are the public interface.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .dependencies import explained_imports
from .errors import InputError

if TYPE_CHECKING:
    from .shapes.model import ShapeModel
    from .track import Outline, Status, Track, label_image
    from .tracker import Tracker, warm_up

__all__ = [
    'InputError',
    'Outline',
    'ShapeModel',
    'Status',
    'Track',
    'Tracker',
    'label_image',
    'warm_up',
]

# These names are imported on first use. A node that only reads tracks then does not need numba,
# and a program can report a broken library in its own words.
_LAZY = {
    **dict.fromkeys(['Outline', 'Status', 'Track', 'label_image'], '.track'),
    **dict.fromkeys(['Tracker', 'warm_up'], '.tracker'),
    'ShapeModel': '.shapes.model',
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
    # Python would misreport an AttributeError from inside a library as a missing `name`.
    with explained_imports():
        module = importlib.import_module(_LAZY[name], __name__)
    return getattr(module, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
