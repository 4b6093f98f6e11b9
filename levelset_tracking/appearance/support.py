"""The usual shape of a target within its box, learned as a slow average of its outlines."""

import math

import cv2
import numpy as np

from ..contour.affine import apply, translation
from ..contour.curve import Curve
from ..contour.grid import sample
from ..kernels.arrays import weighted_sum
from ..kernels.jit import brief_kernel
from ..kernels.numbers import nth_smallest
from .box import Box

_SIDE, _BOX = 40, 32  # Sides, in cells, of the whole map and of the box at its centre.
_TO_BOX = translation(np.full(2, -(_SIDE - 1) / 2 / _BOX), 1 / _BOX)
_FROM_BOX = translation(np.full(2, (_SIDE - 1) / 2), _BOX)
_ELLIPSE = np.clip(
    _BOX / 2 + 0.5 - np.hypot(*(np.indices((_SIDE, _SIDE)) - (_SIDE - 1) / 2)), 0, 1
).astype(np.float32)
_LONG = 0.3  # A shape needs at least this elongation, as `_axis` measures it, to have an angle.
_TRIM = 0.004  # Fraction of an outline's area that may lie beyond each side of its extent.


class Support:
    """A map of how often each part of a target's box has belonged to the target, from 0 to 1."""

    def __init__(self, curve: Curve, box: Box, doubt: float) -> None:
        """Start the map from one outline.

        Args:
            curve: The target's outline.
            box: The target's box.
            doubt: How much the outline is doubted, from 0 to 1. Within the ellipse inscribed in the
                box, the map is at least this value.
        """
        self._shares = _mixed(curve, box, doubt)

    @property
    def fill(self) -> float:
        """The target's usual area, as a fraction of the area of its box."""
        return max(float(self._shares.sum()) / _BOX**2, 0.01)

    def on(self, to_box: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """Resample the usual shape on a grid.

        Args:
            to_box: Affine map (3, 3) from the grid's cells to box coordinates.
            size: The grid's (width, height).

        Returns:
            The map (height, width), from 0 to 1.
        """
        return sample(self._shares, _FROM_BOX @ to_box, size, 0)

    def boxes_for(self, curve: Curve, box: Box, resize: bool = True) -> list[Box]:
        """Propose boxes in which the usual shape has the same moments as an outline.

        Args:
            curve: The outline.
            box: The current box, which gives the aspect ratio and the starting angle.
            resize: Whether the size may change to match the outline's area.

        Returns:
            A box with the current angle. If both shapes are elongated, two more boxes follow, which
            align the long axes in the two possible ways.
        """
        sums, to_image = cv2.moments(self._shares), box.to_image @ _TO_BOX
        mass = max(sums['m00'], 1e-6)
        centre = apply(_TO_BOX, np.array([sums['m10'], sums['m01']]) / mass)
        spread = np.array([[sums['mu20'], sums['mu11']], [sums['mu11'], sums['mu02']]]) / mass
        (own, long), (other, also) = (
            _axis(each) for each in (to_image[:2, :2] @ spread @ to_image[:2, :2].T, curve.spread)
        )
        turn = (other - own + np.pi / 2) % np.pi - np.pi / 2
        turns = [0.0, turn, turn + np.pi] if min(long, also) > _LONG else [0.0]
        growth = np.log(max(curve.area, 1.0) / (self.fill * box.size**2)) / 2 * resize
        boxes = [box.changed(growth, turn=turn) for turn in turns]
        return [b.at(b.centre + curve.centroid - apply(b.to_image, centre)) for b in boxes]

    def centroid(self, box: Box) -> np.ndarray:
        """Locate the centroid of the usual shape.

        Args:
            box: The box in which the shape is placed.

        Returns:
            The centroid (x, y), in image pixels.
        """
        sums = cv2.moments(self._shares)
        if sums['m00'] < 1e-3:
            return box.centre
        return apply(box.to_image @ _TO_BOX, np.array([sums['m10'], sums['m01']]) / sums['m00'])

    def learn(self, curve: Curve, box: Box, rate: float, doubt: float) -> None:
        """Blend an outline into the usual shape.

        Args:
            curve: The target's outline.
            box: The target's box in the same frame.
            rate: Fraction of the map that is replaced, from 0 to 1.
            doubt: How much the outline is doubted, as for the constructor.
        """
        shares = _mixed(curve, box, doubt)
        self._shares = weighted_sum(self._shares, 1.0 - rate, shares, float(rate))


def extent(curve: Curve, box: Box) -> list[float]:
    """Find the bounds of an outline along the axes of a box, ignoring a few outlying cells.

    Args:
        curve: The outline.
        box: The box.

    Returns:
        The bounds (left, top, right, bottom) in box coordinates. An almost empty outline gives the
        box's own edges, at +-0.5.
    """
    return _extent(curve.phi, box.from_image @ curve.grid.to_image).tolist()


@brief_kernel
def _extent(phi: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Compute `extent` for a level set, where `m` is the map from its cells to box coordinates."""
    points, count = np.empty((4, phi.size // 2)), 0
    for y in range(0, phi.shape[0], 2):
        for x in range(0, phi.shape[1], 2):
            if phi[np.uint32(y), np.uint32(x)] > 0:
                for axis in range(2):
                    place = m[axis, 0] * x + m[axis, 1] * y + m[axis, 2]
                    points[axis, count], points[2 + axis, count] = place, -place
                count += 1
    sides = np.empty(4)
    for side in range(4):
        cell, least = np.hypot(m[side % 2, 0], m[side % 2, 1]), -0.5
        if count >= 4:
            least = nth_smallest(points[side, :count], int(_TRIM * count)) - cell
        sides[side] = least if side < 2 else -least
    return sides


def _axis(spread: np.ndarray) -> tuple[float, float]:
    """Find a covariance's long axis. Returns its angle, and an elongation from 0 (a disc) to 1."""
    (xx, xy), (_, yy) = spread.tolist()
    return math.atan2(2 * xy, xx - yy) / 2, math.hypot(2 * xy, xx - yy) / max(xx + yy, 1e-9)


def _mixed(curve: Curve, box: Box, doubt: float) -> np.ndarray:
    """Resample an outline on the map, and raise the result to `doubt` within the ellipse."""
    lookup = curve.grid.from_image @ box.to_image @ _TO_BOX
    shares = sample(curve.coverage, lookup, (_SIDE, _SIDE), 0)
    return np.maximum(shares, np.float32(doubt) * _ELLIPSE) if doubt else shares


@brief_kernel
def penalties(shares: np.ndarray, least: float, off_support: float) -> np.ndarray:
    """Compute the ridge penalty of each cell of a correlation filter from the usual shape.

    Args:
        shares: The usual shape (H, W) on the filter's cells, from 0 to 1. It is blurred with a 3 by
            3 binomial filter first.
        least: The penalty within the shape.
        off_support: The penalty outside the shape is larger by this multiple of `least`.

    Returns:
        The penalties (H, W).
    """
    (height, width), out = shares.shape, np.empty_like(shares)
    for y in range(height):
        for x in range(width):
            share = 0.0
            for down in range(-1, 2):
                for across in range(-1, 2):
                    # The map is mirrored at its edges.
                    row = height - 1 - abs(height - 1 - abs(y + down))
                    column = width - 1 - abs(width - 1 - abs(x + across))
                    share += (2 - abs(down)) * (2 - abs(across)) / 16 * shares[row, column]
            out[y, x] = least * (1 + off_support * (1 - share) ** 2)
    return out
