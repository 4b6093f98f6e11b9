"""A stored view: the pixels of a target in one frame. This is what a stored target's file holds."""

import math
from dataclasses import dataclass

import numpy as np

from ..appearance.box import Box
from ..contour.affine import apply, invert, translation
from ..contour.grid import sample
from ..imaging.view import Picture
from ..track import MaskPatch

MAX_VIEW_SIDE = 512  # The largest width and height of a view's image, in pixels.
_TARGET_SIZE = 96  # A larger target is reduced to this size: the square root of its box's area.
_MARGIN = 0.75  # Width of the background that is kept around the box, in target sizes.


@dataclass(frozen=True, eq=False)
class StoredView:
    """A target and its surroundings, cropped from one frame.

    Attributes:
        image: The (H, W, 3) BGR crop.
        mask: The target's (H, W) bool mask in the crop.
        box: The upright box around the whole target, in the crop's pixels.
        to_frame: The (3, 3) map from the crop's pixels to the frame's: a scale and a shift.
        affine: The target's (3, 3) affine map in that frame, from its origin to the frame's pixels.
        affine_sigma: The root-mean-square error of that map, in the frame's pixels.
        frame_size: The frame's (width, height).
        trust: How exact the mask is: 1 for a user's mask, and 0 for a guess from a box or a point.
    """

    image: np.ndarray
    mask: np.ndarray
    box: Box
    to_frame: np.ndarray
    affine: np.ndarray
    affine_sigma: float
    frame_size: tuple[int, int]
    trust: float

    def box_in(self, shape: tuple[int, int]) -> Box:
        """Return the target's box in a frame of `shape` (height, width) with the same view."""
        zoom = math.sqrt(math.prod(shape) / math.prod(self.frame_size))
        return self.box.moved(translation(np.zeros(2), zoom) @ self.to_frame)


def crop_view(
    picture: Picture, patch: MaskPatch, box: Box, affine: np.ndarray, sigma: float, trust: float
) -> StoredView | None:
    """Copy a target and its surroundings out of a frame.

    Args:
        picture: The frame.
        patch: The target's visible pixels.
        box: The upright box around the whole target, in the frame's pixels.
        affine: The target's (3, 3) affine map in this frame.
        sigma: The root-mean-square error of that map, in pixels.
        trust: See `StoredView`.

    Returns:
        The view, or None if the crop shows nothing of the target.
    """
    size, margin = picture.shape[::-1], _MARGIN * box.size
    low = np.maximum(np.floor(box.corners[:2] - margin), 0)
    sides = np.minimum(np.ceil(box.corners[2:] + margin) + 1, size) - low
    if sides.min() < 1 or not patch.pixels.size:
        return None
    scale = max(box.size / _TARGET_SIZE, sides.max() / MAX_VIEW_SIDE, 1.0)
    columns, rows = np.maximum(sides // scale, 2).astype(int).tolist()
    to_frame = translation(low + (scale - 1) / 2, scale)
    to_patch = translation(-np.array([patch.left, patch.top], float)) @ to_frame
    shares = sample(patch.pixels.astype(np.uint8) * np.uint8(255), to_patch, (columns, rows), 0)
    if not shares.any():
        return None
    corners = apply(invert(to_frame), box.corners.reshape(2, 2)).ravel()
    image, mask = picture.patch(to_frame, (columns, rows)), shares > shares.max() // 2
    sigma = min(sigma, max(size))  # A track may report an infinite error.
    return StoredView(image, mask, Box.between(corners), to_frame, affine, sigma, size, trust)
