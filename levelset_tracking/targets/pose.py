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
_MOST_DISTORTION = 0.7  # Of log stretch and shear.


class Pose:
    """`matrix` (3x3) is the map."""

    def __init__(self, first: Curve) -> None:
        self.matrix = np.eye(3)
        self._centre, self._size = first.centroid, np.sqrt(np.trace(first.spread))
        self._points = (_outline(first)[0] - self._centre) / self._size

    def move(self, step: np.ndarray) -> None:
        """Chain one frame's motion."""
        self.matrix = step @ self.matrix

    def recentre(self, centre: np.ndarray) -> None:
        """Shift the map so that the first centroid lands on `centre`."""
        self.matrix[:2, 2] += centre - apply(self.matrix, self._centre)

    def align(self, curve: Curve) -> None:
        """Correct the map by an outline of the whole target."""
        points, normals = _outline(curve)
        size = np.sqrt(np.trace(curve.spread))
        self.recentre(curve.centroid)
        own = np.column_stack([self._points, np.ones(len(self._points))])
        fit = np.column_stack([self.matrix[:2, :2] * self._size / size, np.zeros(2)])
        points = (points - curve.centroid) / size
        for _ in range(2):
            matrix, residual = _normal_equations(own, fit, points, normals)
            fit += np.linalg.solve(matrix + _DAMPING * np.eye(6), residual).reshape(2, 3)
        if np.linalg.det(fit[:, :2]) > 0:
            self.matrix[:2, :2] = fit[:, :2] * size / self._size
        parameters = decompose(self.matrix, self._centre)
        parameters[:2] = curve.centroid + fit[:, 2] * size - self._centre
        parameters[2] = np.log(size / self._size) + np.clip(
            parameters[2] - np.log(size / self._size), -0.4, 0.2
        )
        parameters[4:] = np.clip(parameters[4:], -_MOST_DISTORTION, _MOST_DISTORTION)
        self.matrix = compose(parameters[None], self._centre)[0]


def _outline(curve: Curve) -> tuple[np.ndarray, np.ndarray]:
    """Points on the curve, in the image, and their normals."""
    points = outline_points(curve.phi[None])[0]
    return apply(curve.grid.to_image, points), _normals(curve.phi, points)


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


def _normal_equations(
    own: np.ndarray, fit: np.ndarray, points: np.ndarray, normals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One robust point-to-line step, pairing nearest points in both directions."""
    moved = own @ fit.T
    gaps = (moved[:, None, 0] - points[:, 0]) ** 2 + (moved[:, None, 1] - points[:, 1]) ** 2
    mine = np.concatenate([np.arange(len(own)), gaps.argmin(axis=0)])
    theirs = np.concatenate([gaps.argmin(axis=1), np.arange(len(points))])
    errors = ((points[theirs] - moved[mine]) * normals[theirs]).sum(axis=1)
    rows = (normals[theirs, :, None] * own[mine, None]).reshape(-1, 6)
    weighted = rows.T / (1 + gaps[mine, theirs] / 0.15**2) / len(rows)
    return weighted @ rows, weighted @ errors
