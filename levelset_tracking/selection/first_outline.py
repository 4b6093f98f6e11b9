"""Turns what a user selects (a mask, polygon, box or point) into an initial mask and box."""

from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from ..appearance.box import Box, overlap
from ..contour.parts import connected_parts
from ..errors import InputError, quoted
from ..imaging.view import Picture
from ..segmenters.loading import Cut
from .by_depth import surface_at, surface_in_box
from .saliency import object_at, object_in_box

_CLICK_ERROR = 3.0  # Pixels by which a click may miss a small object.
_LEAST_PART = 0.05  # Fraction of a segmenter's answer below which the clicked part is a speck.
_SLACK = 0.1  # Fraction of the object's size by which an answer may miss its box or click.
_FITS = 0.5  # Smallest IoU of a box with the bounding box of the answer.
_FILLS = 0.7  # The same IoU from which an answer without authority is trusted.
_LEAST_BOX = 30  # A segmenter sees only blur in a box with less area than this side, in pixels.
_RICH = 72  # A segmenter's mask has authority from the area of a square with this side, in pixels.


@dataclass(frozen=True)
class Selection:
    """The initial state of a target in one frame.

    Attributes:
        mask: Boolean mask (H, W) of the object.
        box: The object's box.
        trust: How far the mask is trusted to be the object's true outline, from 0 to 1. Pixel
            models learn from a trusted mask for good, and soon replace an untrusted one.
        authority: How far later outlines may overrule the box, from 0 to 1; see `Memory.authority`.
    """

    mask: np.ndarray
    box: Box
    trust: float
    authority: float


def select(
    frame: np.ndarray, cut: Cut | None = None, *, depth: np.ndarray | None = None, **choices: Any
) -> Selection:
    """Create the initial mask and box of an object, or raise InputError for unusable input.

    Args:
        frame: An 8-bit BGR or grey image.
        cut: An optional segmenter, which is asked first for the object in a box or under a point.
        depth: Optional float32 depth in metres, aligned to the frame, at any resolution. It helps
            to segment a box or a point where no segmenter answers.
        choices: Exactly one value that is not None: `mask` (H, W), `box` (x, y, width, height),
            `polygon` (N, 2) or `point` (x, y), in pixels.

    Returns:
        The selection.
    """
    given = {kind: value for kind, value in choices.items() if value is not None}
    if len(given) != 1:
        raise InputError('give exactly one of mask, box, polygon and point')
    ((kind, value),) = given.items()
    if cut and kind in ('box', 'point') and (answer := segmented(frame, cut, **given)):
        return answer
    mask = {'mask': _mask, 'box': _box, 'polygon': _polygon, 'point': _point}[kind](frame, value)
    if depth is not None and kind in ('box', 'point'):
        mask = _with_depth(Picture(frame, depth=depth), mask, **given)
    sides = value if kind == 'box' else cv2.boundingRect(mask.view(np.uint8))
    x, y, width, height = np.asarray(sides, float).reshape(4).tolist()
    corners = np.clip([x, y, x + width, y + height], 0, mask.shape[::-1] * 2) - 0.5
    trust = float(kind not in ('box', 'point'))
    return Selection(mask, Box.between(corners), trust, trust)


def _with_depth(
    picture: Picture, by_colour: np.ndarray, box: Any = None, point: Any = None
) -> np.ndarray:
    """Return the mask that depth gives for a box or a point, or else the mask `by_colour`."""
    if box is None:
        mask = surface_at(picture, _checked_point(picture.image, point), by_colour)
    else:
        mask = surface_in_box(picture, *_checked_box(picture.image, box), by_colour)
    return mask if mask is not None and mask.any() else by_colour


def segmented(frame: np.ndarray, cut: Cut, box: Any = None, point: Any = None) -> Selection | None:
    """Ask a segmenter for an object, and check its answer.

    Args:
        frame: An 8-bit BGR or grey image.
        cut: The segmenter.
        box: The object's box (x, y, width, height) in pixels, or None for a click.
        point: The click (x, y) in pixels, if there is no box.

    Returns:
        The selection. None if the box is tiny, or the answer does not fit the box or the click.
    """
    if box is None:
        click = _checked_point(frame, point)
        mask = _under_click(cut(frame, point=tuple(click.tolist())), click)
        return _from_segmenter(frame, mask) if mask.any() else None
    low, high = _checked_box(frame, box)
    if (high - low).prod() < _LEAST_BOX**2:
        return None
    mask = cut(frame, box=(*low.tolist(), *(high - low).tolist()))
    slack = np.ceil(_SLACK * (high - low)).astype(int)
    (left, top), (right, bottom) = np.maximum(low - slack, 0), high + slack
    near = np.zeros_like(mask)
    near[top:bottom, left:right] = mask[top:bottom, left:right]
    if not near.any():
        return None
    answer, corners = _from_segmenter(frame, near), np.concatenate([low, high]) - 0.5
    if (fit := overlap(answer.box.corners, corners)) < _FITS:
        return None
    if not answer.authority and fit < _FILLS:
        # Without authority, a target cannot outgrow the box of an answer that has missed a part.
        return Selection(near, Box.between(corners), 0.0, 0.0)
    return answer


