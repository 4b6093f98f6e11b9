"""Local contrast: near an outline, each pixel joins the side whose colour it has.

A classifier for the whole target leaves a halo, as its neighbourhood features straddle the edge.
"""

import cv2
import numpy as np

from ..contour.jit import kernel
from .field import UNIT_FORCE

_BLOCK = 3  # Colours are averaged over three blocks each way, of this many cells a side.
_FAINT = np.float32(300)  # A squared colour difference below which two sides look alike.
_ENOUGH = np.float32(0.1 * _BLOCK**2)  # The weight that each side needs in a block, on average.
_HUE = np.float32(1.75**2)  # Hue counts more than lightness, as in `colour_distance`.


def local_contrast(lab: np.ndarray, force: np.ndarray) -> np.ndarray:
    """(H, W) in -1..1: 1 for the colour of nearby positive `force`, -1 for that of negative.

    It is 0 where only one side is near.
    """
    return _sides(lab, cv2.blur(_block_sums(lab, force), (3, 3)))


@kernel
def _block_sums(lab: np.ndarray, force: np.ndarray) -> np.ndarray:
    """For each block: the inside's weight and three weighted colours, then the outside's."""
    height, width = force.shape
    sums = np.zeros((-(-height // _BLOCK), -(-width // _BLOCK), 8), np.float32)
    for y in range(height):
        row = sums[y // _BLOCK]
        for x in range(width):
            weight = min(abs(force[y, x]) * np.float32(1 / UNIT_FORCE), np.float32(1))
            block, side = np.uint32(x) // np.uint32(_BLOCK), np.uint32(4 * (force[y, x] < 0))
            row[block, side] += weight
            for channel in range(3):
                row[block, side + np.uint32(1 + channel)] += weight * np.float32(lab[y, x, channel])
    return sums


@kernel
def _sides(lab: np.ndarray, sums: np.ndarray) -> np.ndarray:
    height, width, _ = lab.shape
    sides, axis = np.zeros((height, width), np.float32), np.empty(3, np.float32)
    for row in range(sums.shape[0]):
        for column in range(sums.shape[1]):
            block = sums[row, column]
            trust = min(block[0], block[4], _ENOUGH) / _ENOUGH
            if trust < 0.02:
                continue
            # The difference of the squared distances to two means is linear in the colour.
            gap, offset = _FAINT, np.float32(0)
            for channel in range(3):
                inner, outer = block[1 + channel] / block[0], block[5 + channel] / block[4]
                axis[channel] = (inner - outer) * (_HUE if channel else np.float32(1))
                gap += axis[channel] * (inner - outer)
                offset += axis[channel] * (inner + outer)
            for y in range(row * _BLOCK, min(row * _BLOCK + _BLOCK, height)):
                for x in range(column * _BLOCK, min(column * _BLOCK + _BLOCK, width)):
                    along = axis[0] * lab[y, x, 0] + axis[1] * lab[y, x, 1] + axis[2] * lab[y, x, 2]
                    sides[y, x] = trust * min(max((2 * along - offset) / gap, -1), 1)
    return sides
