"""Bilinear interpolation, and affine warps of many level sets at once."""

from functools import partial

import numpy as np

from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read, write
from ..threads import for_ranges
from .band import BAND

_WORTH_THREADS = 150_000  # Below this number of output cells, one thread is faster than several.


@brief_kernel
def bilinear(array: np.ndarray, x: float, y: float) -> float:
    """Interpolate an array at one position. Beyond the array, its edge is repeated.

    Args:
        array: The source (H, W), with at least two cells per side.
        x: Horizontal position, in cells.
        y: Vertical position, in cells.

    Returns:
        The interpolated value.
    """
    x = min(max(x, 0.0), array.shape[1] - 1.001)
    y = min(max(y, 0.0), array.shape[0] - 1.001)
    column, row, one = np.uint32(x), np.uint32(y), np.uint32(1)
    upper, lower = np.float64(array[row, column]), np.float64(array[row + one, column])
    upper += (x - column) * (array[row, column + one] - upper)
    lower += (x - column) * (array[row + one, column + one] - lower)
    return upper + (y - row) * (lower - upper)


@brief_kernel
def values_at(array: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Interpolate an array at several positions, as `bilinear` does.

    Args:
        array: The source (H, W).
        points: The positions (N, 2), as (x, y) in cells.

    Returns:
        The interpolated values (N,).
    """
    values = np.empty(len(points))
    for n in range(len(points)):
        values[n] = bilinear(array, points[n, 0], points[n, 1])
    return values


@brief_kernel
def _reaches(phis: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Find the box (x0, y0, x1, y1) around the narrow band of each level set in `sources`.

    The result has one row for each of `phis`. The rows of unused level sets are not set.
    """
    count, height, width = phis.shape
    boxes, done = np.empty((count, 4), np.int64), np.zeros(count, np.bool_)
    near = np.empty(height * width, np.uint8)
    for n in sources:
        if done[n]:
            continue
        done[n], flat = True, phis[n].reshape(-1)
        for i in range(len(flat)):
            near[i] = flat[i] > np.float32(0.5) - BAND
        left, top, right, bottom = width, height, -1, -1
        for y in range(height):
            start, seen = np.uint32(y * width), np.uint8(0)
            for x in range(width):
                seen |= near[start + np.uint32(x)]
            if seen:
                top, bottom = min(top, y), y
                for x in range(left - 1, -1, -1):
                    left = x if near[start + np.uint32(x)] else left
                for x in range(right + 1, width):
                    right = x if near[start + np.uint32(x)] else right
        boxes[n, 0], boxes[n, 1] = left - 1, top - 1
        boxes[n, 2], boxes[n, 3] = right + 1, bottom + 1
    return boxes


@kernel
def warp(phi: np.ndarray, lookup: np.ndarray, box: np.ndarray, out: np.ndarray) -> None:
    """Warp one level set by an affine map, and rescale its values so that they stay distances.

    Args:
        phi: The level set (H, W).
        lookup: Affine map (3, 3) from the cells of `out` to the cells of `phi`.
        box: The cells (x0, y0, x1, y1) of `phi` that contain its curve and narrow band. Everything
            beyond this box is taken to be outside the curve.
        out: Receives the warped level set. It is float32, and may have any size.
    """
    m = lookup.astype(np.float32)
    a, b, c, d, e, f = m[0, 0], m[0, 1], m[0, 2], m[1, 0], m[1, 1], m[1, 2]
    determinant = a * e - b * d
    gain = np.float32(1 / np.sqrt(abs(determinant)))
    left, top, right, bottom = box[0], box[1], box[2], box[3]
    for i in range(out.size):
        write(out, i, -BAND)
    if right < left:
        return
    # Find the centre and the half sides of the box in the cells of `out`.
    x, y = (left + right) / 2 - c, (top + bottom) / 2 - f
    mid_x, mid_y = (e * x - b * y) / determinant, (a * y - d * x) / determinant
    half_x = (abs(e) * (right - left) + abs(b) * (bottom - top)) / 2 / abs(determinant)
    half_y = (abs(d) * (right - left) + abs(a) * (bottom - top)) / 2 / abs(determinant)
    first = max(int(mid_x - half_x), 0)
    count = min(int(mid_x + half_x) + 2, out.shape[1]) - first
    if count <= 0:
        return

    # The work is split into three flat loops, so that two of them vectorise. That is much faster
    # than a single scalar loop.
    upmost = max(int(mid_y - half_y), 0)
    rows = max(min(int(mid_y + half_y) + 2, out.shape[0]) - upmost, 0)
    cells, shares = np.empty(rows * count, np.int32), np.empty((2, rows * count), np.float32)
    width, zero, half = np.int32(phi.shape[1]), np.float32(0), np.float32(0.5)
    last_x, last_y = np.float32(phi.shape[1] - 1.001), np.float32(phi.shape[0] - 1.001)
    x0, y0 = np.float32(a * first + b * upmost + c), np.float32(d * first + e * upmost + f)
    for i in range(len(cells)):
        place = np.float32(np.int32(i))
        down = np.floor((place + half) / np.float32(count))
        along = place - down * np.float32(count)
        u = min(max(x0 + a * along + b * down, zero), last_x)
        v = min(max(y0 + d * along + e * down, zero), last_y)
        cells[i] = np.int32(v) * width + np.int32(u)
        shares[0, i], shares[1, i] = u - np.floor(u), v - np.floor(v)
    for i in range(len(cells)):
        at, share = cells[i], shares[0, i]
        upper = read(phi, at) + share * (read(phi, at + 1) - read(phi, at))
        lower = read(phi, at + width) + share * (read(phi, at + width + 1) - read(phi, at + width))
        shares[0, i] = upper + shares[1, i] * (lower - upper)
    # A saturated value only means "far from the curve", so scaling must not reduce it.
    saturated = np.float32(BAND - 0.01 if gain < 1 else np.inf)
    for i in range(len(cells)):
        value = shares[0, i]
        shares[0, i] = min(max(value * gain if abs(value) < saturated else value, -BAND), BAND)
    for row in range(rows):
        for i in range(count):
            write(out, (upmost + row) * out.shape[1] + first + i, read(shares, row * count + i))


@kernel
def _warp_some(
    phis: np.ndarray,
    sources: np.ndarray,
    lookups: np.ndarray,
    boxes: np.ndarray,
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Compute `out[start:stop]` for `warp_all`."""
    for n in range(start, stop):
        warp(phis[sources[n]], lookups[n], boxes[sources[n]], out[n])


def warp_all(
    phis: np.ndarray, lookups: np.ndarray, size: tuple[int, int], sources: np.ndarray | None = None
) -> np.ndarray:
    """Warp many level sets, on several threads if there is enough work.

    Args:
        phis: The source level sets (M, H, W).
        lookups: For each output, the affine map (N, 3, 3) from its cells to the source's cells.
        size: The outputs' (width, height).
        sources: For each output, the index (N,) of its source. By default, output i comes from
            source i, or from the only source if there is just one.

    Returns:
        The warped level sets (N, height, width).
    """
    if sources is None:
        sources = np.arange(len(lookups)) if len(phis) > 1 else np.zeros(len(lookups), np.int64)
    out = np.empty((len(lookups), size[1], size[0]), np.float32)
    work = partial(
        _warp_some, phis, sources, np.ascontiguousarray(lookups), _reaches(phis, sources), out
    )
    for_ranges(work, len(out), out.size > _WORTH_THREADS)
    return out
