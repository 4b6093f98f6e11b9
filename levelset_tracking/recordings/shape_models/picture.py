"""Draws what a shape model has learned."""

from typing import TYPE_CHECKING

import cv2
import numpy as np

if TYPE_CHECKING:
    from ...shapes.model import ShapeModel

_CELL, _MARGIN, _HEAD = 140, 110, 30  # Sizes of a tile, the left margin and the heading, in pixels.
_DEVIATIONS = (-2, -1, 0, 1, 2)
_FILL, _INK = (214, 160, 90), (50, 50, 50)  # BGR


def draw_modes(model: 'ShapeModel') -> np.ndarray:
    """Draw the modes of variation of a shape model, each over the outline of the mean shape.

    Args:
        model: The model.

    Returns:
        An 8-bit BGR image with one row for each mode, from -2 to +2 standard deviations.
    """
    count = len(model.modes)
    steps = _DEVIATIONS if count else (0,)
    size = _HEAD + _CELL * max(count, 1), _MARGIN + _CELL * len(steps), 3
    picture = np.full(size, 255, np.uint8)
    spread = float(np.sum((model.shapes - model.mean) ** 2)) / len(model.shapes)
    total = max(spread, float(model.variances.sum()), 1e-12)
    mean_outline = cv2.morphologyEx(
        _inside(model.mean), cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8)
    )
    for row in range(max(count, 1)):
        top = _HEAD + row * _CELL
        change = np.sqrt(model.variances[row]) * model.modes[row] if count else 0 * model.mean
        if count:
            _write(picture, f'mode {row + 1}', 10, top + _CELL // 2 - 4)
            _write(picture, f'{model.variances[row] / total:.0%}', 10, top + _CELL // 2 + 18)
        for column, step in enumerate(steps):
            left = _MARGIN + column * _CELL
            cell = picture[top : top + _CELL, left : left + _CELL]
            cell[_inside(model.mean + step * change) > 0] = _FILL
            cell[mean_outline > 0] = _INK
            if row == 0:
                _write(picture, f'{step:+d} sd' if step else 'mean', left + _CELL // 2 - 22, 20)
    return picture


def _inside(distances: np.ndarray) -> np.ndarray:
    return (cv2.resize(distances.astype(np.float32), (_CELL, _CELL)) > 0).astype(np.uint8)


def _write(picture: np.ndarray, text: str, x: int, y: int) -> None:
    cv2.putText(picture, text, (x, y), cv2.FONT_HERSHEY_SIMPLEX, 0.55, _INK, 1, cv2.LINE_AA)
