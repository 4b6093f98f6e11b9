"""Support: the target's usual shape within its box, a slow average of its outlines."""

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

_SIDE, _BOX = 40, 32  # Cells along the map, and along the box in its middle.
_TO_BOX = translation(np.full(2, -(_SIDE - 1) / 2 / _BOX), 1 / _BOX)
_FROM_BOX = translation(np.full(2, (_SIDE - 1) / 2), _BOX)
_ELLIPSE = np.clip(
    _BOX / 2 + 0.5 - np.hypot(*(np.indices((_SIDE, _SIDE)) - (_SIDE - 1) / 2)), 0, 1
).astype(np.float32)
_LONG = 0.3  # How pronounced a long axis must be to give an angle.
_TRIM = 0.004  # Share of an outline's area that may stick out on each side of its extent.


class Support:
    """How often each part of the box has been target, 0..1."""

    def __init__(self, curve: Curve, box: Box, doubt: float) -> None:
        """With `doubt` near 1, the ellipse in `box` is trusted more than `curve`."""
        self._shares = _mixed(curve, box, doubt)

    @property
    def fill(self) -> float:
        """The target's usual area, as a share of its box's."""
        return max(float(self._shares.sum()) / _BOX**2, 0.01)

    def on(self, to_box: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """The shares on a grid of `size`, whose cells `to_box` takes to box coordinates."""
        return sample(self._shares, _FROM_BOX @ to_box, size, 0)

    def boxes_for(self, curve: Curve, box: Box, resize: bool = True) -> list[Box]:
        """`box`, moved, scaled and turned each way, so that the shape has `curve`'s moments."""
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
        """Of the usual shape in `box`, in the image."""
        sums = cv2.moments(self._shares)
        if sums['m00'] < 1e-3:
            return box.centre
        return apply(box.to_image @ _TO_BOX, np.array([sums['m10'], sums['m01']]) / sums['m00'])

    def learn(self, curve: Curve, box: Box, rate: float, doubt: float) -> None:
        """Move toward `curve`, as it lies in `box`, mixed by `doubt` with the ellipse."""
        shares = _mixed(curve, box, doubt)
        self._shares = weighted_sum(self._shares, 1.0 - rate, shares, float(rate))


def extent(curve: Curve, box: Box) -> list[float]:
    """(u0, v0, u1, v1) round `curve` in the coordinates of `box`, leaving out specks."""
    return _extent(curve.phi, box.from_image @ curve.grid.to_image).tolist()


@brief_kernel
def _extent(phi: np.ndarray, m: np.ndarray) -> np.ndarray:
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
    """The angle of the long axis, and how pronounced it is, 0..1."""
    (xx, xy), (_, yy) = spread.tolist()
    return math.atan2(2 * xy, xx - yy) / 2, math.hypot(2 * xy, xx - yy) / max(xx + yy, 1e-9)


def _mixed(curve: Curve, box: Box, doubt: float) -> np.ndarray:
    lookup = curve.grid.from_image @ box.to_image @ _TO_BOX
    shares = sample(curve.coverage, lookup, (_SIDE, _SIDE), 0)
    return np.maximum(shares, np.float32(doubt) * _ELLIPSE) if doubt else shares
