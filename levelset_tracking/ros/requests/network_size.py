"""Maps boxes from a detection network's input size to the image, and notices unmapped boxes."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import product

import numpy as np

from ...boxes import box_overlap
from ...errors import InputError

FITS = ('stretch', 'letterbox', 'pad', 'crop')
_USUAL_SIDES = (300, 320, 416, 512, 640)  # Input sizes of square networks, in pixels.
_OVERSHOOT = 1.1  # A box that reaches beyond this multiple of the image size is suspicious.
_MATCH_IOU, _MISS_IOU = (
    0.7,
    0.5,
)  # A box matches a target above the first, and not below the second.
_MATCHES = 3  # Messages in a row that must match a target only after they are mapped.
_CONFINED = 30  # Messages whose boxes must all stay within a network's square.
_FILLED = 0.9  # The fraction of that square's side that the boxes must reach.
_MAX_COMPARED = 10  # The most boxes of one message that are compared with the targets.


def parse_size(text: str) -> tuple[int, int] | None:
    """Read (width, height) from `text` like '640x480', '640,480' or '640'. Empty gives None."""
    if not text.strip(' []'):
        return None
    side = r'([1-9]\d{0,4})(?:\.0)?'
    if match := re.fullmatch(rf'{side}(?:\s*[x, ]\s*{side})?', text.strip(' []').lower()):
        return int(match[1]), int(match[2] or match[1])
    raise InputError(f'detection_size must be WIDTHxHEIGHT, such as 640x640, not {text!r}')


def to_image(
    boxes: np.ndarray, network: tuple[int, int] | None, fit: str, image: tuple[int, int]
) -> np.ndarray:
    """Map boxes from the network's pixels to the camera image's pixels.

    Args:
        boxes: Array (N, 4) of x, y, width and height.
        network: The network's input (width, height), or None if the boxes need no mapping.
        fit: How the image was fitted to that size. It is one of FITS.
        image: The camera image's (width, height).

    Returns:
        Array (N, 4) of the boxes in the camera image.
    """
    if network is None:
        return boxes
    scale = np.divide(image, network)
    if fit != 'stretch':
        scale[:] = scale.min() if fit == 'crop' else scale.max()
    margin = np.zeros(2) if fit == 'pad' else (scale * network - image) / 2
    return boxes * np.tile(scale, 2) - (*margin, 0, 0)


class SizeCheck:
    """Collects signs that boxes are not in the pixels of an `image` of (width, height)."""

    def __init__(self, image: tuple[int, int]) -> None:
        self._image = image
        self._matches: Counter[tuple[int, str]] = Counter()
        self._messages = 0
        self._reach = 0.0  # The largest coordinate of any box.
        self._leftmost, self._rightmost = np.inf, -np.inf  # The extremes of the boxes' centres.

    def doubt(self, boxes: np.ndarray, targets: Sequence[Sequence[float]]) -> str | None:
        """Examine the boxes of one more message.

        Args:
            boxes: Array (N, 4) of x, y, width and height.
            targets: The boxes of the targets that the detector did not start.

        Returns:
            The reason why the boxes seem to be in another size, or None.
        """
        if not len(boxes):
            return None
        right, bottom = (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
        width, height = self._image
        if right > _OVERSHOOT * width or bottom > _OVERSHOOT * height:
            return f'they reach to {right:.4g},{bottom:.4g} in a {width}x{height} image'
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
            (side, fit): overlap(to_image(boxes[:_MAX_COMPARED], (side, side), fit, self._image))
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
            filled = _FILLED * side <= self._reach <= side + 1 < _FILLED * max(self._image)
            if filled and self._rightmost - self._leftmost > side / 2:
                return f'they fill {side}x{side} pixels and never leave them'
        return None
