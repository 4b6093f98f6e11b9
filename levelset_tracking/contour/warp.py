"""Affine warps of many level sets at once."""

import numpy as np
from numba import prange

from .band import BAND
from .jit import kernel, parallel_kernel


@kernel
def bilinear(array: np.ndarray, x: float, y: float) -> float:
    """`array` (H, W) at a sub-pixel place, held constant past its edge."""
    x = min(max(x, 0.0), array.shape[1] - 1.001)
    y = min(max(y, 0.0), array.shape[0] - 1.001)
    column, row, one = np.uint32(x), np.uint32(y), np.uint32(1)
    upper = array[row, column] + (x - column) * (array[row, column + one] - array[row, column])
    lower = array[row + one, column]
    lower += (x - column) * (array[row + one, column + one] - lower)
    return upper + (y - row) * (lower - upper)


@kernel
def _reach(phi: np.ndarray, floor: float) -> tuple[int, int, int, int]:
    """The box (x0, y0, x1, y1), one cell wider, round the cells above `floor`."""
    height, width = phi.shape
    columns = np.zeros(width, np.uint8)
    top, bottom, level = height, -1, np.float32(floor)
    for y in range(height):
        found = np.uint8(0)
        for x in range(width):
            above = np.uint8(phi[y, x] > level)
            columns[x] |= above
            found |= above
        if found:
            top, bottom = min(top, y), y
    left, right = width, -1
    for x in range(width):
        if columns[x]:
            left, right = min(left, x), x
    return left - 1, top - 1, right + 1, bottom + 1


@kernel
def warp(phi: np.ndarray, lookup: np.ndarray, out: np.ndarray) -> None:
    """out(p) = phi(lookup p), rescaled to stay a distance. Only cells near the shape are read."""
    (a, b, c), (d, e, f) = lookup[0], lookup[1]
    determinant = a * e - b * d
    gain = 1 / np.sqrt(abs(determinant))
    left, top, right, bottom = _reach(phi, 0.5 - BAND)
    out[:] = -BAND
    if right < left:
        return
    # The shape's box, taken forward into `out`.
    x, y = (left + right) / 2 - c, (top + bottom) / 2 - f
    mid_x, mid_y = (e * x - b * y) / determinant, (a * y - d * x) / determinant
    half_x = (abs(e) * (right - left) + abs(b) * (bottom - top)) / 2 / abs(determinant)
    half_y = (abs(d) * (right - left) + abs(a) * (bottom - top)) / 2 / abs(determinant)
    for row in range(max(int(mid_y - half_y), 0), min(int(mid_y + half_y) + 2, out.shape[0])):
        for column in range(
            max(int(mid_x - half_x), 0), min(int(mid_x + half_x) + 2, out.shape[1])
        ):
            value = bilinear(phi, a * column + b * row + c, d * column + e * row + f)
            # A saturated value says "far", which no change of scale brings nearer.
            if abs(value) < BAND - 0.01 or gain > 1:
                value *= gain
            out[row, np.uint32(column)] = min(max(value, -BAND), BAND)


@parallel_kernel
def _warp_all(phis: np.ndarray, sources: np.ndarray, lookups: np.ndarray, out: np.ndarray) -> None:
    for i in prange(len(out)):
        warp(phis[sources[i]], lookups[i], out[i])


def warp_all(
    phis: np.ndarray, lookups: np.ndarray, size: tuple[int, int], sources: np.ndarray | None = None
) -> np.ndarray:
    """(N, height, width): `phis[sources[i]]` through `lookups[i]`; by default each in turn."""
    if sources is None:
        sources = np.arange(len(lookups)) % len(phis)
    out = np.empty((len(lookups), size[1], size[0]), np.float32)
    _warp_all(phis, sources, np.ascontiguousarray(lookups), out)
    return out
