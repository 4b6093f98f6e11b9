"""Detects that a mask's pixels are not its labels, because of soft edges, JPEG or dithering.

A file in a lossless format may have any of these faults, so the test looks at the pixels. In this
module, `image` is int32 (H, W, 1 or 3) with a black background, and `values` (H, W) holds one
integer for each colour of `image`.
"""

import numpy as np

from ...limits import MAX_TARGETS

SMALL_IDS = 32  # A mask with no value this high holds ids, and not brightness.
_WEB_STEP = 51  # Step between the levels of the web palette, which dithering uses.
_SPECKS = 16  # Number of isolated pixels that count as a pattern.
_FAINT = 0.1  # Amplitude of JPEG's ringing, as a fraction of the brightest value.
_MOSTLY = 0.75  # A value is an edge value if this fraction of its pixels are blends.
_EDGE_VALUES = 0.66  # Smallest fraction of edge values in a soft mask: two for each label.
_SOFT_RIM = 0.3  # Smallest fraction of a soft outline with edge values. Straight parts have none.
_PEAKS = 0.1  # Largest fraction of a soft mask's pixels that are local extremes.
_OFF_LINE = 3  # Largest rounding error of a blend of two colours, in grey levels.
_SIDES, _CORNERS = ((0, 1), (1, 0)), ((1, 1), (1, -1))


def is_blended(values: np.ndarray, image: np.ndarray) -> bool:
    """Return whether some of the `values` of `image` come from JPEG or from soft edges."""
    names = np.unique(values[values != 0])
    if len(names) < 2:
        return False
    return _has_ringing(values, image, len(names)) or _has_soft_edges(values, image, names)


def is_dithered(values: np.ndarray, image: np.ndarray) -> bool:
    """Return whether similar colours of the web palette alternate between pixels of `image`."""
    if image.shape[2] != 3 or (image % _WEB_STEP).any():
        return False
    steps = _steps(image, values != 0)
    return bool(steps.size and np.mean(steps == _WEB_STEP) > 0.8 and has_specks(values))


def has_specks(values: np.ndarray) -> bool:
    """Return whether many `values` differ from their four neighbours, except in slanted lines."""
    sides, corners = (
        sum(beside == values for step in steps for beside in _either_side(values, step))
        for steps in (_SIDES, _CORNERS)
    )
    return int(np.count_nonzero((sides == 0) & (corners != 1) & (corners != 2))) >= _SPECKS


def _has_ringing(values: np.ndarray, image: np.ndarray, count: int) -> bool:
    """Detect small steps between too many values, or specks near both black and full strength."""
    faint, level = _FAINT * image.max(), image.max(axis=2)
    if np.median(_steps(image, np.ones_like(values, bool))) > faint:
        return False
    if count > MAX_TARGETS:
        return True
    ends = level <= faint, level >= image.max() - faint
    return all(len(np.unique(values[end])) > 1 for end in ends) and has_specks(values)


def _has_soft_edges(values: np.ndarray, image: np.ndarray, names: np.ndarray) -> bool:
    """Return whether most values occur only as blends of their neighbours, along the outline."""
    inside, blended = values != 0, np.zeros_like(values, bool)
    own, rim = image[inside].astype(float), np.zeros_like(inside)
    for step in _SIDES + _CORNERS:
        start, end = (beside[inside] for beside in _either_side(image, step))
        span = (end - start).astype(float)
        share = ((own - start) * span).sum(axis=1) / np.maximum((span**2).sum(axis=1), 1)
        error = np.abs(start + share[:, None] * span - own).max(axis=1)
        blended[inside] |= (share > 0) & (share < 1) & (error <= _OFF_LINE)
        rim |= inside & ~np.logical_and(*_either_side(inside, step))
    which = np.searchsorted(names, values[inside])
    edge_values = names[np.bincount(which, blended[inside]) >= _MOSTLY * np.bincount(which)]
    if len(edge_values) < _EDGE_VALUES * len(names) or not rim.any():
        return False
    # Labels that are strewn at random lie between others by chance, but they also make specks.
    strewn = _peaks(image.sum(axis=2))[inside].mean() > _PEAKS
    return bool(np.isin(values[rim], edge_values).mean() >= _SOFT_RIM and not strewn)


def _peaks(level: np.ndarray) -> np.ndarray:
    beside = [side for step in _SIDES for side in _either_side(level, step)]
    return (level > np.max(beside, axis=0)) | (level < np.min(beside, axis=0))


def _steps(image: np.ndarray, where: np.ndarray) -> np.ndarray:
    """Return the largest change of a channel, for each pair of unequal neighbours in `where`."""
    across = np.abs(np.diff(image, axis=1)).max(axis=2)[where[:, 1:] & where[:, :-1]]
    down = np.abs(np.diff(image, axis=0)).max(axis=2)[where[1:] & where[:-1]]
    return np.concatenate([across[across > 0], down[down > 0]])


def _either_side(array: np.ndarray, step: tuple[int, int]) -> list[np.ndarray]:
    """Return each pixel's neighbours one `step` of (rows, columns) before and after the pixel."""
    padded = np.pad(array, [(1, 1), (1, 1)] + [(0, 0)] * (array.ndim - 2), 'edge')
    height, width = array.shape[:2]
    corners = ((1 + sign * step[0], 1 + sign * step[1]) for sign in (-1, 1))
    return [padded[top : top + height, left : left + width] for top, left in corners]
