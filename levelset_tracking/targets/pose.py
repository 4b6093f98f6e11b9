"""The affine map from a target's first frame to this one.

Motion splits into an affine part and a deformation in many ways, so chained steps drift. Each
frame the chained map is therefore drawn toward the one that lays the first outline on this one.
"""

import numpy as np

from ..contour.affine import apply, compose, decompose
from ..contour.curve import Curve
from ..contour.jit import kernel
from ..contour.warp import bilinear
from ..shapes.distance import outline_points

_DAMPING = 0.05  # Holds what the outline cannot show, such as the angle of a disc.
_OUTLIER = 0.15  # In radii of gyration.
# How far log scale, angle, stretch and shear may go from a plain change of size.
_LEEWAY = (0.4, 0.0, 0.7, 0.7)


class Pose:
    """`matrix` (3x3) is the map."""

    def __init__(self, first: Curve) -> None:
        self.matrix = np.eye(3)
        self._centre, self._size, self._area = first.centroid, _size(first), max(first.area, 1.0)
        points = apply(first.grid.to_image, outline_points(first.phi[None])[0])
        self._points = (points - self._centre) / self._size

    def move(self, step: np.ndarray) -> None:
        """Chain one frame's motion."""
        self.matrix = step @ self.matrix

    def align(self, curve: Curve) -> None:
        """Correct the map by an outline of the whole target."""
        # Both outlines are centred and of unit size, so one damping serves every target.
        growth, points = _size(curve) / self._size, outline_points(curve.phi[None])[0]
        normals = _normals(curve.phi, points)
        points = (apply(curve.grid.to_image, points) - curve.centroid) / _size(curve)
        fit = np.zeros((2, 3))
        fit[:, :2] = self.matrix[:2, :2] / growth
        for _ in range(2):
            matrix, residual = _normal_equations(self._points, fit, points, normals)
            fit += np.linalg.solve(matrix, residual).reshape(2, 3)
        if fit[0, 0] * fit[1, 1] > fit[0, 1] * fit[1, 0]:
            self.matrix[:2, :2] = fit[:, :2] * growth
        self._limit(curve.centroid + fit[:, 2] * _size(curve), 0.0, growth)

    def confine(self, centre: np.ndarray, area: float) -> None:
        """Bound the drift while only part of the target shows, which can go on for hours."""
        self._limit(centre, 2 * np.sqrt(area), np.sqrt(area / self._area))

    def _limit(self, centre: np.ndarray, slack: float, growth: float) -> None:
        parameters = decompose(self.matrix, self._centre)
        usual = np.array([*(centre - self._centre), np.log(growth), parameters[3], 0, 0])
        leeway = np.array([slack, slack, *_LEEWAY])
        parameters = np.maximum(np.minimum(parameters, usual + leeway), usual - leeway)
        self.matrix = compose(parameters[None], self._centre)[0]


def _size(curve: Curve) -> float:
    return float(curve.spread[0, 0] + curve.spread[1, 1]) ** 0.5


@kernel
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
    moved, gaps = np.empty((count, 2)), np.empty((count, count))
    for i in range(count):
        for axis in range(2):
            moved[i, axis] = fit[axis, 0] * own[i, 0] + fit[axis, 1] * own[i, 1] + fit[axis, 2]
        for j in range(count):
            gaps[i, j] = (moved[i, 0] - points[j, 0]) ** 2 + (moved[i, 1] - points[j, 1]) ** 2
    matrix, residual = np.zeros((6, 6)), np.zeros(6)
    for pair in range(2 * count):
        i = j = pair % count
        for other in range(count):
            if pair < count and gaps[i, other] < gaps[i, j]:
                j = other
            elif pair >= count and gaps[other, j] < gaps[i, j]:
                i = other
        (x, y), (u, v) = own[i], normals[j]
        row = (u * x, u * y, u, v * x, v * y, v)
        error = u * (points[j, 0] - moved[i, 0]) + v * (points[j, 1] - moved[i, 1])
        weight = 1 / (1 + gaps[i, j] / _OUTLIER**2) / (2 * count)
        for a in range(6):
            residual[a] += weight * row[a] * error
            for b in range(6):
                matrix[a, b] += weight * row[a] * row[b]
    for a in range(6):
        matrix[a, a] += _DAMPING
    return matrix, residual
