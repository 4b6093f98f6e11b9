"""The inverses of the lens models, which turn image points into unit rays.

Points are relative to the principal point, in units of the focal length. A point outside the part
of the image that a model describes gives NaN.
"""

from collections.abc import Callable

import cv2
import numpy as np

_ANGLE_STEP = np.radians(0.25)  # Step of the table of image radius against angle, rad.
_NEWTON_STEPS = 20
_TOLERANCE = 1e-7  # Largest reprojection error of a solution, in focal lengths.


def ideal_rays(points: np.ndarray) -> np.ndarray:
    """Return the (N, 3) unit rays of a lens without distortion.

    Args:
        points: The (N, 2) image points, in focal lengths.
    """
    rays = np.column_stack([points, np.ones(len(points))])
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def fisheye_rays(points: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Return the (N, 3) unit rays of a fisheye lens. OpenCV's inverse stops at 90 degrees.

    Args:
        points: The (N, 2) image points, in focal lengths.
        k: The distortion coefficients, of which the first four are used.
    """
    angles, radii = _radial_table(lambda a: a * np.polyval([*k[3::-1], 1], a**2), np.pi)
    angle = np.interp(np.hypot(*points.T), radii, angles, right=np.nan)
    turn, sine = np.arctan2(points[:, 1], points[:, 0]), np.sin(angle)
    return np.column_stack([sine * np.cos(turn), sine * np.sin(turn), np.cos(angle)])


def pinhole_rays(points: np.ndarray, distortion: np.ndarray) -> np.ndarray:
    """Return the (N, 3) unit rays of a pinhole lens with distortion.

    OpenCV's iteration fails on wide lenses. This function inverts the radial distortion with a
    table, and then applies Newton's method to the full model.

    Args:
        points: The (N, 2) image points, in focal lengths.
        distortion: OpenCV's 14 distortion coefficients.
    """
    k1, k2, _, _, k3, k4, k5, k6 = distortion[:8]

    def radius_at(angles: np.ndarray) -> np.ndarray:
        r = np.tan(angles)
        return r * np.polyval([k3, k2, k1, 1], r**2) / np.polyval([k6, k5, k4, 1], r**2)

    angles, radii = _radial_table(radius_at, np.pi / 2)
    radius, zero = np.hypot(*points.T), np.zeros(3)
    ideal = points * (np.tan(np.interp(radius, radii, angles)) / np.maximum(radius, 1e-12))[:, None]
    unsolved = np.arange(len(points))
    for _ in range(_NEWTON_STEPS):
        if not len(unsolved):
            break
        rays = np.column_stack([ideal[unsolved], np.ones(len(unsolved))])
        projected, jacobian = cv2.projectPoints(rays, zero, zero, np.eye(3), distortion)
        ex, ey = (points[unsolved] - projected.reshape(-1, 2)).T
        # The derivative by the camera's x and y translation is also that by the ray's x and y.
        a, b, c, d = jacobian[:, 3:5].reshape(-1, 4).T
        with np.errstate(all='ignore'):
            step = np.column_stack([d * ex - b * ey, a * ey - c * ex]) / (a * d - b * c)[:, None]
            far = ~(np.hypot(ex, ey) < _TOLERANCE)
            unsolved = unsolved[far]
            ideal[unsolved] += step[far]
    ideal[unsolved] = np.nan
    ideal[np.arctan(np.hypot(*ideal.T)) > angles[-1]] = np.nan
    return ideal_rays(ideal)


def _radial_table(
    radius_at: Callable[[np.ndarray], np.ndarray], limit: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return angles from the axis and their image radii, up to where the polynomial folds back."""
    angles = np.arange(0, limit - _ANGLE_STEP / 2, _ANGLE_STEP)
    radii = radius_at(angles)
    # A fitted rational model often has a pole that a zero almost cancels. Skip that spike.
    radii[1:-1] = np.median([radii[:-2], radii[1:-1], radii[2:]], axis=0)
    falling = np.flatnonzero((radii[2:] < radii[1:-1]) & (radii[1:-1] < radii[:-2]))
    end = int(np.argmax(radii[: falling[0] + 1])) + 1 if len(falling) else len(angles)
    return angles[:end], np.maximum.accumulate(radii[:end])
