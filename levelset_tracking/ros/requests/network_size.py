"""Boxes in the pixels of a detector's network: their map to the picture, and signs of them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import product

import numpy as np

from ...boxes import box_overlap
from ...errors import InputError

FITS = ('stretch', 'letterbox', 'pad', 'crop')
_USUAL_SIDES = (300, 320, 416, 512, 640)  # of square networks, pixels
_OVERSHOOT = 1.1  # reach of a box, in picture sizes, that the picture's edge cannot explain
_MATCH_IOU, _MISS_IOU = 0.7, 0.5  # of a box that is a target's, and of one that is not
_MATCHES = 3  # messages in a row that match a target only once they are mapped
_CONFINED = 30  # messages whose boxes all stay within a network's square
_FILLED = 0.9  # share of that square's side which they must reach
_MAX_COMPARED = 10  # boxes of one message that are compared with the targets


def parse_size(text: str) -> tuple[int, int] | None:
    """(width, height) from '640x480', '640,480' or '640'. None for no text."""
    if not text.strip(' []'):
        return None
    side = r'([1-9]\d{0,4})(?:\.0)?'
    if match := re.fullmatch(rf'{side}(?:\s*[x, ]\s*{side})?', text.strip(' []').lower()):
        return int(match[1]), int(match[2] or match[1])
    raise InputError(f'detection_size must be WIDTHxHEIGHT, such as 640x640, not {text!r}')


def to_picture(
    boxes: np.ndarray, network: tuple[int, int] | None, fit: str, picture: tuple[int, int]
) -> np.ndarray:
    """(N, 4) boxes x, y, width, height, from the `network`'s pixels to the `picture`'s."""
    if network is None:
        return boxes
    scale = np.divide(picture, network)
    if fit != 'stretch':
        scale[:] = scale.min() if fit == 'crop' else scale.max()
    margin = np.zeros(2) if fit == 'pad' else (scale * network - picture) / 2
    return boxes * np.tile(scale, 2) - (*margin, 0, 0)


class SizeCheck:
    """Watches boxes that are taken to be in the pixels of a `picture` of (width, height)."""

    def __init__(self, picture: tuple[int, int]) -> None:
        self._picture = picture
        self._matches: Counter[tuple[int, str]] = Counter()
        self._messages = 0
        self._reach = 0.0  # largest coordinate of any box
        self._leftmost, self._rightmost = np.inf, -np.inf  # of their centres

    def doubt(self, boxes: np.ndarray, targets: Sequence[Sequence[float]]) -> str | None:
        """Why one message's (N, 4) `boxes` seem to be in another size, if they do.

        `targets` are the boxes of targets that the detector did not start.
        """
        if not len(boxes):
            return None
        right, bottom = (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
        width, height = self._picture
        if right > _OVERSHOOT * width or bottom > _OVERSHOOT * height:
            return f'they reach to {right:.4g},{bottom:.4g} in a {width}x{height} picture'
        if 0 < max(right, bottom) <= _OVERSHOOT:
            return 'they lie between 0 and 1, which is the size 1x1'
        return self._by_targets(boxes, targets) or self._by_extent(boxes, max(right, bottom))

    def _by_targets(self, boxes: np.ndarray, targets: Sequence[Sequence[float]]) -> str | None:
        def overlap(candidates: np.ndarray) -> float:
            return max((box_overlap(a, b) for a, b in product(candidates, targets)), default=0)

        before, self._matches = self._matches, Counter()
        if not targets or overlap(boxes) >= _MISS_IOU:
            return None
        overlaps = {
            (side, fit): overlap(
                to_picture(boxes[:_MAX_COMPARED], (side, side), fit, self._picture)
            )
            for side, fit in product(_USUAL_SIDES, FITS)
        }
        self._matches.update({k: before[k] + 1 for k, iou in overlaps.items() if iou >= _MATCH_IOU})
        if steady := [key for key, count in self._matches.items() if count >= _MATCHES]:
            side, fit = max(steady, key=overlaps.__getitem__)
            return f'they match a target only as {side}x{side} with {fit}'
        return None

    def _by_extent(self, boxes: np.ndarray, reach: float) -> str | None:
        centres = boxes[:, 0] + boxes[:, 2] / 2
        self._messages, self._reach = self._messages + 1, max(self._reach, reach)
        self._leftmost = min(self._leftmost, centres.min())
        self._rightmost = max(self._rightmost, centres.max())
        for side in _USUAL_SIDES if self._messages >= _CONFINED else ():
            filled = _FILLED * side <= self._reach <= side + 1 < _FILLED * max(self._picture)
            if filled and self._rightmost - self._leftmost > side / 2:
                return f'they fill {side}x{side} pixels and never leave them'
        return None
