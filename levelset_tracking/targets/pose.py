"""The affine map from a target's first frame to this one.

Motion splits into an affine part and a deformation in many ways, so chained steps drift. Each
frame the chained map is therefore drawn toward the one that lays the first outline on this one.
"""

import math

import numpy as np

from ..contour.affine import apply, compose, decompose, invert
from ..contour.curve import Curve
from ..contour.warp import bilinear
from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read
from ..shapes.distance import outline_points

_DAMPING = 0.05  # Holds what the outline cannot show, such as the angle of a disc.
_OUTLIER = 0.15  # In radii of gyration.
# How far log scale, angle, stretch and shear may go from a plain change of size.
_LEEWAY = (0.4, 0.0, 0.7, 0.7)


class AffineMap:
    """`matrix` (3x3) is the map."""

    def __init__(self, first: Curve) -> None:
        self.matrix = np.eye(3)
        self._centre, self._size, self._area = first.centroid, _size(first), max(first.area, 1.0)
        points = apply(first.grid.to_image, outline_points(first.phi[None])[0])
        self._points = (points - self._centre) / self._size

    def move(self, step: np.ndarray) -> None:
        """Chain one frame's motion."""
        self.matrix = step @ self.matrix

    def rebase(self, matrix: np.ndarray) -> None:
        """Change the first frame's coordinates, so that the map now equals `matrix`."""
        back = invert(matrix) @ self.matrix
        points = apply(back, self._points * self._size + self._centre)
        growth = math.sqrt(abs(np.linalg.det(back)))
        self._centre, self._size = apply(back, self._centre), self._size * growth
        self._points, self._area = (points - self._centre) / self._size, self._area * growth**2
        self.matrix = matrix.copy()

    def align(self, curve: Curve) -> None:
        """Correct the map by an outline of the whole target."""
        # Both outlines are centred and of unit size, so one damping serves every target.
        growth, points = _size(curve) / self._size, outline_points(curve.phi[None])[0]
        normals = _normals(curve.phi, points)
        points = (apply(curve.grid.to_image, points) - curve.centroid) / _size(curve)
        fit = np.zeros((2, 3))
        fit[:, :2] = self.matrix[:2, :2] / growth
        for _ in range(2):
            fit += _solved(*_normal_equations(self._points, fit, points, normals)).reshape(2, 3)
        if fit[0, 0] * fit[1, 1] > fit[0, 1] * fit[1, 0]:
            self.matrix[:2, :2] = fit[:, :2] * growth
        self._limit(curve.centroid + fit[:, 2] * _size(curve), 0.0, growth)

    def confine(self, centre: np.ndarray, area: float) -> None:
        """Bound the drift while only part of the target shows, which can go on for hours."""
        self._limit(centre, 2 * math.sqrt(area), math.sqrt(area / self._area))

    def _limit(self, centre: np.ndarray, slack: float, growth: float) -> None:
        parameters = decompose(self.matrix, self._centre)
        usual = np.array([*(centre - self._centre), math.log(growth), parameters[3], 0, 0])
        leeway = np.array([slack, slack, *_LEEWAY])
        parameters = np.maximum(np.minimum(parameters, usual + leeway), usual - leeway)
        self.matrix = compose(parameters[None], self._centre)[0]


def _size(curve: Curve) -> float:
    return float(curve.spread[0, 0] + curve.spread[1, 1]) ** 0.5


@brief_kernel
def _normals(phi: np.ndarray, points: np.ndarray) -> np.ndarray:
    normals = np.empty_like(points)
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        dx = bilinear(phi, x + 1, y) - bilinear(phi, x - 1, y)
        dy = bilinear(phi, x, y + 1) - bilinear(phi, x, y - 1)
        length = max(np.hypot(dx, dy), 1e-6)
        normals[i, 0], normals[i, 1] = dx / length, dy / length
    return normals


@kernel
def _normal_equations(
    own: np.ndarray, fit: np.ndarray, points: np.ndarray, normals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One damped, robust point-to-line step, pairing nearest points in both directions."""
    count = len(own)
    both = np.empty((2, 2, count), np.float32)  # The moved points and the others, by axis.
    for i in range(count):
        for axis in range(2):
            both[0, axis, i] = fit[axis, 0] * own[i, 0] + fit[axis, 1] * own[i, 1] + fit[axis, 2]
            both[1, axis, i] = points[i, axis]
    matrix, residual, gaps = np.zeros((6, 6)), np.zeros(6), np.empty(count, np.float32)
    ranks = gaps.view(np.int32)  # Positive floats sort as their bits do.
    for pair in range(2 * count):
        side, n = divmod(pair, count)
        for other in range(count):
            dx = read(both, (2 - 2 * side) * count + other) - both[side, 0, n]
            dy = read(both, (3 - 2 * side) * count + other) - both[side, 1, n]
            gaps[other] = dx * dx + dy * dy
        least = np.int64(2**62)
        for other in range(count):
            least = min(least, np.int64(ranks[other]) << 16 | other)
        nearest = int(least) & 0xFFFF
        i, j = (nearest, n) if side else (n, nearest)
        x, y, u, v = own[i, 0], own[i, 1], normals[j, 0], normals[j, 1]
        row = (u * x, u * y, u, v * x, v * y, v)
        error = u * (points[j, 0] - both[0, 0, i]) + v * (points[j, 1] - both[0, 1, i])
        weight = 1 / (1 + gaps[nearest] / _OUTLIER**2) / (2 * count)
        for a in range(6):
            residual[a] += weight * row[a] * error
            for b in range(6):
                matrix[a, b] += weight * row[a] * row[b]
    for a in range(6):
        matrix[a, a] += _DAMPING
    return matrix, residual


@brief_kernel
def _solved(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Gauss-Jordan elimination in place, for a positive definite `matrix`."""
    for pivot in range(len(values)):
        for row in range(len(values)):
            factor = (matrix[row, pivot] - (row == pivot)) / matrix[pivot, pivot]
            values[row] -= factor * values[pivot]
            for column in range(len(values)):
                matrix[row, column] -= factor * matrix[pivot, column]
    return values
