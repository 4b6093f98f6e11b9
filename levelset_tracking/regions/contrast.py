"""The local contrast cue: near an outline, each cell joins the side whose colour it has.

The pixel classifier alone leaves a halo around the target, because its neighbourhood features reach
across the edge. This cue removes that halo.
"""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.numbers import clamp
from ..kernels.vectors import load, read, store, write, zeros
from .field import UNIT_FORCE

_BLOCK = 3  # Side of a block, in cells. Colours are averaged over 3 by 3 blocks.
# Two sides look alike if their squared colour difference is below this value.
_FAINT = np.float32(300)
# The mean weight per block that each side needs for the cue to have its full strength.
_ENOUGH = np.float32(0.1 * _BLOCK**2)
_HUE = np.float32(1.75**2)  # Hue counts more than lightness, as in `colour_distance`.


def local_contrast(lab: np.ndarray, force: np.ndarray) -> np.ndarray:
    """Compare each cell's colour with the mean colours of the nearby target and background.

    Args:
        lab: The view's colours (3, H, W).
        force: The force (H, W) from the other cues. It is positive on the target.

    Returns:
        The cue (H, W): toward 1 for the colour of the nearby target, toward -1 for the colour of
        the nearby background, and 0 where only one side is near.
    """
    return _sides(lab, _block_sums(lab, force))


@kernel
def _block_sums(lab: np.ndarray, force: np.ndarray) -> np.ndarray:
    """Sum eight values in each block, with a rim of one empty block.

    The values are the target's weight and its weighted L, a and b, then the same for the
    background.
    """
    height, width = force.shape
    rows, columns = -(-height // _BLOCK), -(-width // _BLOCK)
    sums = np.zeros((rows + 2, columns + 2, 8), np.float32)
    lines = np.zeros((8, columns * _BLOCK), np.float32)
    for y in range(height):
        kept = np.float32(y % _BLOCK > 0)
        for side in range(2):
            gain = np.float32((1 - 2 * side) / UNIT_FORCE)
            for x in range(width):
                weight = min(max(read(force, y * width + x) * gain, np.float32(0)), np.float32(1))
                lines[4 * side, x] = kept * lines[4 * side, x] + weight
                for c in range(3):
                    colour = read(lab, (c * height + y) * width + x)
                    lines[4 * side + 1 + c, x] = kept * lines[4 * side + 1 + c, x] + weight * colour
        if y % _BLOCK == _BLOCK - 1 or y == height - 1:
            for k in range(8):
                for column in range(columns):
                    block = np.float32(0)
                    for x in range(_BLOCK):
                        block += read(lines, (k * columns + column) * _BLOCK + x)
                    write(sums, ((y // _BLOCK + 1) * (columns + 2) + column + 1) * 8 + k, block)
    return sums


@kernel
def _sides(lab: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """Compute the cue of `local_contrast` from the colours and from the `_block_sums`."""
    _, height, width = lab.shape
    sides, axis = np.zeros((height, width), np.float32), np.empty(3, np.float32)
    block = np.empty(8, np.float32)
    for row in range(sums.shape[0] - 2):
        for column in range(sums.shape[1] - 2):
            around = zeros()
            for y in range(3):
                for x in range(3):
                    around += load(sums, ((row + y) * sums.shape[1] + column + x) * 8)
            store(block, 0, around * (1 / 9))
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
                    along = np.float32(0)
                    for channel in range(3):
                        along += axis[channel] * read(lab, (channel * height + y) * width + x)
                    write(
                        sides,
                        y * width + x,
                        trust * clamp((along + along - offset) / gap, -1.0, 1.0),
                    )
    return sides