def _from_segmenter(frame: np.ndarray, mask: np.ndarray) -> Selection:
    """Return the selection of a segmenter's `mask` (H, W).

    The mask is trusted at any size. But the pixels of a small or grey target are too poor for
    later outlines to overrule the box.
    """
    rich = np.count_nonzero(mask) >= _RICH**2 and not Picture(frame).thumbnail.colourless
    return replace(select(frame, mask=mask), authority=float(rich))


def _under_click(mask: np.ndarray, click: np.ndarray) -> np.ndarray:
    """Keep the parts of a segmenter's `mask` that belong to the object under `click` (x, y).

    Parts with only a narrow gap between them are one object. The result is empty if the click
    misses the mask, or hits only a speck of it.
    """
    area = np.count_nonzero(mask)
    gap = max(_SLACK * np.sqrt(area), _CLICK_ERROR)
    near = cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3) <= gap
    parts = connected_parts(near)[1]
    own = mask & (parts == parts[int(click[1]), int(click[0])])
    return own & (np.count_nonzero(own) >= _LEAST_PART * area)


def checked_mask(value: Any, shape: tuple[int, ...]) -> np.ndarray:
    """Convert a user's mask, or raise InputError if it is not an image of the frame's size.

    Args:
        value: An image (H, W) or (H, W, channels). Integers above 0 and floats above 0.5 are
            inside.
        shape: The shape of the frame.

    Returns:
        A boolean mask (H, W), which may be empty.
    """
    mask = np.asarray(value)
    if mask.ndim not in (2, 3) or mask.dtype.kind not in 'biuf':
        raise InputError(f'a mask must be an image, not {mask.dtype} of shape {mask.shape}')
    if mask.shape[:2] != shape[:2]:
        raise InputError(f'the mask is {_size(mask.shape)} but the frame is {_size(shape)}')
    inside = mask > (0.5 if mask.dtype.kind == 'f' else 0)
    return np.ascontiguousarray(inside if inside.ndim == 2 else inside[..., :3].any(axis=2))


def _size(shape: tuple[int, ...]) -> str:
    return f'{shape[1]}x{shape[0]}'


def _numbers(value: Any, shape: tuple[int, ...], wanted: str) -> np.ndarray:
    try:
        array = np.asarray(value, float).reshape(shape)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if not (np.abs(array) < 1e6).all():
        raise InputError(f'{wanted}, not {quoted(value)}')
    return array


def _mask(frame: np.ndarray, value: Any) -> np.ndarray:
    inside = checked_mask(value, frame.shape)
    if not inside.any():
        raise InputError('the mask is empty')
    return inside


def _box(frame: np.ndarray, value: Any) -> np.ndarray:
    return object_in_box(frame, *_checked_box(frame, value))


def _checked_box(frame: np.ndarray, value: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners (x, y) of a box, clipped to the frame. The second corner is exclusive."""
    box = _numbers(value, (4,), 'a box is four numbers: x, y, width, height')
    name = ','.join(f'{number:g}' for number in box)
    if (box[2:] < 1).any():
        raise InputError(f'the box {name} is empty: its width and height must be at least 1')
    low, high = np.clip(np.rint([box[:2], box[:2] + box[2:]]), 0, frame.shape[1::-1]).astype(int)
    if (high <= low).any():
        raise InputError(f'the box {name} is outside the {_size(frame.shape)} image')
    return low, high


def _polygon(frame: np.ndarray, value: Any) -> np.ndarray:
    points = _numbers(value, (-1, 2), 'a polygon is a list of x, y points')
    if len(points) < 3 or cv2.contourArea(cv2.convexHull(points.astype(np.float32))) == 0:
        raise InputError('a polygon needs at least three points that are not on one line')
    mask = np.zeros(frame.shape[:2], np.uint8)
    cv2.fillPoly(mask, [np.rint(points * 16).astype(np.int32)], (1,), shift=4)
    if not mask.any():
        raise InputError(f'the polygon is outside the {_size(frame.shape)} image')
    return mask.view(bool)


def _point(frame: np.ndarray, value: Any) -> np.ndarray:
    return object_at(frame, _checked_point(frame, value))


def _checked_point(frame: np.ndarray, value: Any) -> np.ndarray:
    point = _numbers(value, (2,), 'a point is two numbers: x, y')
    if (point < -0.5).any() or (point >= frame.shape[1::-1]).any():
        raise InputError(
            f'the point {point[0]:g},{point[1]:g} is outside the {_size(frame.shape)} image'
        )
    return point
