"""The control input: what the camera's known motion predicts for a frame. It is not public."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Place:
    """The projection of a target's 3D state into this frame. It may lie outside the image."""

    centroid: np.ndarray  # The predicted centroid (2,), in pixels.
    covariance: np.ndarray  # Covariance (2, 2) of that centroid, in square pixels.
    growth: float  # The target's size in the image, divided by its size at the last projection.
    turn: float = 0.0  # The rotation of the target in the image since then, in radians.
    # The narrow mode of the prediction: the probability that the target has not moved since it was
    # last seen, and the centroid (2,) and covariance (2, 2) in that case.
    stayed: tuple[float, np.ndarray, np.ndarray] | None = None


@dataclass(frozen=True)
class Control:
    """The filters' control input for one frame."""

    # The homography (3, 3) of the camera's rotation. It maps the pixels of distant points from the
    # previous frame to this frame.
    homography: np.ndarray
    # The projection of each target that has a 3D state, by id. None means behind the camera.
    places: Mapping[int, Place | None] = field(default_factory=dict)

    def shift(self, point: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """Return the shift (2,) in pixels that the camera's rotation causes at a point.

        Args:
            point: The position (2,) in pixels. A point outside the image is moved to the border.
            shape: The shape of the image, starting with its height and width.
        """
        point = np.clip(point, 0, shape[1::-1])
        x, y, scale = self.homography @ (*point, 1)
        return np.array((x, y)) / scale - point if scale > 0 else np.zeros(2)
