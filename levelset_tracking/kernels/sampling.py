"""Bilinear sampling and block averaging of small single-channel arrays.

OpenCV has the same operations, but on arrays of a few thousand cells most of its time is spent
on setting up the call.
"""

from typing import Any

import numpy as np

from .jit import inlined, kernel
from .vectors import LANE_NUMBERS, LANES, gather_pairs, load, read, store, truncated, write, zeros

_f, _FLOAT32 = np.float32, np.dtype(np.float32)


def as_plane(array: np.ndarray) -> np.ndarray | None:
    """Prepare an array for the kernels of this module, if they can process it.

    Args:
        array: Any array.

    Returns:
        None, unless `array` is float32 (H, W) with at least LANES cells per side. Otherwise
        `array` itself, or a copy if `array` is read-only or not contiguous.
    """
    if array.ndim != 2 or array.dtype != _FLOAT32 or min(array.shape) < LANES:
        return None
    return array if array.flags.carray else array.copy()


@inlined
def _interpolated(array: np.ndarray, x: Any, y: Any) -> Any:
    """Interpolate `array` (H, W) at the vectors of positions `x` and `y`, repeating its edge."""
    height, width = array.shape
    x, y = min(max(x, 0), width - 1), min(max(y, 0), height - 1)
    column, row = truncated(min(x, width - 2)), truncated(min(y, height - 2))
    upper, upper_right = gather_pairs(array, 0, row, column)
    lower, lower_right = gather_pairs(array, width, row, column)
    upper += (x - column) * (upper_right - upper)
    lower += (x - column) * (lower_right - lower)
    return upper + (y - row) * (lower - upper)


@kernel
def sample_affine(
    array: np.ndarray, lookup: np.ndarray, width: int, height: int, outside: float
) -> np.ndarray:
    """Resample an array along an affine map, with bilinear interpolation.

    Args:
        array: Source (H, W), float32 or uint8, with at least two cells per side.
        lookup: Affine map (2, 3) or (3, 3) from output cells to source cells.
        width: Number of output columns.
        height: Number of output rows.
        outside: Value beyond the edge of the source. NaN repeats the edge instead.

    Returns:
        The samples (height, width), float32.
    """
    (rows, columns), lanes = array.shape, load(LANE_NUMBERS, 0)
    # The last vector of a row runs over into the next row, or into the spare cells at the end.
    out = np.empty(height * width + LANES, _f)
    a, b, has_border = _f(lookup[0, 0]), _f(lookup[1, 0]), not np.isnan(outside)
    for row in range(height):
        left, top = _f(lookup[0, 1] * row + lookup[0, 2]), _f(lookup[1, 1] * row + lookup[1, 2])
        for column in range(0, width, LANES):
            x, y = a * (lanes + column) + left, b * (lanes + column) + top
            values = _interpolated(array, x, y)
            if has_border:
                within = min(max(min(x + 1, columns - x), 0), 1)
                within *= min(max(min(y + 1, rows - y), 0), 1)
                values = within * values + (1 - within) * outside
            store(out, row * width + column, values)
    return out[: height * width].reshape(height, width)


@kernel
def sample_at(array: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Resample an array at arbitrary positions, with bilinear interpolation.

    Args:
        array: Source (H, W), float32, with at least two cells per side. Its edge is repeated.
        positions: Source position (x, y) of each output cell: (rows, columns, 2), float32, with
            at least LANES positions.

    Returns:
        The samples (rows, columns), float32.
    """
    out, even = np.empty(positions.shape[:2], _f), 2 * load(LANE_NUMBERS, 0)
    for block in range(0, out.size, LANES):
        start = min(block, out.size - LANES)  # The last two blocks may overlap.
        x, y = gather_pairs(positions, 2 * start, zeros(), even)
        store(out, start, _interpolated(array, x, y))
    return out


@kernel
def block_means(array: np.ndarray, side: int, gain: float) -> np.ndarray:
    """Average an array over square blocks.

    Args:
        array: Source (H, W), float32, with at least LANES columns.
        side: Side of a block, in cells. It must divide both H and W.
        gain: Factor by which the means are multiplied.

    Returns:
        The scaled means (H / side, W / side), float32.
    """
    height, width = array.shape
    out, sums = np.empty((height // side, width // side), _f), np.zeros(width + side + LANES, _f)
    line, columns, weight = np.empty_like(sums), out.shape[1], _f(gain / side**2)
    for y in range(len(out)):
        for block in range(0, width, LANES):
            x, down = min(block, width - LANES), zeros()  # The last two vectors may overlap.
            for row in range(y * side, y * side + side):
                down += load(array, row * width + x)
            store(sums, x, down)
        for x in range(0, width, LANES):
            across = zeros()
            for k in range(side):
                across += load(sums, x + k)
            store(line, x, across * weight)
        for x in range(columns):
            write(out, y * columns + x, read(line, x * side))
    return out
