"""The distance between two shapes: how far each one's outline lies from the other's."""

import numpy as np
from numba import prange

from ..contour.jit import kernel, parallel_kernel
from ..contour.warp import bilinear

POINTS = 64


@kernel
def outline_points(phis: np.ndarray) -> np.ndarray:
    """(N, POINTS, 2) sub-pixel points spread over each curve; the grid's middle if it is empty."""
    count, height, width = phis.shape
    points = np.empty((count, POINTS, 2))
    found = np.empty((2 * height * width, 2))
    for n in range(count):
        phi, total = phis[n], 0
        found[0, 0], found[0, 1] = width / 2, height / 2
        for y in range(height - 1):
            for x in range(width - 1):
                here, right, below = phi[y, x], phi[y, x + 1], phi[y + 1, x]
                if (here > 0) != (right > 0):
                    found[total, 0], found[total, 1] = x + here / (here - right), y
                    total += 1
                if (here > 0) != (below > 0):
                    found[total, 0], found[total, 1] = x, y + here / (here - below)
                    total += 1
        for i in range(POINTS):
            # Golden-ratio steps, since an even stride would favour one side of each row.
            pick = int((i * 0.6180339887) % 1 * total)
            points[n, i, 0], points[n, i, 1] = found[pick, 0], found[pick, 1]
    return points


@parallel_kernel
def _mean_depths(points: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    depths = np.empty((len(points), len(shapes)))
    for n in prange(len(points)):
        for m in range(len(shapes)):
            shape, total = shapes[m], 0.0
            for i in range(POINTS):
                total += abs(bilinear(shape, points[n, i, 0], points[n, i, 1]))
            depths[n, m] = total / POINTS
    return depths


class ShapeSet:
    """Aligned signed distance maps (N, S, S), with their outline points ready."""

    def __init__(self, maps: np.ndarray) -> None:
        self.maps = maps
        self.points = outline_points(maps)

    def distances(self, other: 'ShapeSet') -> np.ndarray:
        """(N, M): mean |phi_2| along curve 1 plus mean |phi_1| along curve 2, in cells."""
        return _mean_depths(self.points, other.maps) + _mean_depths(other.points, self.maps).T
