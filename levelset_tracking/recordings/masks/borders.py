"""Finds background that is not black: a coloured backdrop, and Pascal VOC's "void" border."""

import cv2
import numpy as np

from ...limits import MAX_TARGETS

_VOID = 255
_VOID_COLOUR = 0xC0E0E0  # The colour of the border, as 0xBBGGRR.
_ENCLOSED = 0.9  # Fraction of the targets' outline that a border must line.


def frame_pixels(array: np.ndarray) -> np.ndarray:
    """Return the pixels along the four edges of an image, as one flat array."""
    return np.concatenate([array[0], array[-1], array[:, 0], array[:, -1]])


def surrounding_value(values: np.ndarray) -> int:
    """Find the value of a coloured background.

    Args:
        values: One integer for each pixel (H, W).

    Returns:
        The value that fills more than half of the image's edge, if the image has other values too.
        Otherwise 0.
    """
    names, counts = np.unique(frame_pixels(values), return_counts=True)
    surrounds = 2 * counts.max() > counts.sum() and values.min() < values.max()
    return int(names[counts.argmax()]) if surrounds else 0


def void_pixels(labels: np.ndarray, indices: np.ndarray | None = None) -> np.ndarray:
    """Find the border that Pascal VOC draws around its objects.

    Many masks use 255 for a target, so 255 is a border only where it surrounds the other values.

    Args:
        labels: One integer for each pixel (H, W).
        indices: The palette indices (H, W), if the image has a palette.

    Returns:
        A boolean mask (H, W) of the border.
    """
    ids = labels if indices is None else indices
    if indices is not None and np.any((labels == _VOID_COLOUR) & (indices == _VOID)):
        return indices == _VOID
    void = (ids == _VOID) if ids[ids != _VOID].max(initial=0) <= MAX_TARGETS else False
    void = void | (labels == _VOID_COLOUR)
    if not void.any():
        return void
    others = (labels != 0) & ~void
    rim = cv2.dilate(others.astype(np.uint8), np.ones((3, 3), np.uint8)).astype(bool) & ~others
    return void & bool(rim.any() and void[rim].mean() > _ENCLOSED)
