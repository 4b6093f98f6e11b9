"""How well a mask matches the truth: J and F of DAVIS 2016 (Perazzi et al., CVPR 2016)."""

import math

import cv2
import numpy as np

__all__ = ['boundary_match', 'centroid_error', 'overlap']

BOUNDARY_TOLERANCE = 0.008  # of the image diagonal


def overlap(a: np.ndarray, b: np.ndarray) -> float:
    """J: intersection over union of two (H, W) masks. Two empty masks agree."""
    union = np.count_nonzero(np.logical_or(a, b))
    return float(np.count_nonzero(np.logical_and(a, b)) / union) if union else 1.0


def boundary_match(a: np.ndarray, b: np.ndarray) -> float:
    """F: the harmonic mean of the shares of each boundary that lie near the other."""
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
    """Pixels between the centroids of two masks, or None if either is empty."""
    sums = [cv2.moments(mask.astype(np.uint8), binaryImage=True) for mask in (a, b)]
    if not all(m['m00'] for m in sums):
        return None
    return math.dist(*((m['m10'] / m['m00'], m['m01'] / m['m00']) for m in sums))


def _boundary(mask: np.ndarray) -> np.ndarray:
    """Pixels that differ from their neighbour to the right, below, or both ways."""
    edge = np.zeros_like(mask)
    edge[:, :-1] = mask[:, :-1] != mask[:, 1:]
    edge[:-1] |= mask[:-1] != mask[1:]
    edge[:-1, :-1] |= mask[:-1, :-1] != mask[1:, 1:]
    return edge


def _share_near(points: np.ndarray, other: np.ndarray, reach: int) -> float:
    distance = cv2.distanceTransform((~other).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    # Squared distances are whole numbers; the half absorbs float32 rounding.
    return float(np.mean(distance[points] ** 2 < reach**2 + 0.5))
