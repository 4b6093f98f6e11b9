"""A depth image at low resolution, in which a follower looks for obstacles."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..depth import Camera

_MAX_CELLS = 80 * 60  # With 80 degrees of view, a cell is then 4 cm wide at a distance of 2 m.


@dataclass(frozen=True, eq=False)
class DepthGrid:
    """A regular grid of pixels from one depth image, in the camera's optical frame.

    Attributes:
        rays: Array (rows, columns, 3). Each cell's viewing ray, scaled so that z is 1.
        depths: Array (rows, columns). Each cell's depth along z in metres, or NaN if unknown.
    """

    rays: np.ndarray
    depths: np.ndarray

    @classmethod
    def sampled(cls, camera: Camera, depth: np.ndarray) -> 'DepthGrid':
        """Take evenly spaced pixels from a depth image.

        Args:
            camera: The calibration of the depth image, at any resolution.
            depth: Array (H, W) of depths in metres. Zero and NaN mean unknown.

        Returns:
            A grid of about 4800 cells at most.
        """
        height, width = depth.shape
        step = math.ceil(math.sqrt(depth.size / _MAX_CELLS))
        y, x = np.mgrid[step // 2 : height : step, step // 2 : width : step]
        rays = camera.resized((width, height)).unproject(x.ravel() * 1.0, y.ravel() * 1.0)
        values = depth[y, x]
        known = np.isfinite(values) & (values > 0)
        return cls(rays.T.reshape(*x.shape, 3), np.where(known, values, np.nan))

    @cached_property
    def points(self) -> np.ndarray:
        """The surface points (rows, columns, 3) in metres, with NaN where the depth is unknown."""
        return self.rays * self.depths[..., None]
