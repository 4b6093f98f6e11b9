"""Checks a detector's boxes, scores, classes and masks."""

from collections.abc import Hashable, Sized
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..errors import InputError
from ..selection.first_outline import checked_mask

_LEAST_SIDE = 2.0  # Smallest width and height, in pixels, of the part of a box in the image.
_SUREST = 0.999  # Largest probability that a detection is an object.


@dataclass(frozen=True)
class Detections:
    """One round of detections. Only the M boxes that lie in the image are kept."""

    count: int  # The number of boxes that the caller passed.
    indices: np.ndarray  # (M,) the index of each kept box in the caller's list.
    corners: np.ndarray  # (M, 4) x0, y0, x1, y1 in pixels, clipped to the image.
    scores: np.ndarray  # (M,) the probability that each box shows an object.
    classes: list[Hashable]  # Each box's class, or None if the class is unknown.
    may_start: np.ndarray  # (M,) whether the caller lets each box start a target.
    masks: list[np.ndarray | None]  # Each box's (H, W) bool mask, or None.


def checked_detections(
    boxes: Any, scores: Any, classes: Any, masks: Any, add: Any, shape: tuple[int, ...]
) -> Detections:
    """Check the arguments of `Tracker.associate`, and drop the boxes outside the image.

    Args:
        boxes: (N, 4) rows of x, y, width and height, in pixels.
        scores: (N,) scores from 0 to 1, or None.
        classes: (N,) names or numbers, or None.
        masks: One mask or None per box, or None.
        add: One flag, or (N,) flags.
        shape: The image's (height, width, ...).
    """
    array = _numbers(boxes)
    if array.size and (array.ndim != 2 or array.shape[1] != 4):
        raise InputError('boxes must be a list of four numbers each: x, y, width, height')
    array = array.reshape(-1, 4)
    count, chances = len(array), np.ones(len(array)) if scores is None else _numbers(scores)
    if not ((chances >= 0) & (chances <= 1)).all():
        raise InputError('scores must be numbers between 0 and 1')
    labels = np.full(count, None) if classes is None else np.asarray(classes, object)
    starts = np.asarray(add, bool) if np.ndim(add) else np.full(count, bool(add))
    for name, values in (('add', starts), ('scores', chances), ('classes', labels)):
        if values.shape != (count,):
            raise InputError(f'{name} has {values.size} entries, but there are {count} boxes')
    array = np.where((np.abs(array) < 1e6).all(axis=1, keepdims=True), array, 0)
    corners = np.hstack([array[:, :2], array[:, :2] + array[:, 2:]]).clip(0, shape[1::-1] * 2) - 0.5
    kept = np.flatnonzero((corners[:, 2:] - corners[:, :2] >= _LEAST_SIDE).all(axis=1))
    chances, shapes = chances[kept].clip(1 - _SUREST, _SUREST), _masks(masks, count, shape)
    if not all(isinstance(label, Hashable) for label in labels):
        raise InputError('classes must be names or numbers')
    names = [label if label == label else None for label in labels[kept]]  # NaN means unknown.
    shapes = [shapes[i] for i in kept]
    return Detections(count, kept, corners[kept], chances, names, starts[kept], shapes)


def _masks(masks: Any, count: int, shape: tuple[int, ...]) -> list[np.ndarray | None]:
    """Check the masks of `count` boxes. An empty mask becomes None, and its box still counts."""
    if masks is None:
        return [None] * count
    if not isinstance(masks, Sized) or len(masks) != count:
        raise InputError(f'masks must hold one mask, or None, for each of the {count} boxes')
    checked = (None if mask is None else checked_mask(mask, shape) for mask in cast(Any, masks))
    return [mask if mask is not None and mask.any() else None for mask in checked]


def _numbers(values: Any) -> np.ndarray:
    """Return `values` as floats, or one NaN if they are not numbers."""
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError):
        return np.full(1, np.nan)


def as_box(corners: np.ndarray) -> np.ndarray:
    """Convert `corners` (x0, y0, x1, y1) to the (x, y, width, height) that `Tracker.add` takes."""
    return np.concatenate([corners[:2] + 0.5, corners[2:] - corners[:2]])
