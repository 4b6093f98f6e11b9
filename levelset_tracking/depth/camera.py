"""The camera model, which gives the direction in which each pixel looks."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from ..errors import InputError
from ..imaging.checks import same_aspect
from ..limits import check_size
from .lens import fisheye_rays, ideal_rays, pinhole_rays

_PINHOLE_MODELS = ('plumb_bob', 'rational_polynomial')
_FISHEYE_MODELS = ('equidistant', 'fisheye')
_COEFFICIENTS = 14  # Number of coefficients in OpenCV's largest lens model.
_TABLE_SIDE = 97  # Number of entries along each side of the table that undoes distortion.
_REMAP_ROW = 1024  # Points in each row for cv2.remap, which takes under 32768 along a side.
# Suspicious offsets of the principal point from the centre, as fractions of the image's sides.
_FAR_OFF = 0.15  # No real lens has this offset along both axes.
_OFF, _EQUALLY = 0.09, 0.02  # A smaller offset, and how equal the two axes must then be.


@dataclass(frozen=True)
class Camera:
    """A camera's calibration. Directions are in the optical frame: x right, y down, z forward.

    Args:
        size: The (width, height) of the calibrated image, in pixels.
        fx: The focal length along x, in pixels.
        fy: The focal length along y, in pixels.
        cx: The x of the principal point, in pixels.
        cy: The y of the principal point, in pixels.
        distortion: The distortion coefficients, as in CameraInfo's `d`.
        model: The lens model, as in CameraInfo's `distortion_model`.
        skew: The skew entry of the camera matrix, in pixels.

    Raises:
        InputError: A value is not valid.
    """

    size: tuple[int, int]
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = ()
    model: str = 'plumb_bob'
    skew: float = 0.0

    def __post_init__(self) -> None:
        # The values are stored as tuples, so that cameras can be compared and hashed.
        object.__setattr__(self, 'size', tuple(map(int, self.size)))
        object.__setattr__(self, 'distortion', tuple(map(float, self.distortion)))
        object.__setattr__(self, 'model', self.model.strip().lower())
        check_size(*self.size, kind='calibrated image')
        finite = np.isfinite([self.fx, self.fy, self.cx, self.cy, self.skew]).all()
        if not (finite and self.fx > 0 and self.fy > 0):
            raise InputError('the camera is not calibrated: its matrix has no focal length')
        if not np.isfinite(self.distortion).all():
            raise InputError("the camera's distortion coefficients are not finite")
        if self.model not in _PINHOLE_MODELS + _FISHEYE_MODELS and not self._is_ideal:
            raise InputError(
                f'the camera has the distortion model {self.model!r}, not plumb_bob, '
                'rational_polynomial or equidistant: track rectified images, and set rectified'
            )

    @classmethod
    def from_info(
        cls, info: Any, shape: tuple[int, ...] | None = None, rectified: bool = False
    ) -> 'Camera':
        """Make a Camera from a calibration message.

        Args:
            info: A sensor_msgs/CameraInfo, from rclpy or from rosbags.
            shape: The shape of the image, which may be a resized copy of the view that `roi` and
                the binning describe. By default, the image has the size of that view.
            rectified: Whether the image is rectified, so that P applies instead of K and D.

        Raises:
            InputError: The calibration does not fit its own stated size, or the image.
        """
        k, p, d = (getattr(info, n if hasattr(info, n) else n.upper()) for n in 'kpd')  # ROS 1: K
        name, matrix = ('P', np.reshape(p, (3, 4))) if rectified else ('K', np.reshape(k, (3, 3)))
        (fx, skew, cx), (_, fy, cy) = matrix[:2, :3].tolist()
        if not (fx > 0 and fy > 0):
            raise InputError(f'camera_info is not calibrated: {name} has no focal length')
        roi, (rows, columns) = info.roi, (shape or (0, 0))[:2]
        across, down = (getattr(info, f'binning_{axis}', 0) or 1 for axis in 'xy')
        full = info.width or columns * across, info.height or rows * down
        size = roi.width or full[0], roi.height or full[1]
        d, model = ((), 'plumb_bob') if rectified else (d, info.distortion_model)
        camera = cls(size, fx, fy, cx - roi.x_offset, cy - roi.y_offset, d, model, skew)
        # Some drivers state the size of the crop, which does not locate the optical axis.
        if roi.x_offset + size[0] <= full[0] and roi.y_offset + size[1] <= full[1]:
            _check_principal_point(name, (cx, cy), full)
        if (across, down) != (1, 1):
            camera = camera._scaled((size[0] // across, size[1] // down), 1 / across, 1 / down)
        if not shape:
            return camera
        camera.check_fits((columns, rows))
        return camera.resized((columns, rows))

    def resized(self, size: tuple[int, int]) -> 'Camera':
        """Return the calibration of the same view at another resolution.

        Args:
            size: The new (width, height), in pixels.
        """
        if size == self.size:
            return self
        return self._scaled(size, size[0] / self.size[0], size[1] / self.size[1])

    def _scaled(self, size: tuple[int, int], x: float, y: float) -> 'Camera':
        cx, cy = (self.cx + 0.5) * x - 0.5, (self.cy + 0.5) * y - 0.5
        return replace(
            self, size=size, fx=self.fx * x, fy=self.fy * y, cx=cx, cy=cy, skew=self.skew * x
        )

    def check_fits(self, size: tuple[int, int]) -> None:
        """Raise InputError unless an image could be a resized copy of the calibrated image.

        Args:
            size: The image's (width, height), in pixels.
        """
        if not same_aspect(size, self.size):
            sizes = (f'{width}x{height}' for width, height in (self.size, size))
            raise InputError('the calibration is for {} images, not for {}'.format(*sizes))

    def rays(self, pixels: Any) -> np.ndarray:
        """Compute the direction in which each pixel looks.

        Args:
            pixels: The (N, 2) x and y of the pixels.

        Returns:
            The (N, 3) unit vectors. A vector is NaN where the lens model does not hold.
        """
        points = np.column_stack(self._in_focal_lengths(*np.reshape(pixels, (-1, 2)).T))
        if self._is_ideal:
            return ideal_rays(points)
        distortion = np.append(self.distortion, np.zeros(_COEFFICIENTS))[:_COEFFICIENTS]
        invert = fisheye_rays if self.model in _FISHEYE_MODELS else pinhole_rays
        return invert(points, distortion)

    def unproject(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Compute the point at z = 1 of each pixel. Unlike `rays`, this is fast for many pixels.

        Args:
            x: The (N,) columns of the pixels.
            y: The (N,) rows of the pixels.

        Returns:
            The (3, N) points in the optical frame.
        """
        if self._is_ideal:
            return np.stack([*self._in_focal_lengths(x, y), np.ones_like(x)])
        cells = (np.column_stack([x, y]) + 0.5) * (_TABLE_SIDE - 1) / self.size
        grid = np.zeros((len(cells) // _REMAP_ROW + 1, _REMAP_ROW, 2), np.float32)
        grid.reshape(-1, 2)[: len(cells)] = cells
        u, v = cv2.split(grid)
        points = cv2.remap(_table(self), u, v, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return points.reshape(-1, 3)[: len(cells)].T

    @property
    def _is_ideal(self) -> bool:
        return self.model in ('', *_PINHOLE_MODELS) and not any(self.distortion)

    def _in_focal_lengths(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        down = (y - self.cy) / self.fy
        return (x - self.cx - self.skew * down) / self.fx, down


def _check_principal_point(name: str, point: tuple[float, float], size: tuple[int, int]) -> None:
    """Refuse a matrix for another resolution, whose principal point is off along both axes."""
    offsets = np.divide(point, size) - 0.5
    least = _OFF if np.ptp(offsets) < _EQUALLY else _FAR_OFF
    if offsets.min() > least or offsets.max() < -least:
        raise InputError(
            f'the calibration does not fit its stated size {size[0]}x{size[1]}: the principal '
            f'point of {name} is the centre of about {2 * point[0]:.0f}x{2 * point[1]:.0f}; '
            'state the calibrated size, and any crop as roi'
        )


@lru_cache(maxsize=4)
def _table(camera: Camera) -> np.ndarray:
    """Return the points at z = 1 on a grid over the image, with NaN for rays that point back."""
    x, y = np.meshgrid(*(np.linspace(-0.5, side - 0.5, _TABLE_SIDE) for side in camera.size))
    rays = camera.rays(np.dstack([x, y])).reshape(_TABLE_SIDE, _TABLE_SIDE, 3)
    return (rays / np.where(rays[..., 2:] > 0, rays[..., 2:], np.nan)).astype(np.float32)
