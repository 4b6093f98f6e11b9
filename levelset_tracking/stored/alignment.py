"""Aligns a stored view with the object that was found, for its first mask and its affine map."""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from ..appearance.box import Box
from ..contour.affine import apply, invert, translation
from ..contour.grid import sample
from ..imaging.view import Picture
from ..selection.first_outline import Selection
from .finder import Finder
from .views import StoredView

_ANGLES = 24  # Number of angles that are tried, over the full circle.
_TURN_COST = 0.08  # Score by which another angle must win. A plain disc then stays upright.
_LEVELS = (24.0, 96.0)  # The target's size in pixels at the levels of the registration.
_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 25, 1e-4)
_REGISTERED = 0.9  # Correlation from which a registration is believed.
_FARTHEST = 0.3  # Largest shift of a corner in a registration, as a fraction of the box's size.
# Root-mean-square errors, as fractions of the target's size: of a registration, and of boxes alone.
_REGISTRATION_ERROR, _BOX_ERROR = 0.01, 0.2


class ViewAlignment(NamedTuple):
    """A stored view, laid onto a frame."""

    selection: Selection  # The view's mask and box in the frame.
    origin: tuple[np.ndarray, float]  # The target's (3, 3) affine map, and its error in pixels.


def align(finder: Finder, picture: Picture, box: Box) -> ViewAlignment | None:
    """Lay the best stored view onto a found object.

    The first view defines the origin of the affine map exactly, so it is preferred. If no view can
    be registered, the object has deformed or turned, and the boxes are aligned instead.

    Args:
        finder: The finder that has found the target.
        picture: The frame.
        box: The target's box in that frame.

    Returns:
        The alignment, or None if the view's mask falls outside the frame.
    """
    box = _best_angle(finder, picture, box)
    nearest, own = finder.check.nearest_view(picture, box)
    for view in dict.fromkeys([finder.views[0], nearest]):
        if (to_image := register(view, picture, box.to_image @ view.box.from_image)) is not None:
            mask_to_image, trust, error = to_image, view.trust, _REGISTRATION_ERROR
            break
    else:
        view, trust, error = nearest, 0.0, _BOX_ERROR
        to_image, mask_to_image = box.to_image @ view.box.from_image, box.to_image @ own.from_image
    shares = sample(view.mask * np.uint8(255), invert(mask_to_image), picture.shape[::-1], 0)
    if not (mask := shares > 127).any():
        return None
    around = Box.between(_corners(view.box, mask_to_image))
    affine = to_image @ invert(view.to_frame) @ view.affine
    inherited = view.affine_sigma / view.box.moved(view.to_frame).size
    sigma = math.hypot(error, inherited) * box.size
    return ViewAlignment(Selection(mask, around, trust, trust), (affine, sigma))


def register(view: StoredView, picture: Picture, guess: np.ndarray) -> np.ndarray | None:
    """Refine the map from a view to a frame by the pixels inside the view's mask.

    This is OpenCV's enhanced correlation coefficient (ECC) method, from coarse to fine.

    Args:
        view: The stored view.
        picture: The frame.
        guess: The (3, 3) initial map from the view's pixels to the frame's.

    Returns:
        The refined map, or None if the view does not fit the frame there.
    """
    to_image, stored = guess, Picture(view.image)
    for level in _LEVELS:
        scale = max(view.box.size / level, 1)
        to_view = translation(view.box.centre - 0.6 * view.box.sides, scale)
        columns, rows = np.ceil(1.2 * view.box.sides / scale).astype(int).tolist()
        size = columns, rows
        old, new = stored.patch(to_view, size), picture.patch(to_image @ to_view, size)
        mask = sample(view.mask.view(np.uint8), to_view, size, 0)
        new, old = (cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY) for patch in (new, old))
        start = np.eye(2, 3, dtype=np.float32)
        try:
            fit, warp = cv2.findTransformECC(new, old, start, cv2.MOTION_AFFINE, _CRITERIA, mask, 3)
        except cv2.error:  # The iteration diverged, or the target has no texture.
            return None
        if not np.linalg.det(warp[:, :2]) > 0.1:
            return None
        to_image = to_image @ to_view @ invert(np.vstack([warp, [0, 0, 1]])) @ invert(to_view)
    corners = apply(view.box.to_image, np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2)
    shift = np.abs(apply(invert(guess) @ to_image, corners) - corners).max()
    return to_image if fit >= _REGISTERED and shift <= _FARTHEST * view.box.size else None


def _best_angle(finder: Finder, picture: Picture, box: Box) -> Box:
    """Return `box` at the angle that fits best. Its colours alone match at any angle."""
    options = []
    for angle in box.angle, *np.linspace(-math.pi, math.pi, _ANGLES, endpoint=False).tolist():
        turned = replace(box, angle=angle)
        x, y, score = finder.model.measure(picture, turned, (1, 1)).peaks(1)[0]
        options.append((score - _TURN_COST * abs(math.sin(angle / 2)), turned.at(np.array([x, y]))))
    return max(options, key=lambda option: option[0])[1]


def _corners(box: Box, to_image: np.ndarray) -> np.ndarray:
    """Return the upright (x0, y0, x1, y1) around the ellipse in `box`, after the map `to_image`."""
    whole = to_image @ box.to_image
    half = np.linalg.norm(whole[:2, :2], axis=1) / 2
    return np.concatenate([whole[:2, 2] - half, whole[:2, 2] + half])
