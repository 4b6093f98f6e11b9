"""Follow the outline of moving, deforming objects in a camera stream.

The names in `__all__`, here and in the modules that define one, are the public interface.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .track import Outline, Status, Track, label_image

if TYPE_CHECKING:
    from .shapes.model import ShapeModel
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

# Imported on first use, so that a node that only reads tracks does not need numba.
_LAZY = {'Tracker': '.tracker', 'warm_up': '.tracker', 'ShapeModel': '.shapes.model'}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
    return getattr(importlib.import_module(_LAZY[name], __name__), name)
