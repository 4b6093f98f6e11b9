"""Integrals over level sets (N, H, W), in cells, with sub-pixel coverage at the curve."""

import numpy as np

from ..kernels.jit import brief_kernel
from ..kernels.vectors import read, write

_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
VANISHED = 0.5  # Cells. A curve round less has no place and no size.


@brief_kernel
def _inside(value: np.float32) -> np.float32:
    return min(max(value + _HALF, _ZERO), _ONE)


def coverage(phi: np.ndarray) -> np.ndarray:
    """The share of each cell that lies inside: the Heaviside function, one cell wide."""
    return _coverage(np.ascontiguousarray(phi))


@brief_kernel
def _coverage(phi: np.ndarray) -> np.ndarray:
    shares = np.empty(phi.shape, np.float32)
    for i in range(phi.size):
        write(shares, i, _inside(read(phi, i)))
    return shares


@brief_kernel
def central_moments(shares: np.ndarray) -> tuple[float, float, float, float, float, float]:
    """The sum of `shares` (H, W), their centroid x, y, and their covariance xx, xy, yy.

    If there are none, the centroid is mid-grid.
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
    """(N, M): the sum of each of `maps` (M, H, W) inside each curve."""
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
    """Areas (N,) and centroids (N, 2). An empty curve has its centroid mid-grid."""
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
    """(N,): the integral of `weight` (H, W) along each curve."""
    weights = weight.reshape(-1)
    sums = np.empty(len(phis))
    for n in range(len(phis)):
        phi, total = phis[n].reshape(-1), _ZERO
        for i in range(len(phi)):
            # A hat function across the curve integrates to one, since phi is a distance.
            total += max(_ONE - abs(phi[i]), _ZERO) * weights[i]
        sums[n] = total
    return sums


@brief_kernel
def dissimilarities(phis: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(N,): the squared difference of each pair of level sets, averaged over both insides."""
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
    """Intersection over union of two masks, or of two maps of shares."""
    shared = either = _ZERO
    for i in range(a.size):
        shared, either = shared + min(read(a, i), read(b, i)), either + max(read(a, i), read(b, i))
    return float(shared) / max(float(either), 1e-6)
