"""Areas, moments and other integrals over level sets.

All results are in cells. A cell on the curve counts by the fraction of it that lies inside.
"""

import numpy as np

from ..kernels.jit import brief_kernel
from ..kernels.vectors import read, write

_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
VANISHED = 0.5  # A curve that encloses fewer cells than this has no position and no size.


@brief_kernel
def _inside(value: np.float32) -> np.float32:
    """Compute the fraction of a cell that is inside, from the cell's level-set value."""
    return min(max(value + _HALF, _ZERO), _ONE)


def coverage(phi: np.ndarray) -> np.ndarray:
    """Compute the fraction of each cell that lies inside the curve.

    This is the Heaviside function of the level set, smoothed to a ramp that is one cell wide.

    Args:
        phi: A float32 level set (H, W), or several (N, H, W).

    Returns:
        The fractions, from 0 to 1, in the same shape.
    """
    return _coverage(np.ascontiguousarray(phi))


@brief_kernel
def _coverage(phi: np.ndarray) -> np.ndarray:
    shares = np.empty(phi.shape, np.float32)
    for i in range(phi.size):
        write(shares, i, _inside(read(phi, i)))
    return shares


@brief_kernel
def central_moments(shares: np.ndarray) -> tuple[float, float, float, float, float, float]:
    """Compute the mass, centroid and covariance of a map of weights.

    Args:
        shares: Non-negative weights (H, W), such as a `coverage`.

    Returns:
        The sum of the weights, the centroid's x and y in cells, and the covariance's xx, xy and yy
        in square cells. If the sum is zero, the centroid is the centre of the grid.
    """
    height, width = shares.shape
    mass = x = y = xx = xy = yy = 0.0
    middle = np.float32((width - 1) / 2)
    for row in range(height):
        own = first = second = _ZERO
        for column in range(width):
            share, u = read(shares, row * width + column), np.float32(np.int32(column)) - middle
            own, first, second = own + share, first + share * u, second + share * u * u
        v = row - (height - 1) / 2
        mass, x, y = mass + float(own), x + float(first), y + float(own) * v
        xx, xy, yy = xx + float(second), xy + float(first) * v, yy + float(own) * v * v
    gain = 1 / max(mass, 1e-6)
    x, y = x * gain, y * gain
    xx, xy, yy = max(xx * gain - x * x, 0), xy * gain - x * y, max(yy * gain - y * y, 0)
    return mass, x + (width - 1) / 2, y + (height - 1) / 2, xx, xy, yy


@brief_kernel
def integrals(phis: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Integrate several maps over the inside of several curves.

    Args:
        phis: The level sets (N, H, W).
        maps: The float32 maps (M, H, W).

    Returns:
        The sum (N, M) of each map inside each curve.
    """
    sums = np.empty((len(phis), len(maps)))
    for n in range(len(phis)):
        phi = phis[n].reshape(-1)
        for m in range(len(maps)):
            values, total = maps[m].reshape(-1), _ZERO
            for i in range(len(phi)):
                total += _inside(phi[i]) * values[i]
            sums[n, m] = total
    return sums


@brief_kernel
def moments(phis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Compute the area and the centroid of several curves.

    Args:
        phis: The level sets (N, H, W).

    Returns:
        The areas (N,) and the centroids (N, 2), in cells. The centroid of an empty curve is the
        centre of the grid.
    """
    count, height, width = phis.shape
    offsets = np.empty((2, height * width), np.float32)
    for y in range(height):
        for x in range(width):
            write(offsets, y * width + x, x - (width - 1) / 2)
            write(offsets, (height + y) * width + x, y - (height - 1) / 2)
    areas, centres = np.empty(count), np.empty((count, 2))
    for n in range(count):
        area = across = down = _ZERO
        for i in range(height * width):
            share = _inside(read(phis, n * height * width + i))
            area = area + share
            across = across + share * offsets[0, i]
            down = down + share * offsets[1, i]
        areas[n] = area
        centres[n, 0] = across / max(float(area), 1e-6) + (width - 1) / 2
        centres[n, 1] = down / max(float(area), 1e-6) + (height - 1) / 2
    return areas, centres


@brief_kernel
def lengths(phis: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Compute the weighted length of several curves.

    Args:
        phis: The level sets (N, H, W).
        weight: The float32 weight (H, W) per cell of length.

    Returns:
        The integral (N,) of the weight along each curve.
    """
    weights = weight.reshape(-1)
    sums = np.empty(len(phis))
    for n in range(len(phis)):
        phi, total = phis[n].reshape(-1), _ZERO
        for i in range(len(phi)):
            # Because phi is a distance, this hat function integrates to one across the curve.
            total += max(_ONE - abs(phi[i]), _ZERO) * weights[i]
        sums[n] = total
    return sums


@brief_kernel
def dissimilarities(phis: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Measure how much the two shapes in each pair of level sets differ.

    The squared difference of the two level sets is averaged over the inside of each curve, and the
    result is the mean of those two averages.

    Args:
        phis: The first level set (N, H, W) of each pair.
        others: The second level set (N, H, W) of each pair.

    Returns:
        The dissimilarities (N,), in square cells.
    """
    result = np.empty(len(phis))
    for n in range(len(phis)):
        a, b = phis[n].reshape(-1), others[n].reshape(-1)
        area_a = area_b = in_a = in_b = _ZERO
        for i in range(len(a)):
            square = (a[i] - b[i]) * (a[i] - b[i])
            area_a += _inside(a[i])
            area_b += _inside(b[i])
            in_a += _inside(a[i]) * square
            in_b += _inside(b[i]) * square
        result[n] = (in_a / max(area_a, _ONE) + in_b / max(area_b, _ONE)) / 2
    return result


@brief_kernel
def overlap(a: np.ndarray, b: np.ndarray) -> float:
    """Compute the intersection over union of two masks.

    Args:
        a: A contiguous bool mask, or a float32 map of fractions from 0 to 1.
        b: Another such array of the same shape.

    Returns:
        The sum of the element-wise minima divided by the sum of the maxima, from 0 to 1.
    """
    shared = either = _ZERO
    for i in range(a.size):
        shared, either = shared + min(read(a, i), read(b, i)), either + max(read(a, i), read(b, i))
    return float(shared) / max(float(either), 1e-6)
