"""Estimates the labels of a mask in which feathering, scaling or JPEG has blended the values."""

import cv2
import numpy as np

from ...errors import InputError
from . import speckle

_TOLERANCE = 0.035  # Values closer than this fraction of the strongest label are one label.
_STRAY = 0.2  # A colour error above this fraction of the strongest colour is another target.
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def flat_pixels(values: np.ndarray) -> np.ndarray:
    """Return a boolean mask (H, W) of the `values` (H, W) that equal their eight neighbours."""
    levels = values.astype(np.float32)  # This is exact for 24 bits.
    return cv2.erode(levels, _NEIGHBOURS) == cv2.dilate(levels, _NEIGHBOURS)


def harden(values: np.ndarray, image: np.ndarray) -> np.ndarray:
    """Assign each blended pixel to the nearest label or to the background.

    A label is a value that fills an area, or that touches only the background.

    Args:
        values: One integer (H, W) for each colour of `image`.
        image: The colours (H, W, 1 or 3), with a black background.

    Returns:
        The labels (H, W).
    """
    speckled = speckle.is_speckled(values)
    strength, peak = image.sum(axis=2), float(image.max())
    seeds = _plateaus(values, strength)
    if seeds is None:
        return values

    colours, typical, count = image.astype(np.float32) / np.float32(peak), strength, 0
    if speckled:
        numbers, found = speckle.interiors(colours)
        if count := len(found):
            image = np.round(np.vstack([0 * found[0], found]) * peak).astype(np.int32)[numbers]
            seeds, values = numbers > 0, colour_values(image)
            typical = speckle.smoothed(colours).sum(axis=2) * peak

    nearest = _nearest(seeds)
    own = image.reshape(-1, image.shape[2])[nearest]
    full = own.sum(axis=2)
    labels = np.where(2 * strength >= full, values.ravel()[nearest], 0)
    uneven = np.mean((typical > 0.1 * full) & (np.abs(typical - full) > 0.1 * full))
    if uneven > 0.5 or (count > 2 and np.mean(labels == 0) < 0.05):
        raise InputError('it looks like a photograph; a mask has flat values on black')
    if speckled:
        speckle.refuse_pinholes(labels != 0)
    # JPEG's errors do not shrink with the colours, so a dark mask is judged on the 8-bit scale.
    scale = np.float32(max(peak, 200) if speckled else peak)
    _refuse_strays(labels, colours * (peak / scale), own.astype(np.float32) / scale, speckled)
    return labels


def _plateaus(values: np.ndarray, strength: np.ndarray) -> np.ndarray | None:
    """Return a mask of the pixels whose value is certainly a label, or None if all values are."""
    inside = values != 0
    names, first, which = np.unique(values[inside], return_index=True, return_inverse=True)
    flat, counts = flat_pixels(values), np.bincount(which)
    cores = np.bincount(which, flat[inside])
    alone = np.bincount(which, _touching(values)[inside]) == 0
    solid = alone | (cores >= 0.35 * counts) | (cores >= 64)
    if solid.all():
        return None

    levels = strength[inside][first]
    margin = _TOLERANCE * levels.max()
    chosen: list[int] = []
    for i in sorted(np.flatnonzero(solid & (levels > margin)), key=lambda i: -counts[i]):
        if not any(_alike(names[i], names[j], levels[i], levels[j], margin) for j in chosen):
            chosen.append(int(i))
    seeds = np.isin(values, names[chosen]) & (flat | np.isin(values, names[alone]))
    # A target that is small or very blurred has no plateau.
    return seeds if seeds.any() else values == names[levels.argmax()]


def colour_values(colours: np.ndarray) -> np.ndarray:
    """Return one integer for each colour along the last axis: its grey value, or 0xBBGGRR."""
    if colours.shape[-1] == 1:
        return colours[..., 0]
    return colours[..., 0] << 16 | colours[..., 1] << 8 | colours[..., 2]


def _refuse_strays(
    labels: np.ndarray, colours: np.ndarray, own: np.ndarray, speckled: bool
) -> None:
    """Raise InputError if a target that is too small to show its colour would be lost or merged.

    `own` holds the colour of the label that is nearest to each pixel.
    """
    smooth = speckle.smoothed(colours)
    stray = _hue_error(smooth, own) > _STRAY
    if speckled:
        # JPEG stores hue at half size, so a thin part fades toward grey.
        stray &= _hue_error(smooth, (own + 2 * own.mean(axis=2, keepdims=True)) / 3) > _STRAY
    seam = cv2.dilate(
        (_touching(labels) & (labels != 0)).astype(np.uint8), _NEIGHBOURS, iterations=5
    )
    rows, columns = np.nonzero(stray & (seam == 0))
    if len(rows) >= 4:
        raise InputError(
            f'JPEG, dithering or blur has mixed its colours near x={columns[0]}, y={rows[0]}, '
            'so its targets cannot be told apart; save it as a PNG with flat colours'
        )


def _hue_error(colours: np.ndarray, own: np.ndarray) -> np.ndarray:
    """Return the distance of each colour from `own`, ignoring the brightness that an edge loses."""
    share = (colours * own).sum(axis=2) / np.maximum((own**2).sum(axis=2), 1e-9)
    return np.abs(colours - share[..., None] * own).max(axis=2)


def _alike(a: int, b: int, level_a: int, level_b: int, margin: float) -> bool:
    if a == level_a and b == level_b:
        return abs(a - b) <= margin
    return sum(abs((a >> shift & 255) - (b >> shift & 255)) for shift in (0, 8, 16)) <= margin


def _touching(values: np.ndarray) -> np.ndarray:
    """Return a mask of the pixels that have a neighbour with a different non-zero value."""
    levels = values.astype(np.float32)
    lowest = cv2.erode(np.where(values == 0, levels.max(), levels), _NEIGHBOURS)
    return lowest != cv2.dilate(levels, _NEIGHBOURS)


def _nearest(seeds: np.ndarray) -> np.ndarray:
    """Return, for each pixel, the flat index of the nearest true pixel of `seeds`."""
    _, numbers = cv2.distanceTransformWithLabels(
        (~seeds).astype(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    return np.flatnonzero(seeds)[numbers.astype(np.intp) - 1]
