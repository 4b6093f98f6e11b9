"""Computes the direction of a pixel from the camera, by inverting a CameraInfo's lens model."""

import numpy as np
from sensor_msgs.msg import CameraInfo

from ...depth import Camera
from ...errors import InputError


def bearing(
    info: CameraInfo, x: float, y: float, shape: tuple[int, ...], rectified: bool
) -> np.ndarray:
    """Compute the ray through a pixel.

    Args:
        info: The camera's calibration.
        x: The pixel's column.
        y: The pixel's row.
        shape: The image's shape. The image may be a binned, resized or cropped view of the
            calibrated image.
        rectified: Whether the image is rectified, so that P applies and not K and D.

    Returns:
        The unit vector (3,) in the optical frame: x right, y down, z forward.

    Raises:
        InputError: The calibration gives no ray for this pixel.
    """
    ray = Camera.from_info(info, shape, rectified).rays([x, y])[0]
    if not np.isfinite(ray).all():
        raise InputError(
            "the target is outside the part of the image that camera_info's D describes"
        )
    return ray
