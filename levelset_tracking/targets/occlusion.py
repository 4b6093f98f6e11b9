"""The visible fraction of a box, given the borders of the image and nearer targets."""

import math

import numpy as np

from ..kernels.jit import brief_kernel

_FOOT_ERROR = 0.05  # Standard deviation of a box's lower edge, as a fraction of its height.
_OFF_GROUND = 0.2  # Probability that the lower edges of two boxes do not tell which is nearer.


@brief_kernel
def in_picture(corners: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Return the fraction (N,) of each box that is inside the image.

    Along an axis on which a box is larger than the image, the fraction refers to the image.

    Args:
        corners: The boxes (N, 4) as x0, y0, x1, y1, in pixels.
        shape: The height and width of the image.
    """
    shares = np.ones(len(corners))
    for i in range(len(corners)):
        for axis in range(2):
            low, high, limit = corners[i, axis] + 0.5, corners[i, axis + 2] + 0.5, shape[1 - axis]
            shares[i] *= min(max(min(high, limit) - max(low, 0), 0) / min(high - low, limit), 1)
    return shares


@brief_kernel
def unoccluded(corners: np.ndarray, others: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Return the expected fraction (N,) of each box that no other box occludes.

    Of two objects on the ground, the one whose lower edge is lower in the image is nearer.

    Args:
        corners: The boxes (N, 4) as x0, y0, x1, y1, in pixels.
        others: The boxes (K, 4) of the possible occluders.
        present: The probability (K,) that each occluder is there.
    """
    shares = np.ones(len(corners))
    for i, own in enumerate(corners):
        for k, other in enumerate(others):
            across = max(min(own[2], other[2]) - max(own[0], other[0]), 0) / (own[2] - own[0])
            down = max(min(own[3], other[3]) - max(own[1], other[1]), 0) / (own[3] - own[1])
            lower = math.tanh((other[3] - own[3]) / (_FOOT_ERROR * (own[3] - own[1])))
            shares[i] *= 1 - across * down * (1 + (1 - _OFF_GROUND) * lower) / 2 * present[k]
    return shares


def exposure(corners: np.ndarray, visible: np.ndarray) -> np.ndarray:
    """Return the expected fraction (N,) of each box that no other box of the same set occludes.

    Args:
        corners: The boxes (N, 4) as x0, y0, x1, y1, in pixels.
        visible: The probability (N,) that each box holds a visible object.
    """
    # `unoccluded` lets each box hide itself with probability 0.5. The division undoes that.
    return unoccluded(corners, corners, visible) / (1 - visible / 2)
