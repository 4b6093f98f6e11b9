"""Turns the peaks of the whole-target likelihood into measurements for the position mixture.

A peak is a row of five numbers: x and y in pixels, the variance of each in square pixels, the
appearance score, and the log-likelihood ratio against clutter.
"""

import math
from typing import NamedTuple

import numpy as np

from ..appearance.box import Box
from ..appearance.colours import Colours
from ..tuning import Dynamics
from .likelihood import peak_ratio
from .measurement import Measurement
from .occlusion import in_picture, unoccluded
from .position.mixture import Surroundings
from .position.posterior import PEAK_SCORE, SAME_OBJECT
from .priors import OtherTarget
from .search import Area

_PEAKS = 6  # The largest number of peaks that are taken from one search area.
_LEAST = 0.15  # A peak below this score is taken only if its search area has given no other.
_FAINT = 0.1  # A peak is unlikely if its probability of being the target is below this value.
_REACH = 2.0  # The last contours are reused within this many box sizes of the prediction.


class Lead(NamedTuple):
    """The one peak at which the contour filter runs in this frame."""

    area: Area | None  # The search area of the peak, or None if the prediction is used.
    box: Box  # The target's box, centred on the peak.
    score: float  # The appearance score of the peak.
    followed: bool  # Whether the contours continue from the previous frame.


def peaks_of(areas: list[Area], box: Box, tuning: Dynamics) -> tuple[np.ndarray, list[Area]]:
    """Collect the peaks of all search areas, with non-maximum suppression.

    Args:
        areas: The search areas.
        box: The target's box, which sets the scale of suppression and of the variances.
        tuning: The constants of the motion model.

    Returns:
        The peaks (M, 5), best first, and the search area of each peak.
    """
    found = [(peak, area) for area in areas for peak in area.likelihood.peaks(_PEAKS).tolist()]
    rows: list[tuple[float, ...]] = []
    sources, (width, height) = [], box.sides.tolist()
    for (x, y, score), area in sorted(found, key=lambda each: -each[0][2]):
        if score < _LEAST and area in sources:
            continue
        gaps = ((abs(x - row[0]) / width, abs(y - row[1]) / height) for row in rows)
        if all(max(1 - across, 0) * (1 - down) < SAME_OBJECT for across, down in gaps):
            rows.append((x, y, _variance(box, score, tuning), score, peak_ratio(score)))
            sources.append(area)
    return np.array(rows).reshape(-1, 5), sources


def with_outline(
    peaks: np.ndarray, lead: Lead, found: Measurement, ratio: float, tuning: Dynamics
) -> np.ndarray:
    """Return the peaks with an outline as the last row, in place of the peaks that it explains.

    Those are the peaks that the outline's box overlaps, and the peak at which it was proposed.

    Args:
        peaks: The peaks (M, 5).
        lead: The peak at which the outline was measured.
        found: The outline.
        ratio: The outline's log-likelihood ratio against clutter.
        tuning: The constants of the motion model.
    """
    box, evidence = found.fit.box, found.evidence
    same = box.shared(peaks[:, :2]) >= SAME_OBJECT
    if not lead.followed:
        same |= lead.box.shared(peaks[:, :2]) >= SAME_OBJECT
    variance = _variance(box, evidence.score, tuning)
    own = box.x, box.y, variance, peaks[same, PEAK_SCORE].max(initial=evidence.score), ratio
    return np.concatenate([peaks[~same], [own]])


def _variance(box: Box, score: float, tuning: Dynamics) -> float:
    """Return the variance of the position of a peak with this `score`, in square pixels."""
    return (box.size * tuning.peak_error / min(max(score, 0.3), 1) ** 2) ** 2


def scene_of(
    places: np.ndarray,
    box: Box,
    areas: list[Area],
    shape: tuple[int, int],
    colours: Colours,
    others: list[OtherTarget],
) -> Surroundings:
    """Work out whether the target could be seen at each of its position hypotheses.

    Args:
        places: The positions (N, 2) of the mixture's components, in pixels.
        box: The target's box. Only its size and orientation matter.
        areas: The areas that were searched in this frame.
        shape: The height and width of the image.
        colours: The target's colour model.
        others: Where the other targets are expected in this frame.
    """
    shifts = places - box.centre
    corners = np.concatenate([shifts, shifts], axis=1) + box.corners
    searched, exposed = np.arange(len(places)) == 0, in_picture(corners, shape)
    for area in areas:
        searched |= area.likelihood.covers(places)
    rows = np.zeros((len(others), 5))
    if others:
        theirs = np.array([(*o.corners, o.variance, o.visibility, o.fill) for o in others])
        centres, sides = (theirs[:, :2] + theirs[:, 2:4]) / 2, theirs[:, 2:4] - theirs[:, :2]
        # Another target causes a peak if it has similar colours, or a similar size and aspect.
        shared = np.minimum(sides, box.sides).prod(axis=1)
        sized = shared / (sides.prod(axis=1) + box.sides.prod() - shared)
        alike = np.maximum([colours.match(other.colours) for other in others], sized)
        rows[:, :2], rows[:, 2:4], rows[:, 4] = centres, theirs[:, 4:6], alike**2
        exposed *= unoccluded(corners, theirs[:, :4].copy(), theirs[:, 5] * theirs[:, 6])
    boxes = max(math.prod(shape) / box.size**2, 1)
    return Surroundings(searched, np.maximum(exposed, 1e-3), rows, boxes)


def lead_of(
    peaks: np.ndarray,
    areas: list[Area],
    weights: np.ndarray,
    box: Box,
    follows: bool,
    by_colour: Area | None,
) -> Lead:
    """Choose where the contour filter runs: at the most probable peak, or else at the prediction.

    Args:
        peaks: The peaks (M, 5).
        areas: The search area of each peak.
        weights: The probability (M,) that each peak is the target.
        box: The predicted box.
        follows: Whether the contours of the previous frame can be continued.
        by_colour: The search area that was chosen by colour, or None. For an unseen target this
            area leads while no peak is likely, because only pixels can identify a changed target.
    """
    if not follows and by_colour and weights.max(initial=0) < _FAINT:
        weights = np.array([area is by_colour for area in areas]) * (peaks[:, PEAK_SCORE] + 1)
    if len(weights):
        best = int(weights.argmax())
        area, place, score = areas[best], peaks[best, :2], float(peaks[best, PEAK_SCORE])
        near = math.dist(box.centre, place) < _REACH * box.size
        if follows and near and area.likelihood.covers(box.centre[None])[0]:
            return Lead(area, box.at(place), score, True)
        if not follows or weights[best] > 0.5:
            return Lead(area, area.box.at(place), score, False)
    return Lead(None, box, 0.0, True)
