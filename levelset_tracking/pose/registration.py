"""The measurement of a target's pose by its outline.

The first outline is laid on the present one by robust point-to-line iterative closest points (ICP).
"""

import math

import numpy as np

from ..contour.affine import apply, compose, decompose, invert
from ..contour.curve import Curve
from ..contour.warp import bilinear
from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read
from ..shapes.distance import outline_points
from .belief import AffinePose, PoseMeasurement, information_of, solve_in_place

_DAMPING = 0.05  # Holds what the outline cannot show, such as the angle of a disc.
_OUTLIER = 0.15  # The distance at which a pair of points has half weight, in radii of gyration.
_ROUGHNESS = 0.03  # The curvature that noise in the outline's normals adds to the fit.
# The error that a changed shape causes persists from frame to frame, so it does not average out.
# Its variance in each parameter is this many times the variance of the residuals.
_PERSISTENT = 6.0
# How far log scale, angle, stretch and shear may go from a plain change of size.
_LEEWAY = (0.4, 0.0, 0.7, 0.7)


class Registration:
    """Registers outlines with the `first` outline of one target, which was at `pose`."""

    def __init__(self, first: Curve, pose: AffinePose) -> None:
        self._first, self._to_unit = pose, invert(pose.matrix)
        self._points = apply(
            self._to_unit @ first.grid.to_image, outline_points(first.phi[None])[0]
        )

    def measure(self, outline: Curve, predicted: AffinePose) -> PoseMeasurement:
        """Return the pose that lays the first outline on an `outline` of the whole target.

        The iteration starts from the shape of the `predicted` pose, at the outline's centroid.
        """
        # The outline is centred and of unit size, so that one damping serves every target.
        radius, points = _radius(outline), outline_points(outline.phi[None])[0]
        normals = _normals(outline.phi, points)
        points = (apply(outline.grid.to_image, points) - outline.centroid) / radius
        matrix, fit = predicted.matrix.copy(), np.zeros((2, 3))
        fit[:, :2] = matrix[:2, :2] / radius
        hessian, variance = _register(self._points, fit, points, normals)
        if fit[0, 0] * fit[1, 1] > fit[0, 1] * fit[1, 0]:
            matrix[:2] = fit * radius
            matrix[:2, 2] += outline.centroid
        variance = variance * radius**2 + outline.grid.scale**2 / 4
        information = information_of(hessian, _ROUGHNESS, variance, 0.0)
        return PoseMeasurement(matrix, information, np.eye(6) * (_PERSISTENT * variance))

    def confine(self, pose: AffinePose, centre: np.ndarray, area: float) -> AffinePose:
        """Bound the drift of a `pose` that nothing has measured, which can go on for hours.

        Args:
            pose: The pose to bound.
            centre: The centroid (2,) of the target's visible part, in pixels.
            area: The target's usual area, in square pixels.
        """
        first, size = self._first, math.sqrt(area)
        parameters = decompose(pose.matrix @ self._to_unit, first.centre)
        usual = np.array(
            [*(centre - first.centre), math.log(size / first.size), parameters[3], 0, 0]
        )
        leeway = np.array([2 * size, 2 * size, *_LEEWAY])
        if (np.abs(parameters - usual) <= leeway).all():
            return pose
        parameters = np.clip(parameters, usual - leeway, usual + leeway)
        return pose._replace(matrix=compose(parameters[None], first.centre)[0] @ first.matrix)


def _radius(curve: Curve) -> float:
    """Return the radius of gyration of the region inside `curve`, in pixels."""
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
def _register(
    own: np.ndarray, fit: np.ndarray, points: np.ndarray, normals: np.ndarray
) -> tuple[np.ndarray, float]:
    """Refine `fit` (2, 3) in place. Return the Hessian (6, 6) and the residuals' variance."""
    for _ in range(2):
        hessian, step, variance = _normal_equations(own, fit, points, normals)
        system = hessian.copy()
        for i in range(6):
            system[i, i] += _DAMPING
        solve_in_place(system, step)
        for i in range(6):
            fit[i // 3, i % 3] += step[i, 0]
    return hessian, variance


@brief_kernel
def _normal_equations(
    own: np.ndarray, fit: np.ndarray, points: np.ndarray, normals: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Linearise the point-to-line distances, with nearest points paired in both directions."""
    count = len(own)
    both = np.empty((2, 2, count), np.float32)  # The moved points and the others, by axis.
    for i in range(count):
        for axis in range(2):
            both[0, axis, i] = fit[axis, 0] * own[i, 0] + fit[axis, 1] * own[i, 1] + fit[axis, 2]
            both[1, axis, i] = points[i, axis]
    matrix, residual, gaps = np.zeros((6, 6)), np.zeros((6, 1)), np.empty(count, np.float32)
    variance, ranks = 0.0, gaps.view(np.int32)  # Positive floats sort as their bits do.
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
        variance += weight * error**2
        for a in range(6):
            residual[a, 0] += weight * row[a] * error
            for b in range(6):
                matrix[a, b] += weight * row[a] * row[b]
    return matrix, residual, variance
