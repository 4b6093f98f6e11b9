"""Finds the targets of a mask whose flat colours were broken up by JPEG or by dithering.

In this module, `colours` are float32 (H, W, channels), as fractions of the brightest value.
"""

import cv2
import numpy as np

from ...errors import InputError
from ...limits import MAX_TARGETS

_SPECKS = 0.02  # A mask is speckled if more than this fraction of its uneven pixels are extremes.
_BACKGROUND = 0.15  # The brightest colour that counts as black.
_FLAT = 0.07  # Largest variation of the smoothed colour within 5x5 pixels of a target's interior.
_SAME_COLOUR = 0.035  # Largest difference between two wide parts of one target.
# The error of a part's mean colour times the square root of its area, for 1 and 3 channels.
_COLOUR_NOISE = {1: 0.3, 3: 0.8}
_FINE_DETAIL = 40  # Flat pixels that a dim area needs, to count beside a brighter target.
_PINHOLES = 0.15  # Fraction of black pixels above which an area counts as dithered.
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
_SQUARE = np.ones((3, 3), np.uint8)


def is_speckled(values: np.ndarray) -> bool:
    """Return whether many of the `values` (H, W) are extremes among their four neighbours."""
    levels, ring = values.astype(np.float32), _CROSS.copy()
    ring[1, 1] = 0
    specks = (levels > cv2.dilate(levels, ring)) | (levels < cv2.erode(levels, ring))
    uneven = cv2.morphologyEx(levels, cv2.MORPH_GRADIENT, _CROSS)
    return bool(np.count_nonzero(specks) > _SPECKS * np.count_nonzero(uneven))


def refuse_pinholes(inside: np.ndarray) -> None:
    """Raise InputError if the boolean mask `inside` (H, W) is dithered with black.

    Such dithering hides both a target's colour and which pixels belong to the target.
    """
    closed = cv2.morphologyEx(inside.astype(np.uint8), cv2.MORPH_CLOSE, _SQUARE)
    _, parts = _components(cv2.erode(closed, _SQUARE))
    areas, holes = np.bincount(parts.ravel())[1:], np.bincount(parts.ravel(), ~inside.ravel())[1:]
    if np.any((areas >= 100) & (holes > _PINHOLES * areas)):
        raise InputError('it is dithered with black; save it as a PNG without dithering')


def interiors(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find the flat interior of each target.

    Args:
        colours: The mask's colours (H, W, channels).

    Returns:
        An image (H, W) that numbers the interiors from 1, and the colours (N, channels) of the
        targets.
    """
    smooth = smoothed(colours)
    wide = np.ones((5, 5), np.uint8)
    variation = np.atleast_3d(cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, wide)).max(axis=2)
    flat = (variation < _FLAT) & (smooth.max(axis=2) > _BACKGROUND)
    count, parts = _components(flat, connectivity=4)
    _, blobs = _components(smooth.max(axis=2) > _BACKGROUND)
    for core in _small_cores(colours, blobs, flat):
        parts[core], smooth[core] = count, colours[core]
        count += 1
    sizes = np.bincount(parts[parts > 0], minlength=count)
    sums = [np.bincount(parts[parts > 0], channel, count) for channel in smooth[parts > 0].T]
    means = np.transpose(sums) / np.maximum(sizes, 1)[:, None]
    noise = _COLOUR_NOISE[colours.shape[2]]
    found: list[np.ndarray] = []
    numbers = np.zeros(count, np.int32)
    blob_of, brightest = np.zeros(count, np.intp), np.zeros(blobs.max() + 1)
    blob_of[parts] = blobs
    for part in 1 + np.argsort(-sizes[1:], kind='stable'):
        blob, strength = blob_of[part], means[part].sum()
        if sizes[part] < _FINE_DETAIL and strength < 0.7 * brightest[blob]:
            continue  # These are thin lines of a brighter target, smoothed into a dim area.
        brightest[blob] = max(brightest[blob], strength)
        distances = [np.abs(means[part] - colour).max() for colour in found]
        if distances and min(distances) < _SAME_COLOUR + noise / np.sqrt(sizes[part]):
            numbers[part] = 1 + np.argmin(distances)
        elif len(found) <= MAX_TARGETS:
            found.append(means[part])
            numbers[part] = len(found)
    return numbers[parts], np.array(found)


def _small_cores(
    colours: np.ndarray, blobs: np.ndarray, flat: np.ndarray
) -> list[tuple[np.ndarray, ...]]:
    """Return the inner pixels of each blob that is too small to be flat after smoothing."""
    strength, cores = colours.sum(axis=2), []
    sizes = np.bincount(blobs.ravel())
    small = [b for b in np.setdiff1d(np.arange(1, len(sizes)), blobs[flat]) if sizes[b] >= 25]
    for blob in (blobs == number for number in small[:MAX_TARGETS]):
        body = blob & (2 * strength > strength[blob].max())
        core = np.nonzero(cv2.erode(body.astype(np.uint8), _SQUARE))
        if len(core[0]) >= 9:
            cores.append(core)
    return cores


def _components(mask: np.ndarray, connectivity: int = 8) -> tuple[int, np.ndarray]:
    # The default algorithm of OpenCV 4.5.5 crashes on some masks.
    pixels = mask.astype(np.uint8)
    return cv2.connectedComponentsWithAlgorithm(pixels, connectivity, cv2.CV_32S, cv2.CCL_WU)


def smoothed(colours: np.ndarray) -> np.ndarray:
    """Return `colours` (H, W, channels) with the pattern of dithering averaged out."""
    return np.atleast_3d(cv2.GaussianBlur(colours, (0, 0), 1.3))
