"""The message types of a result bag, as classes of the rosbags library, which needs no ROS."""

import array
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ..shipped import shipped_configs

# The fields of foxglove_msgs since March 2026. Foxglove reads the definitions that a bag contains.
_STAMP, _METADATA = 'builtin_interfaces/Time timestamp', 'KeyValuePair[] metadata'
_FOXGLOVE = {
    'Point2': 'float64 x, float64 y',
    'Color': 'float64 r, float64 g, float64 b, float64 a',
    'KeyValuePair': 'string key, string value',
    'CircleAnnotation': (
        f'{_STAMP}, Point2 position, float64 diameter, float64 thickness, Color fill_color, '
        f'Color outline_color, {_METADATA}'
    ),
    'PointsAnnotation': (
        'uint8 UNKNOWN=0, uint8 POINTS=1, uint8 LINE_LOOP=2, uint8 LINE_STRIP=3, '
        f'uint8 LINE_LIST=4, {_STAMP}, uint8 type, Point2[] points, Color outline_color, '
        f'Color[] outline_colors, Color fill_color, float64 thickness, {_METADATA}'
    ),
    'TextAnnotation': (
        f'{_STAMP}, Point2 position, string text, float64 font_size, Color text_color, '
        f'Color background_color, {_METADATA}'
    ),
    'ImageAnnotations': (
        f'{_STAMP}, CircleAnnotation[] circles, PointsAnnotation[] points, TextAnnotation[] texts, '
        f'{_METADATA}'
    ),
}
_EMPTY_SCALARS = {'string': '', 'bool': False, 'float32': 0.0, 'float64': 0.0}


class BagTypes:
    """A `MessageTypes` function whose constructors behave like those of rclpy.

    They accept `array.array`, and they fill omitted fields with zeros, which rosbags does not.

    Attributes:
        store: The rosbags type store, which serializes messages and gives their definitions.
    """

    def __init__(self) -> None:
        self.store = get_typestore(Stores.ROS2_HUMBLE)
        texts = {f'foxglove_msgs/msg/{n}': f.replace(', ', '\n') for n, f in _FOXGLOVE.items()}
        for file in _own_definitions():
            texts[f'levelset_tracking_msgs/msg/{file.stem}'] = file.read_text(encoding='utf-8')
        definitions = {}
        for name, text in texts.items():
            definitions.update(get_types_from_msg(text, name))
        self.store.register(definitions)
        self._defaults: dict[str, dict[str, Any]] = {}

    def __call__(self, name: str) -> Any:
        """Return the constructor of the message type `name`, such as 'std_msgs/msg/Header'."""
        return partial(self._message, name)

    def _message(self, name: str, /, **fields: Any) -> Any:
        if name not in self._defaults:
            _, declared = self.store.fielddefs[name]
            self._defaults[name] = {field: self._default(*kind) for field, kind in declared}
        given = {k: np.asarray(v) if isinstance(v, array.array) else v for k, v in fields.items()}
        return self.store.types[name](**{**self._defaults[name], **given})

    def _default(self, kind: Nodetype, details: Any) -> Any:
        if kind == Nodetype.BASE:
            return _EMPTY_SCALARS.get(details[0], 0)
        if kind == Nodetype.NAME:
            return self._message(details)
        (item_kind, item), length = details
        length = length if kind == Nodetype.ARRAY else 0
        if item_kind == Nodetype.BASE and item[0] != 'string':
            return np.zeros(length, item[0])
        return [self._default(item_kind, item)] * length


def _own_definitions() -> list[Path]:
    """Return the .msg files of levelset_tracking_msgs, which are installed beside config/."""
    root = shipped_configs('pf.yaml')['pf'].parents[1]
    return sorted(root.glob('levelset_tracking_msgs/msg/*.msg'))
