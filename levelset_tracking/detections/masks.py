"""Decides whether a segmenter's mask shows the whole target, only a part of it, or too much."""

import math
from collections.abc import Iterable

import cv2
import numpy as np

from ..settings import SPECS, Settings
from ..targets.past import Past

_CONFIDENT = 0.5  # Lowest confidence at which a tracked outline can overrule a mask.
_OFF = 0.3  # Log ratio of a mask's area to the outline's area, above which the mask is doubtful.
_WITNESSED = 0.2  # The same limit for the ratio to the witness's area. See MaskGate.
_PERSISTENT, _PERSISTENT_TIME = 3, 1.5  # Refused masks, and seconds, after which masks win.
DETAIL_TIME = 0.75  # Seconds after a mask's arrival for which its target has `detailed` settings.
_FINER = 3  # Factor on the setting `window_pixels` during that time.
_COVERED = 0.5  # A mask that covers this fraction of another target shows two objects.


def detailed(settings: Settings) -> Settings:
    """Return the variant of `settings` for a target that has just been corrected by a mask.

    Such a target's pixels are well known, and its outline has had no time to drift. A finer window
    therefore keeps the mask's thin parts, and the box does not constrain the outline.
    """
    most = (SPECS['window_pixels'].limits or (0, 0))[1]
    pixels = min(_FINER * settings.window_pixels, most)
    return settings.changed({'window_pixels': pixels, 'likelihood_weight': 0})


class MaskGate:
    """The validation gate for one target's masks.

    A track makes the same errors as a segmenter: it loses a part, or leaks into the background.
    A mask that is nested with the outline is therefore refused only if a second witness agrees
    with the outline. The witness is the last accepted mask or, without one, the target's box.

    Args:
        area: The area of the target's first mask in square pixels, or None if that is unreliable.
    """

    def __init__(self, area: float | None = None) -> None:
        self._area = area
        # The number of masks refused in a row, negative if they were too small, and since when.
        self._refused, self._since = 0, 0.0

    def admits(self, mask: np.ndarray, past: Past, others: Iterable[Past], now: float) -> bool:
        """Return whether a mask should correct the target.

        Args:
            mask: The (H, W) bool mask.
            past: The target's state in the mask's frame.
            others: The other targets' states in that frame.
            now: The tracking time, in seconds.
        """
        outlines = (other.outline for other in others if other.outline)
        if any(outline.shared(mask) > _COVERED * outline.area for outline in outlines):
            return False
        area = int(np.count_nonzero(mask))
        if sign := self._misfit(mask, area, past):
            if sign * self._refused <= 0:
                self._refused, self._since = 0, now
            self._refused += sign
            if abs(self._refused) < _PERSISTENT or now - self._since < _PERSISTENT_TIME:
                return False
        self._area, self._refused = area, 0
        return True

    def _misfit(self, mask: np.ndarray, area: int, past: Past) -> int:
        """Return -1 if the mask seems partial, 1 if it seems merged with something, or else 0."""
        if not past.outline or past.confidence < _CONFIDENT or not past.outline.nests(mask):
            return 0
        excess = math.log(area / max(past.outline.area, 1))
        if self._area is None:
            sides = np.divide(cv2.boundingRect(mask.view(np.uint8))[2:], past.box.sides)
            witness = math.log(sides.prod())
        else:
            witness = math.log(area / self._area)
        sign = 1 if excess > 0 else -1
        return sign * (abs(excess) > _OFF and sign * witness > _WITNESSED)
