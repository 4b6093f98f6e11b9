"""The model of a target's size.

The correlation filters predict the box. Each side of the outline then measures the same side of
the box, with a gain that is scaled by the probability that the measurement is valid. An outline
can be too small because a part is hidden, and too large because it has leaked or merged. A
detector's box is a third measurement.
"""

import math

import numpy as np

from ..appearance.box import Box, overlap
from ..appearance.support import extent
from ..tuning import Tuning
from .evidence import ramp
from .measurement import Measurement

# The usual area follows a larger outline quickly and a smaller one slowly, so that occlusion does
# not pass for shrinking. These are the two gains per frame.
_GROW, _SHRINK = 0.2, 0.04
_SIDES = (-0.5, -0.5, 0.5, 0.5)  # Left, top, right and bottom, in the coordinates of the box.
_DETECTOR_TIME = 45.0  # Number of frames after a detection in which the outline has no gain.


class Extent:
    """The size of one target.

    Attributes:
        trusted: A box of the last size that was surely right. An unseen target keeps this size.
        fill: The usual area of the outline, as a fraction of the area of the box.
        metric: Whether the trusted size comes from the target's size and range in metres.
        margins: Pixels (4,) by which the reported box (x0, y0, x1, y1) differs from the filtered.
    """

    def __init__(self, box: Box, area: float, tuning: Tuning) -> None:
        self.fill, self.metric, self.margins = max(area, 1.0) / box.size**2, False, np.zeros(4)
        self._tuning, self._undetected = tuning, _DETECTOR_TIME  # Frames since the last detection.
        self.trust(box)

    @property
    def detected(self) -> bool:
        """Whether a detector has confirmed the box recently."""
        return self._undetected < _DETECTOR_TIME

    def trust(self, box: Box) -> None:
        """Take the size of `box` as the trusted size, and discard any stored detection."""
        self.trusted, self._untrusted = box, 0.0
        self._detection: tuple[Box, Box, float] | None = None

    def grow(self, factor: float) -> None:
        """Note that a change of range makes the target look `factor` times as large."""
        self.trusted, self.metric = self.trusted.changed(math.log(factor)), True
        self._untrusted = 0.0

    def detect(self, then: Box, detected: Box, gain: float) -> None:
        """Store a detection, which `apply_detection` applies in the next frame.

        Args:
            then: The target's box in the frame of the detection.
            detected: The detector's box.
            gain: Weight of the detection, from 0 to 1.
        """
        tuning = self._tuning.detector
        moved = then.toward(detected, gain * tuning.place_gain, gain * tuning.size_gain)
        news = min(10 * (1 - float(overlap(then.corners, moved.corners))), 1)
        self._detection, self._undetected = (then, moved, gain * news * tuning.learned), 0.0

    def apply_detection(self, box: Box) -> tuple[Box, float]:
        """Consume any stored detection. Return the moved `box`, and its worth in learned frames."""
        if not self._detection:
            return box, 0.0
        then, moved, learned = self._detection
        self.trust(box := box.changed_as(then, moved))
        return box, learned

    def update(
        self,
        found: Measurement,
        last: Box,
        frames: float,
        reliability: float | None,
        authority: float,
    ) -> tuple[Box, float]:
        """Estimate the box from an accepted outline.

        Args:
            found: The outline, and the box that the correlation filters predict.
            last: The box in the previous frame.
            frames: Time since the previous frame, in frames.
            reliability: How well colours separate the target from its surroundings, from 0 to 1.
                None means that only the outline measures the size.
            authority: See `Memory.authority`.

        Returns:
            The box, and the number of frames of learning that a detection in it is worth.
        """
        e, box, bounds = found.evidence, found.fit.box, self._tuning.bounds
        self._untrusted, self._undetected = self._untrusted + frames, self._undetected + frames
        # The correlation filters shrink onto the visible part of an occluded target.
        if found.rigid:
            self.trusted, self._untrusted = box, 0.0
        elif found.behind or (found.hidden and e.response < 0.7 and box.size < last.size):
            box = box.limited(last, 0.0)
        # The change of size counts as far as the outline confirms it.
        seen = found.outlined.curve.area
        area = sorted([self.fill * last.size**2, self.fill * box.size**2, seen])[1]
        area += (_GROW if e.shown > 1 else _SHRINK * e.shown) * (seen - area)
        hidden_rigid = found.rigid and not found.clear
        if not self.detected and not (found.merged or hidden_rigid):
            box = self._measure_sides(box, found, reliability, authority)
        if reliability is not None:  # One second of bad outlines must not ruin the box.
            leeway = bounds.leeway.at(0 if self.metric else authority)
            box = box.limited(self.trusted, leeway * (1 + bounds.leeway_rate * self._untrusted))
        box, learned = self.apply_detection(box)
        if found.clear:
            self.trusted = self.trusted.toward(box, 1.0, min(bounds.trusted_rate * frames, 1))
        self.fill = area / box.size**2
        return box, learned

    def measure_margins(self, box: Box, found: Measurement, authority: float) -> None:
        """Set the offsets from the filtered `box` to the reported box, by the outline `found`.

        The filtered box changes slowly, because appearance is learned in it. The reported box
        follows each outline at once, as far as the outline is trusted and complete.
        """
        e, gaps = found.evidence, found.outlined.curve.box - box.corners
        distinct = (1 - 0.7 * ramp(e.camouflage, 0.06, 0.1)) * (e.camouflage <= 0.6)
        gain = max(authority, distinct) * (not self.detected)
        complete = e.shown > 0.8 + 0.1 * authority
        self.margins = gain * gaps * (1.0 if complete else authority * (gaps * _SIDES > 0))

    def _measure_sides(
        self, box: Box, found: Measurement, reliability: float | None, authority: float
    ) -> Box:
        """Move each side of `box` toward the same side of the outline."""
        e, bounds, gain = found.evidence, self._tuning.bounds, 1.0
        if reliability is not None:
            unfit, fit = bounds.unfit_gain.at(authority), bounds.fit_gain.at(authority)
            gain = reliability * (unfit + (fit - unfit) * ramp(e.response, 0.3, 0.6))
        # An untrusted outline that gains area may be leaking.
        outward, inward = gain * max(authority, e.shown < 1.1), gain * (1 - found.hidden)
        sides = zip(_SIDES, extent(found.outlined.curve, box), strict=True)
        gaps = [2 * side * at - 0.5 for side, at in sides]  # Positive is outside the box.
        # An occluder seldom hides all four sides at once.
        if reliability and found.clear and not e.partial and max(gaps) < -0.03:
            inward = max(inward, bounds.loose_follow * reliability)
        moves = zip(_SIDES, (gap * (outward if gap > 0 else inward) for gap in gaps), strict=True)
        return box.with_sides(*(side * (1 + 2 * move) for side, move in moves))
