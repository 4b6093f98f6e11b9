"""The depth cue: a cell nearer or farther than the target is an occluder or background."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

_GATE = 0.15  # Fraction of its distance by which the target's surface may move between two frames.
_NOISE = 0.02  # The depth noise, as a fraction of the distance.
# Fraction of the target that must have a depth. Fewer cells may be noise, or background at the rim.
_LEAST_KNOWN = 0.2
_ENOUGH = 0.15  # Fraction of the target's known depths that must lie near its last range.
# After this many frames with too few such depths, the range is measured from scratch.
_PATIENCE = 45
_SPILL = 3.0  # An edge in the depth image may be this many pixels away from the true edge.
_HOLE = 5.0  # A hole in the depth image is filled from known depths within this many pixels.
_MARGIN = 0.1  # The surroundings begin this fraction of a side beyond the outline's bounding box.
_AT_EDGES = 0.1  # Factor on the cue near an edge in the depth image.
# A void is a wide area of unknown depth. This is the cue against a void when all of the
# surroundings are one.
_AGAINST_VOID = 0.1
# Up to this fraction of the surroundings may be a void without giving any evidence.
_USUAL_VOID = 0.2
# The cue for a cell at the target's depth (_REWARDS) falls with the fraction of the surroundings at
# that depth (_SHARED).
_SHARED, _REWARDS = (0.03, 0.08, 0.3), (1.0, 0.25, 0.0)


@dataclass(frozen=True)
class Range:
    """The interval of depths in which the middle half of the target's visible surface lies.

    Attributes:
        near: The lower quartile of the target's depths, in metres.
        far: The upper quartile, in metres.
        missed: The number of frames since the interval was last measured.
    """

    near: float
    far: float
    missed: int = 0


def measure_range(depth: np.ndarray, expected: np.ndarray, last: Range | None) -> Range | None:
    """Update the target's range of depths from one view.

    Args:
        depth: The depth (H, W) of each cell in metres, with 0 for unknown.
        expected: A bool mask (H, W) of the cells that are expected to be the target.
        last: The previous range, or None. Depths far from this range are ignored.

    Returns:
        The new range. If too few depths are known, the result is `last`. If too few lie near
        `last`, the result is `last` with one more missed frame.
    """
    known = depth[expected & (depth > 0)][::3]
    if len(known) < max(4, _LEAST_KNOWN * np.count_nonzero(expected) / 3):
        return last
    if last is None or last.missed > _PATIENCE:
        middle = float(np.median(known))
        last = Range(middle, middle)
    own = np.sort(known[(known > last.near * (1 - _GATE)) & (known < last.far * (1 + _GATE))])
    if len(own) < max(_ENOUGH * len(known), 2):
        return Range(last.near, last.far, last.missed + 1)
    # Use quartiles, because an occluder or the background may fill a part of the outline.
    low, high = float(own[len(own) // 4]), float(own[len(own) * 3 // 4])
    return Range(low, high)


def depth_cue(depth: np.ndarray, expected: np.ndarray, span: Range, cell: float) -> np.ndarray:
    """Compute the evidence from depth that each cell belongs to the target.

    Args:
        depth: The depth (H, W) of each cell in metres, with 0 for unknown.
        expected: A bool mask (H, W) of the cells that are expected to be the target.
        span: The target's range of depths.
        cell: Side of a cell, in image pixels.

    Returns:
        The cue (H, W), from -1 (not the target) to 1. Cells of unknown depth give little or no
        evidence.
    """
    middle = (span.near + span.far) / 2
    half = 1.5 * (span.far - span.near) + 2 * _NOISE * middle
    beyond = np.clip(np.abs(depth - np.float32(middle)) * np.float32(1 / half) - 1, 0, 1)
    known, clear, hole = depth > 0, _clear_of(expected), _square(_HOLE, cell)
    # A void is an unknown area too wide to be a hole: sky, glass, or background beyond the sensor's
    # range.
    void = cv2.morphologyEx((~known).view(np.uint8), cv2.MORPH_OPEN, hole).view(bool)
    own, other = known & (beyond < 0.5), void | (known & (beyond >= 0.5))
    # If a floor or a wall lies at the target's depth, that depth is less evidence for the target.
    reward = np.float32(np.interp(_share(own, clear & (known | void)), _SHARED, _REWARDS))
    cue = _filled(reward - (1 + reward) * beyond, known, hole.shape)
    around, within = _share(void, clear), _share(void, expected)
    # In front of a void, a narrow gap in the depth may well be a real gap in the target.
    cue[~known] *= np.interp(around, (_USUAL_VOID, 1), (1, 0))
    # A void counts against the target only if the target itself has depth.
    cue[void] = np.interp(around - 2 * within, (_USUAL_VOID, 1), (0, -_AGAINST_VOID))
    inside, outside = (cv2.dilate(s.view(np.uint8), _square(_SPILL, cell)) for s in (own, other))
    at_edges = np.where(cv2.bitwise_and(inside, outside), np.float32(_AT_EDGES), np.float32(1))
    return cv2.medianBlur(cue, 3) * at_edges


def depth_camouflage(depth: np.ndarray | None, inside: np.ndarray) -> float:
    """Measure how poorly depth separates the target from its surroundings.

    Args:
        depth: The depth (H, W) of each cell in metres, with 0 for unknown, or None.
        inside: A bool mask (H, W) of the target.

    Returns:
        A value from 0, if no surroundings lie at the target's depth, to 1, if all do or if there is
        too little depth to tell.
    """
    span = None if depth is None else measure_range(depth, inside, None)
    if depth is None or span is None:
        return 1.0
    around = depth[_clear_of(inside)][::3]
    if len(around) < 4:
        return 1.0
    alike = (around > span.near * (1 - 2 * _NOISE)) & (around < span.far * (1 + 2 * _NOISE))
    # Surroundings without depth resemble the target only as far as the target also lacks depth.
    unknown = min(float(np.mean(around == 0)), _share(depth == 0, inside))
    return math.sqrt(float(alike.mean()) + unknown)


def _share(cells: np.ndarray, among: np.ndarray) -> float:
    """Compute the fraction of the mask `among` that is also in the mask `cells`."""
    return np.count_nonzero(cells & among) / max(int(np.count_nonzero(among)), 1)


def _square(pixels: float, cell: float) -> np.ndarray:
    """Build a square structuring element with a radius of `pixels`, for cells of `cell` pixels."""
    return np.ones((2 * max(round(pixels / cell), 1) + 1,) * 2, np.uint8)


def _clear_of(expected: np.ndarray) -> np.ndarray:
    """Mark the cells beyond the mask's bounding box and a margin.

    The margin keeps missed parts of the target from being mistaken for a wall.
    """
    x, y, width, height = cv2.boundingRect(expected.view(np.uint8))
    dx, dy, clear = round(_MARGIN * width), round(_MARGIN * height), np.ones_like(expected)
    clear[max(y - dy, 0) : y + height + dy, max(x - dx, 0) : x + width + dx] = False
    return clear


def _filled(cue: np.ndarray, known: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """Replace `cue` at each unknown cell by its mean over the `known` cells in a box of `size`."""
    total, share = cv2.blur(cue * known, size), cv2.blur(known.astype(np.float32), size)
    return np.where(known, cue, total / np.maximum(share, np.float32(0.5)))
