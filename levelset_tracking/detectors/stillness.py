"""Checks that the camera and the light are as they were when the background was learned."""

import cv2
import numpy as np

_CELLS = 8  # The image is divided into this many rows and columns, with one corner point in each.
_MIN_CORNER = 4e-4  # Corner strength (smaller eigenvalue) below which a cell shows only noise.
_MAX_SHIFT = 0.7  # Pixels by which a point may move while the camera counts as still.
_MIN_MOVED = 10  # Fewer moved points than this can all lie on one object before a plain wall.


def light_gain(background: np.ndarray, image: np.ndarray) -> np.ndarray:
    """Measure how much brighter an image is than the background.

    Args:
        background: An 8-bit BGR image (H, W, 3).
        image: A later image of the same view and size.

    Returns:
        The median ratio (3,) of the image to the background, for each colour channel.
    """
    # The offset keeps the noise of nearly black pixels out of the ratio.
    before, now = (x[::6, ::6].reshape(-1, 3) + np.float32(8) for x in (background, image))
    return np.median(now / before, axis=0)


def camera_moved(background: np.ndarray, points: np.ndarray, image: np.ndarray) -> bool:
    """Test whether most of the background's corner points have moved, by Lucas-Kanade flow.

    Args:
        background: An 8-bit BGR image (H, W, 3).
        points: The result (N, 2) of `corner_points` for the background.
        image: A later image of the same size and brightness.

    Returns:
        True if the camera has moved or zoomed between the two images.
    """
    before, now = (cv2.cvtColor(x, cv2.COLOR_BGR2GRAY) for x in (background, image))
    if len(points) < _MIN_MOVED:
        return False
    found, tracked, _ = cv2.calcOpticalFlowPyrLK(
        before, now, points, points.copy(), winSize=(11, 11), maxLevel=1
    )
    moved = (tracked.ravel() == 0) | (np.hypot(*(found - points).T) > _MAX_SHIFT)
    return bool(moved.sum() >= max(_MIN_MOVED, len(points) / 2))


def corner_points(image: np.ndarray) -> np.ndarray:
    """Return the strongest corner (x, y) in each textured cell of a BGR `image`, as (N, 2)."""
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    height, width = (side // _CELLS for side in grey.shape)
    if not height or not width:
        return np.zeros((0, 2), np.float32)
    strength = cv2.cornerMinEigenVal(grey[: height * _CELLS, : width * _CELLS], 5)
    cells = strength.reshape(_CELLS, height, _CELLS, width).swapaxes(1, 2).reshape(_CELLS**2, -1)
    y, x = np.divmod(cells.argmax(axis=1), width)
    row, column = np.divmod(np.arange(_CELLS**2), _CELLS)
    points = np.column_stack([column * width + x, row * height + y]).astype(np.float32)
    return points[cells.max(axis=1) > _MIN_CORNER]
