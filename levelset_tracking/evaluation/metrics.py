"""Measures of how well a mask matches the truth, as in DAVIS 2016 (Perazzi et al., CVPR 2016)."""

import math

import cv2
import numpy as np

__all__ = ['boundary_match', 'centroid_error', 'overlap']

BOUNDARY_TOLERANCE = 0.008  # As a fraction of the image diagonal.


def overlap(a: np.ndarray, b: np.ndarray) -> float:
    """Compute the region measure J, which is the intersection over union (IoU) of two masks.

    Args:
        a: A mask (H, W) that is non-zero inside the object.
        b: A second mask of the same shape.

    Returns:
        A value from 0 to 1. Two empty masks give 1.
    """
    union = np.count_nonzero(np.logical_or(a, b))
    return float(np.count_nonzero(np.logical_and(a, b)) / union) if union else 1.0


def boundary_match(a: np.ndarray, b: np.ndarray) -> float:
    """Compute the boundary measure F of two masks.

    F is the harmonic mean of two fractions: how much of each boundary lies within
    BOUNDARY_TOLERANCE of the other boundary.

    Args:
        a: A mask (H, W) that is non-zero inside the object.
        b: A second mask of the same shape.

    Returns:
        A value from 0 to 1. Two masks without a boundary give 1.
    """
    reach = math.ceil(BOUNDARY_TOLERANCE * math.hypot(*a.shape))
    # Both boundaries lie within a pixel of the masks' common box, so the rest can be left out.
    x, y, width, height = cv2.boundingRect(np.logical_or(a, b).astype(np.uint8))
    box = np.s_[max(y - 1, 0) : y + height + 1, max(x - 1, 0) : x + width + 1]
    first, second = _boundary(a[box].astype(bool)), _boundary(b[box].astype(bool))
    if not first.any() or not second.any():
        return float(first.any() == second.any())
    precision, recall = _share_near(first, second, reach), _share_near(second, first, reach)
    return 2 * precision * recall / (precision + recall) if precision + recall else 0.0


def centroid_error(a: np.ndarray, b: np.ndarray) -> float | None:
    """Compute the distance between the centroids of two masks.

    Args:
        a: A mask (H, W) that is non-zero inside the object.
        b: A second mask of the same shape.

    Returns:
        The distance in pixels, or None if either mask is empty.
    """
    sums = [cv2.moments(mask.astype(np.uint8), binaryImage=True) for mask in (a, b)]
    if not all(m['m00'] for m in sums):
        return None
    return math.dist(*((m['m10'] / m['m00'], m['m01'] / m['m00']) for m in sums))


def _boundary(mask: np.ndarray) -> np.ndarray:
    """Mark the pixels that differ from their right, lower or lower right neighbour."""
    edge = np.zeros_like(mask)
    edge[:, :-1] = mask[:, :-1] != mask[:, 1:]
    edge[:-1] |= mask[:-1] != mask[1:]
    edge[:-1, :-1] |= mask[:-1, :-1] != mask[1:, 1:]
    return edge


def _share_near(points: np.ndarray, other: np.ndarray, reach: int) -> float:
    distance = cv2.distanceTransform((~other).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    # Squared distances are whole numbers; the half absorbs float32 rounding.
    return float(np.mean(distance[points] ** 2 < reach**2 + 0.5))
