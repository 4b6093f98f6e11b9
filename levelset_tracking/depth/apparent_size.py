"""The range of a target that is visible but has no depth, from the size of its outline.

A depth camera gives no depth inside its minimum range. A filter that only predicted the range
there would carry an approaching person through the camera, and then look for them behind it.
"""

import cv2
import numpy as np

from .camera import Camera
from .truncation import at_image_edge

_WHOLE_SIGMA = 0.1  # Relative standard deviation of the range from a whole outline.
_CUT_SIGMA = 0.25  # Relative standard deviation of the range from an outline at the image's edge.


class ApparentSize:
    """A target's width and height at its last measured range, as a scale for later outlines."""

    def __init__(self) -> None:
        self._metres = np.full(2, np.nan)  # The width and the height. NaN is not known.
        self._depth = np.nan  # The last measured or estimated depth, m.

    def learn(self, mask: np.ndarray, camera: Camera, depth: float) -> None:
        """Note the target's size in a frame in which its range was measured.

        Args:
            mask: The target's (H, W) bool mask.
            camera: The calibration at the mask's resolution.
            depth: The target's distance along the optical axis, in metres.
        """
        angles, edges = _sides(mask, camera)
        cut = edges.any(axis=1)
        self._metres, self._depth = np.where(cut & ~cut.all(), np.nan, angles * depth), depth

    def estimate(self, mask: np.ndarray, camera: Camera) -> tuple[float, float, bool] | None:
        """Estimate the target's distance along the optical axis.

        Args:
            mask: The target's (H, W) bool mask.
            camera: The calibration at the mask's resolution.

        Returns:
            The distance and its standard deviation in metres, and whether the outline is partly
            outside the image on one side. None if no size was learned, or the mask is empty.
        """
        angles, edges = _sides(mask, camera)
        if np.isnan(self._depth) or not angles.all():
            return None
        # An occluder or the image's edge only shortens a side, so the smaller estimate is better.
        depth = float(np.nanmin(self._metres / angles))
        # A target that slides out of the image shrinks along both axes, without moving away.
        leaving = bool((edges[:, 0] != edges[:, 1]).any())
        self._depth = min(depth, self._depth) if leaving else depth
        return self._depth, self._depth * (_CUT_SIGMA if edges.any() else _WHOLE_SIGMA), leaving


def _sides(mask: np.ndarray, camera: Camera) -> tuple[np.ndarray, np.ndarray]:
    """Return a mask's width and height in focal lengths, and the image edges that it touches."""
    box = cv2.boundingRect(mask.view(np.uint8))
    return np.divide(box[2:], (camera.fx, camera.fy)), at_image_edge(box, mask.shape)
