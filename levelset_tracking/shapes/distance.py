"""The distance between two shapes, measured from each shape's outline to the other's."""

import numpy as np

from ..contour.warp import bilinear
from ..kernels.jit import kernel

POINTS = 64  # Points sampled on each outline.
GOLDEN = (5**0.5 - 1) / 2  # Inverse golden ratio: its multiples, modulo one, spread evenly.


@kernel
def outline_points(phis: np.ndarray) -> np.ndarray:
    """Sample points along contours, with sub-pixel accuracy.

    Args:
        phis: Level sets (N, H, W).

    Returns:
        Points (N, POINTS, 2) as (x, y) in cells. An empty contour gives the middle of the grid.
    """
    count, height, width = phis.shape
    points = np.empty((count, POINTS, 2))
    found = np.empty((2 * height * width, 2))
    cells = (height - 1) * width
    crossed = np.zeros(cells // 8 * 8 + 8, np.uint8)
    words = crossed.view(np.uint64)
    for n in range(count):
        flat, total = phis[n].reshape(-1), 0
        here, right, below = flat[:cells], flat[1 : cells + 1], flat[width:]
        for i in range(cells):
            crossed[i] = ((here[i] > 0) != (right[i] > 0)) | ((here[i] > 0) != (below[i] > 0))
        found[0, 0], found[0, 1] = width / 2, height / 2
        for word in range(len(words)):
            # Few cells are on the curve, so eight cells are tested at once.
            for i in range(8 * word, 8 * word + 8 * (words[word] != 0)):
                if not crossed[i]:
                    continue
                y, x = divmod(i, width)
                if (here[i] > 0) != (right[i] > 0) and x < width - 1:
                    found[total, 0], found[total, 1] = x + here[i] / (here[i] - right[i]), y
                    total += 1
                if (here[i] > 0) != (below[i] > 0):
                    found[total, 0], found[total, 1] = x, y + here[i] / (here[i] - below[i])
                    total += 1
        for i in range(POINTS):
            # Golden-ratio steps, since an even stride would favour one side of each row.
            pick = int((i * GOLDEN) % 1 * total)
            points[n, i, 0], points[n, i, 1] = found[pick, 0], found[pick, 1]
    return points


@kernel
def _mean_distances(points: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    means = np.empty((len(points), len(shapes)))
    for n in range(len(points)):
        for m in range(len(shapes)):
            shape, total = shapes[m], 0.0
            for i in range(POINTS):
                total += abs(bilinear(shape, points[n, i, 0], points[n, i, 1]))
            means[n, m] = total / POINTS
    return means


class ShapeSet:
    """Aligned shapes with their sampled outline points.

    Args:
        maps: Signed distance maps (N, S, S).
    """

    def __init__(self, maps: np.ndarray) -> None:
        self.maps = maps
        self.points = outline_points(maps)

    def distances(self, other: 'ShapeSet') -> np.ndarray:
        """Compute the distance from each of these N shapes to each of the M shapes in `other`.

        Returns:
            Distances (N, M) in cells: the mean of abs(phi_2) along outline 1, plus the mean of
            abs(phi_1) along outline 2.
        """
        return _mean_distances(self.points, other.maps) + _mean_distances(other.points, self.maps).T
