"""A Gaussian belief over the six affine parameters of a target.

The parameters are the top two rows of the map from unit coordinates to the image. In unit
coordinates, the points of the first outline's region have zero mean and unit covariance. All six
parameters are therefore in pixels, and the trace of their covariance is the mean squared error of
the target's points.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..contour.affine import invert
from ..contour.curve import Curve
from ..kernels.jit import brief_kernel

_NONE = np.zeros((6, 6))
EXACT = 0.02  # The RMS error, in target sizes, below which a pose counts as exact.
_WIDEST = 1.0  # The largest RMS error that a covariance may predict, in target sizes.


class PoseMeasurement(NamedTuple):
    """A measured pose.

    Attributes:
        matrix: The map (3, 3) from unit coordinates to the image.
        information: Its inverse covariance (6, 6). It is singular if a motion cannot be observed.
        drift: Covariance (6, 6) of the reference that the pose was measured against.
    """

    matrix: np.ndarray
    information: np.ndarray
    drift: np.ndarray = _NONE


class AffinePose(NamedTuple):
    """The affine pose of one target. Every method returns a new pose.

    Attributes:
        matrix: The map (3, 3) from unit coordinates to the image.
        covariance: Covariance (6, 6) of `matrix[:2].ravel()`, in square pixels.
        to_unit: The map (3, 3) from the frame that the reported map starts in to unit coordinates.
        unit_area: The area of the first outline in unit coordinates.
        origin_error: The RMS error of `to_unit`, in target sizes. No measurement can reduce it.
    """

    matrix: np.ndarray
    covariance: np.ndarray
    to_unit: np.ndarray
    unit_area: float
    origin_error: float = 0.0

    @staticmethod
    def of(first: Curve) -> 'AffinePose':
        """Return the pose of a target in the frame of its `first` outline. That pose is exact."""
        matrix = np.eye(3)
        matrix[:2, :2], matrix[:2, 2] = np.linalg.cholesky(first.spread), first.centroid
        area = max(first.area, 1.0) / (matrix[0, 0] * matrix[1, 1])
        return AffinePose(matrix, _NONE, invert(matrix), float(area))

    @property
    def centre(self) -> np.ndarray:
        """Where the centroid of the first outline is now: (x, y) in pixels."""
        return self.matrix[:2, 2]

    @property
    def size(self) -> float:
        """The square root of the area that the first outline has now, in pixels."""
        (a, b, _), (c, d, _), _ = self.matrix.tolist()
        return math.sqrt(abs(a * d - b * c) * self.unit_area)

    @property
    def sigma(self) -> float:
        """The predicted RMS error of the target's points, in pixels."""
        return math.sqrt(sum(self.covariance.diagonal().tolist()))

    @property
    def exact(self) -> bool:
        """Whether the pose is more precise than any outline could make it."""
        return self.sigma < EXACT * self.size

    def reported(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the map (3, 3) from the first frame to this one, its covariance and its sigma."""
        covariance = self.covariance
        if self.origin_error:
            covariance = covariance + np.eye(6) * (self.origin_error * self.size) ** 2 / 6
        sigma = math.sqrt(covariance.trace())
        return self.matrix @ self.to_unit, _mapped_from(covariance, self.to_unit), sigma

    def rebased(self, matrix: np.ndarray, sigma: float) -> 'AffinePose':
        """Return this pose with the reported map `matrix` (3, 3), of RMS error `sigma` pixels."""
        return self._replace(to_unit=invert(self.matrix) @ matrix, origin_error=sigma / self.size)

    def moved(self, step: np.ndarray, noise: float) -> 'AffinePose':
        """Run the time update.

        Args:
            step: The target's affine motion (3, 3) in the image.
            noise: Standard deviation of each linear entry of `step`, and of its shift in target
                sizes.
        """
        matrix, covariance = _predict(self.matrix, self.covariance, step, noise, self.unit_area)
        return AffinePose(matrix, covariance, *self[2:])

    def updated(self, measurement: PoseMeasurement) -> 'AffinePose':
        """Run the measurement update, in information form."""
        matrix, covariance = _update(self.matrix, self.covariance, *measurement)
        return AffinePose(matrix, covariance, *self[2:])


def information_of(hessian: np.ndarray, noise: float, variance: float, floor: float) -> np.ndarray:
    """Return the information (6, 6) of a least-squares fit of the pose.

    Args:
        hessian: The Gauss-Newton Hessian (6, 6) of the fit.
        noise: The curvature that noise in the gradients adds along every direction. It is taken
            off, or the angle of a plain disc would seem to be measured.
        variance: The variance of one residual.
        floor: The variance, in square pixels, that errors of the model add to each parameter.
    """
    _, curvatures, axes = cv2.eigen(hessian)
    return _information(curvatures, axes, float(noise), float(variance), float(floor))


@brief_kernel
def _information(
    curvatures: np.ndarray, axes: np.ndarray, noise: float, variance: float, floor: float
) -> np.ndarray:
    """Compute `information_of` from the eigenvalues (6, 1) and the rows of eigenvectors (6, 6)."""
    out = np.zeros((6, 6))
    for k in range(6):
        curvature = max(curvatures[k, 0] - noise, 0.0)
        weight = curvature / (variance + floor * curvature)
        for i in range(36):
            out[i // 6, i % 6] += weight * axes[k, i // 6] * axes[k, i % 6]
    return out


@brief_kernel
def solve_in_place(matrix: np.ndarray, values: np.ndarray) -> None:
    """Replace `values` (N, M) by the solution of `matrix` (N, N) X = `values`.

    This is Gauss-Jordan elimination with partial pivoting. It overwrites `matrix`.
    """
    count, columns = len(matrix), values.shape[1]
    for pivot in range(count):
        best = pivot
        for row in range(pivot + 1, count):
            if abs(matrix[row, pivot]) > abs(matrix[best, pivot]):
                best = row
        for j in range(pivot, count):
            matrix[pivot, j], matrix[best, j] = matrix[best, j], matrix[pivot, j]
        for j in range(columns):
            values[pivot, j], values[best, j] = values[best, j], values[pivot, j]
        for row in range(count):
            factor = matrix[row, pivot] / matrix[pivot, pivot] * (row != pivot)
            for j in range(pivot + 1, count):
                matrix[row, j] -= factor * matrix[pivot, j]
            for j in range(columns):
                values[row, j] -= factor * values[pivot, j]
    for row in range(count):
        for j in range(columns):
            values[row, j] /= matrix[row, row]


@brief_kernel
def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    out = np.zeros((a.shape[0], b.shape[1]))
    for i in range(a.shape[0]):
        for k in range(a.shape[1]):
            for j in range(b.shape[1]):
                out[i, j] += a[i, k] * b[k, j]
    return out


@brief_kernel
def _add_sandwich(out: np.ndarray, outer: np.ndarray, inner: np.ndarray) -> None:
    """Add `outer @ inner @ outer.T` to `out`, and keep the sum exactly symmetric."""
    half = _product(outer, inner)
    for i in range(6):
        for j in range(i + 1):
            for k in range(6):
                out[i, j] += half[i, k] * outer[j, k]
            out[j, i] = out[i, j]


@brief_kernel
def _mapped_from(covariance: np.ndarray, to_unit: np.ndarray) -> np.ndarray:
    jacobian, out = np.zeros((6, 6)), np.zeros((6, 6))
    for i in range(6):
        for j in range(3):
            jacobian[i, i // 3 * 3 + j] = to_unit[j, i % 3]
    _add_sandwich(out, jacobian, covariance)
    return out


@brief_kernel
def _predict(
    matrix: np.ndarray, covariance: np.ndarray, step: np.ndarray, noise: float, unit_area: float
) -> tuple[np.ndarray, np.ndarray]:
    m, jacobian, out = _product(step, matrix), np.zeros((6, 6)), np.zeros((6, 6))
    area = abs(m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]) * unit_area
    for row in range(2):
        for i in range(3):
            jacobian[3 * row + i, i], jacobian[3 * row + i, 3 + i] = step[row, 0], step[row, 1]
        for i in range(2):
            for j in range(2):
                out[3 * row + i, 3 * row + j] = noise**2 * (m[0, i] * m[0, j] + m[1, i] * m[1, j])
        out[3 * row + 2, 3 * row + 2] = noise**2 * area
    _add_sandwich(out, jacobian, covariance)
    total = 0.0
    for i in range(6):
        total += out[i, i]
    shrink = min(_WIDEST**2 * area / max(total, 1e-12), 1.0)
    for i in range(36):
        out[i // 6, i % 6] *= shrink
    return m, out


@brief_kernel
def _update(
    matrix: np.ndarray,
    covariance: np.ndarray,
    measured: np.ndarray,
    information: np.ndarray,
    drift: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The gain ignores `drift`, which the prediction shares. The new covariance includes it."""
    system, posterior = _product(covariance, information), covariance.copy()
    for i in range(6):
        system[i, i] += 1
    solve_in_place(system, posterior)
    gain, mean = _product(posterior, information), matrix.copy()
    for i in range(6):
        for j in range(6):
            mean[i // 3, i % 3] += gain[i, j] * (measured[j // 3, j % 3] - matrix[j // 3, j % 3])
    _add_sandwich(posterior, gain, drift)
    return mean, posterior
