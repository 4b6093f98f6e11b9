"""The projection from the optical frame to pixels, which is the inverse of `Camera.rays`."""

import math

import cv2
import numpy as np

from .camera import Camera

_ROUND_TRIP = 1e-3  # Largest difference between a ray and that of its pixel, rad.
_STEP = 1e-4  # Step of the numerical derivative, as a fraction of the depth.


def project(camera: Camera, points: np.ndarray) -> np.ndarray:
    """Return the (N, 2) pixels of points, which may lie outside the image.

    Args:
        camera: The calibration.
        points: The (N, 3) points in the optical frame, with z > 0.
    """
    flat = points[:, :2] / points[:, 2:]
    pixels = _pixels(camera, _distorted(camera, flat))
    rays = points / np.linalg.norm(points, axis=1, keepdims=True)
    # Far outside the image, a lens polynomial folds back into the image.
    folded = ~(np.linalg.norm(camera.rays(pixels) - rays, axis=1) < _ROUND_TRIP)
    return np.where(folded[:, None], _pixels(camera, flat), pixels)


def project_gaussian(
    camera: Camera, point: np.ndarray, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Project a Gaussian into the image, to first order.

    Args:
        camera: The calibration.
        point: The (3,) mean in the optical frame, in metres.
        covariance: The (3, 3) covariance, in m^2.

    Returns:
        The (2,) pixel, and its (2, 2) covariance in square pixels.
    """
    step = _STEP * point[2]
    pixels = project(camera, point + step * np.eye(4, 3, k=-1))
    jacobian = (pixels[1:] - pixels[0]).T / step
    return pixels[0], jacobian @ covariance @ jacobian.T


def surface_angle(point: np.ndarray, tangents: np.ndarray) -> float:
    """Return the angle in radians by which a surface appears rotated in the image.

    Args:
        point: A (3,) point of the surface in the optical frame.
        tangents: The (3, 2) axes along the surface in the optical frame.
    """
    (a, b), (c, d) = np.column_stack([np.eye(2), -point[:2] / point[2]]) @ tangents
    return math.atan2(c - b, a + d)


def rotation_homography(
    camera: Camera, rotation: np.ndarray, before: Camera | None = None
) -> np.ndarray:
    """Return the (3, 3) map of pixels for a camera that rotates or zooms, without lens distortion.

    Args:
        camera: The calibration after the rotation.
        rotation: The (3, 3) map of rays from the earlier optical frame to the later one.
        before: The calibration before the rotation, if it was different.
    """
    return _matrix(camera) @ rotation @ np.linalg.inv(_matrix(before or camera))


def _matrix(camera: Camera) -> np.ndarray:
    return np.array([[camera.fx, camera.skew, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]])


def _pixels(camera: Camera, flat: np.ndarray) -> np.ndarray:
    return flat @ _matrix(camera)[:2, :2].T + (camera.cx, camera.cy)


def _distorted(camera: Camera, flat: np.ndarray) -> np.ndarray:
    coefficients = np.append(camera.distortion, np.zeros(14))[:14]  # OpenCV's largest model.
    if camera.model in ('equidistant', 'fisheye'):
        return cv2.fisheye.distortPoints(flat[None], np.eye(3), coefficients[:4])[0]
    if not coefficients.any():
        return flat
    points, zero = np.column_stack([flat, np.ones(len(flat))]), np.zeros(3)
    return cv2.projectPoints(points, zero, zero, np.eye(3), coefficients)[0].reshape(-1, 2)
