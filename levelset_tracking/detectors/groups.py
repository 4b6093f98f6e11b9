"""Keeps objects apart while they touch in the image and form one foreground region."""

import math
from dataclasses import replace

import cv2
import numpy as np

from .background import Blob

_MIN_AGE = 0.5  # Seconds for which a region must exist on its own to count as a separate object.
_MIN_SHARED = 0.3  # Fraction of an object that must lie in a region to belong to that region.
_MAX_TRAVEL = 4.0  # Objects that stay together for this many times their size are one object.


def separate_groups(
    regions: list[Blob], previous: list[Blob], image: np.ndarray, elapsed: float
) -> list[Blob]:
    """Replace each region that several objects have merged into by those objects.

    Args:
        regions: The foreground regions of the current sample.
        previous: The result of this function for the previous sample.
        image: The current image (H, W, 3).
        elapsed: Seconds since the previous sample.

    Returns:
        The objects. A member of a group keeps the appearance that it last had on its own.
    """
    parents: list[list[Blob]] = [[] for _ in regions]
    for blob in previous:
        shared = [_shared_fraction(blob, region) for region in regions]
        if max(shared, default=0) >= _MIN_SHARED:
            parents[int(np.argmax(shared))].append(blob)
    objects = []
    for region, blobs in zip(regions, parents, strict=True):
        members = [blob for blob in blobs if blob.age >= _MIN_AGE and blob.travel < _MAX_TRAVEL]
        if len(members) > 1:
            members = _needed([_located(blob, region, image) for blob in members], region, image)
        if len(members) > 1:
            objects += members
        else:
            objects.append(replace(region, age=max((b.age + elapsed for b in blobs), default=0)))
    return objects


def _needed(members: list[Blob], group: Blob, image: np.ndarray) -> list[Blob]:
    """Return the `members` that explain a part of `group` that no larger member explains."""
    unexplained = np.zeros(image.shape[:2], bool)
    unexplained[group.window] = group.mask
    needed = []
    for blob in sorted(members, key=lambda blob: -np.count_nonzero(blob.mask)):
        if unexplained[blob.window][blob.mask].mean() >= _MIN_SHARED:
            unexplained[blob.window] &= ~blob.mask
            needed.append(blob)
    return needed


def _shared_fraction(blob: Blob, region: Blob) -> float:
    """Return the fraction of the box of `blob` that lies inside the box of `region`."""
    a, b = blob.box, region.box
    sides = (min(a[i] + a[i + 2], b[i] + b[i + 2]) - max(a[i], b[i]) for i in (0, 1))
    return math.prod(max(side, 0) for side in sides) / blob.mask.size


def _located(blob: Blob, group: Blob, image: np.ndarray) -> Blob:
    """Move `blob` to the best match of its pixels, near its last position and inside `group`."""
    position, size = np.reshape(blob.box, (2, 2))
    corner, extent = np.reshape(group.box, (2, 2))
    # These are the limits of the top left corner. They swap if the group is smaller than the blob.
    limits = np.sort([corner, corner + extent - size], axis=0).clip(0, image.shape[1::-1] - size)
    reach = math.sqrt(blob.mask.size) / 2
    low, high = np.clip([position - reach, position + reach], *limits).astype(int)
    window = image[low[1] : high[1] + size[1], low[0] : high[0] + size[0]]
    errors = cv2.matchTemplate(window, blob.pixels, cv2.TM_SQDIFF, mask=blob.mask.view(np.uint8))
    x, y = (low + cv2.minMaxLoc(errors)[2]).tolist()
    step = math.dist((x, y), position) / size.max()
    return replace(blob, x=x, y=y, travel=blob.travel + step)
