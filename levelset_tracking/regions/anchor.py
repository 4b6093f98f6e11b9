"""Warps the outline of the first frame onto the current frame, for as long as the frames match.

The tracker learns everything else from its own outlines, so its errors can accumulate. The first
outline comes from the user, and therefore does not drift.
"""

from typing import NamedTuple

import numpy as np

from ..contour.curve import Curve
from ..imaging.lab import colour_distance, lab_planes
from ..imaging.view import View
from ..kernels.blur import box_blur
from ..kernels.jit import brief_kernel
from ..kernels.numbers import decay
from ..kernels.vectors import read, write
from ..motion.flow import Motion, measure_motion

# Over this range of correlation with the first frame, the anchor's weight rises from 0 to 1.
AGREEMENT = (0.3, 0.8)
MISMATCH = 25.0  # The colour error at which the weight of a pixel's label falls to about a third.
_INTERVAL, _GREY_INTERVAL = 4, 2  # Frames between matches. Grey video depends on them more.


class Match(NamedTuple):
    """The labels of the first frame, warped onto a later frame."""

    labels: np.ndarray  # Labels (H, W), from 1 on the first frame's target to -1 on its background.
    age: int  # Frames through which the labels have only been carried along the flow.


class Anchor:
    """Labels the pixels of later frames by matching them with a target's first frame.

    Args:
        view: The pixels around the target in the first frame.
        curve: The initial outline, in `view`.
    """

    def __init__(self, view: View, curve: Curve) -> None:
        self._view, self._curve = view, curve

    def match(self, view: View, motion: Motion, pose: np.ndarray, last: Match | None) -> Match:
        """Label the pixels of a frame by the first frame.

        Args:
            view: The pixels around the target.
            motion: The optical flow from the previous view to `view`.
            pose: The affine map (3, 3) from the first frame to this one. Optical flow refines it.
            last: The match in the previous view, if there was one.
        """
        if last and last.age + 1 < (_GREY_INTERVAL if view.colourless else _INTERVAL):
            # Matching costs as much as the frame's own flow, so each match serves a few frames.
            return Match(motion.carry(last.labels), last.age + 1)
        found = measure_motion(self._view, self._curve, view, pose)
        low, high = AGREEMENT
        trust = min(max(((found.continuity(view) or 0) - low) / (high - low), 0.0), 1.0)
        errors = box_blur(_errors(view.lab, lab_planes(found.carry(self._view.bgr))), 1, 1)
        return Match(_labels(errors, found.carried, trust), 0)


@brief_kernel
def _errors(lab: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the colour distance (H, W) between two Lab images (3, H, W)."""
    errors = np.empty(lab.shape[1:], np.float32)
    for i in range(errors.size):
        j, k = errors.size + i, 2 * errors.size + i
        a, b = read(lab, j) - read(other, j), read(lab, k) - read(other, k)
        write(errors, i, colour_distance(read(lab, i) - read(other, i), a, b))
    return errors


@brief_kernel
def _labels(errors: np.ndarray, carried: np.ndarray, trust: float) -> np.ndarray:
    """Return labels (H, W) from the warped coverage `carried`, weaker where `errors` are large."""
    labels = np.empty_like(errors)
    for i in range(labels.size):
        likeness = decay(read(errors, i) * read(errors, i) * np.float32(1 / MISMATCH**2))
        write(labels, i, likeness * (read(carried, i) - np.float32(0.5)) * np.float32(2 * trust))
    return labels
