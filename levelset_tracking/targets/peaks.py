"""Peaks: the whole-object likelihood, as measurements for the filter's mixture."""

import math
from dataclasses import dataclass

import numpy as np

from ..appearance.box import Box
from ..appearance.colours import Colours
from ..tuning import Dynamics
from .evidence import Evidence
from .likelihood import peak_ratio
from .occlusion import in_picture, unoccluded
from .position.mixture import Surroundings
from .position.posterior import PEAK_SCORE, SAME_OBJECT
from .priors import OtherTarget
from .search import Area

_PEAKS = 6  # Peaks that are taken from one area.
_LEAST = 0.15  # Score below which only an area's best peak is taken.
_FAINT = 0.1  # Weight below which a peak is not likely.
_REACH = 2.0  # Box sizes from the prediction within which the last frame's contours are of use.


@dataclass(frozen=True)
class Lead:
    """The peak that is given contours. If `followed`, they go on from the last frame's."""

    area: Area | None
    box: Box
    score: float
    followed: bool


def peaks_of(areas: list[Area], box: Box, tuning: Dynamics) -> tuple[np.ndarray, list[Area]]:
    """The peaks of all `areas` after non-maximum suppression, best first, and each one's area."""
    found = [(peak, area) for area in areas for peak in area.likelihood.peaks(_PEAKS).tolist()]
    rows: list[tuple[float, ...]] = []
    sources, (width, height) = [], box.sides.tolist()
    for (x, y, score), area in sorted(found, key=lambda each: -each[0][2]):
        if score < _LEAST and area in sources:
            continue
        gaps = ((abs(x - row[0]) / width, abs(y - row[1]) / height) for row in rows)
        if all(max(1 - across, 0) * (1 - down) < SAME_OBJECT for across, down in gaps):
            rows.append(
                (x, y, (box.size * peak_error(score, tuning)) ** 2, score, peak_ratio(score))
            )
            sources.append(area)
    return np.array(rows).reshape(-1, 5), sources


def with_outline(
    peaks: np.ndarray, box: Box, evidence: Evidence, ratio: float, tuning: Dynamics
) -> np.ndarray:
    """`peaks`, with an outline's `box` as the last one, in place of those that it lies on."""
    same = box.shared(peaks[:, :2]) >= SAME_OBJECT
    variance = (box.size * peak_error(evidence.score, tuning)) ** 2
    own = box.x, box.y, variance, peaks[same, PEAK_SCORE].max(initial=evidence.score), ratio
    return np.concatenate([peaks[~same], [own]])


def peak_error(score: float, tuning: Dynamics) -> float:
    """The deviation of the place of a peak with this `score`, in box sizes."""
    return tuning.peak_error / min(max(score, 0.3), 1) ** 2


def scene_of(
    places: np.ndarray,
    box: Box,
    areas: list[Area],
    shape: tuple[int, int],
    colours: Colours,
    others: list[OtherTarget],
) -> Surroundings:
    """Whether the target would be seen at each of `places` (N, 2), in a picture of `shape`."""
    shifts = places - box.centre
    corners = np.concatenate([shifts, shifts], axis=1) + box.corners
    searched, exposed = np.arange(len(places)) == 0, in_picture(corners, shape)
    for area in areas:
        searched |= area.likelihood.covers(places)
    rows = np.zeros((len(others), 5))
    if others:
        theirs = np.array([(*o.corners, o.variance, o.visibility, o.fill) for o in others])
        centres, sides = (theirs[:, :2] + theirs[:, 2:4]) / 2, theirs[:, 2:4] - theirs[:, :2]
        # Another target gives this one a peak if it has its colours, or its size and aspect.
        shared = np.minimum(sides, box.sides).prod(axis=1)
        sized = shared / (sides.prod(axis=1) + box.sides.prod() - shared)
        alike = np.maximum([colours.match(other.colours) for other in others], sized)
        rows[:, :2], rows[:, 2:4], rows[:, 4] = centres, theirs[:, 4:6], alike**2
        exposed *= unoccluded(corners, theirs[:, :4].copy(), theirs[:, 5] * theirs[:, 6])
    return Surroundings(
        searched, np.maximum(exposed, 1e-3), rows, max(math.prod(shape) / box.size**2, 1)
    )


def lead_of(
    peaks: np.ndarray,
    areas: list[Area],
    weights: np.ndarray,
    box: Box,
    follows: bool,
    by_colour: Area | None,
) -> Lead:
    """The peak of highest weight; or the predicted `box`, if a target that `follows` has none.

    While no peak is likely, the area `by_colour` leads: only its pixels can tell a changed target.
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
