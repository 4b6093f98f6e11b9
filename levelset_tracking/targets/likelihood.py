"""Log-likelihood ratios that a peak or an outline is the target, and not clutter.

benchmarks/accuracy/calibration.py measures how well they are calibrated.
"""

import math
from dataclasses import dataclass
from operator import mul

from .evidence import Evidence, ramp

PEAK_WEIGHTS = (-6.1, 12.5)  # A peak: a constant, and the weight of its score.
# Of an outline: a constant, and the weights of its score, its colours and its margin.
FOLLOWED_WEIGHTS = (-6.3, 10.3, 5.0, 3.6)
PROPOSED_WEIGHTS = (-7.6, 11.5, 10.0, 2.0)
_CHANGE_WEIGHTS = (3.0, 4.0, 15.0)  # Against any outline found afresh: shape, size, loose ends.
_BREAK_WEIGHT = 9.0  # Of a fall in the flow's continuity.
_BACKGROUND_WEIGHT = 8.0  # Of matching the remembered background.
_CONTINUITY_ERROR = 0.08  # Deviation of the continuity of a rigid target.
_SHAPE_ERROR = 0.173  # Deviation of the log of its elongation.
# Of a deformed target: the weights of its colours, of standing out, and of the pixels' agreement.
_DEFORMED_WEIGHTS = (18.0, 5.0, 2.0)
_UNLIKE_WEIGHTS = (5.0, 1.0, 6.0, 2.0)  # Against one found afresh: elongation, area, pixels, grey.
_DEPTH_ERROR = 0.08  # Deviation of an outline's median depth, as a share of it.
_DEPTH_DRIFT = 0.4  # Deviation of a change of depth, in metres for each root of a second.


@dataclass(frozen=True)
class Usual:
    """What an outline is compared with."""

    area: float
    size: float  # Of its trusted box.
    continuity: float  # See Motion.continuity.
    distance: float  # The target's last depth in metres, or NaN.
    unseen: float  # Seconds since then.
    score: float  # In the last frame in which it was seen.
    visibility: float  # The probability that it was the target then.
    relit: float  # Prior log-odds that its light has changed.
    deforms: float  # Prior log-odds that it has changed so much that only its pixels tell it.
    continuity_variance: float
    shape_variance: float  # Of the log of its elongation.


def peak_ratio(score: float) -> float:
    """The log-likelihood ratio of a peak with this `score`."""
    return PEAK_WEIGHTS[0] + PEAK_WEIGHTS[1] * min(score, 1)


def outline_ratio(e: Evidence, usual: Usual, size: float, grey: bool, resumed: bool) -> float:
    """Of an outline in a box of this `size`; `resumed` if it was found afresh, and not followed.

    The target may look as usual, be lit anew so that only HOG knows it, or have another shape.
    """
    # A change that is usual for this target says less against it.
    shaky = max(math.sqrt(usual.continuity_variance) / _CONTINUITY_ERROR, 1)
    reshaped = e.shape_distance**2 / max(usual.shape_variance / _SHAPE_ERROR**2, 1)
    # Grey levels that the surroundings share prove little, so the markings must do more.
    plain = grey * ramp(e.camouflage, 0.2, 0.5)
    colours = (e.colours - 0.8) * (1 - 0.8 * plain * (e.colours > 0.8))
    # A break in the flow is a sign of occlusion, above all if the score falls with it.
    broken = (
        min(e.continuity, 0) / shaky * (1 + plain) * (1 + 2 * max(usual.score - e.score - 0.2, 0))
    )
    cues = 1, min(e.score, 1), max(colours, 0) + min(colours + 0.4, 0), e.margin
    relit = peak_ratio(max(e.score, e.response)) + usual.relit
    deformed = _dot(_DEFORMED_WEIGHTS, (colours, 0.6 - e.camouflage, e.agreement - 0.7))
    followed = _any_of(_dot(FOLLOWED_WEIGHTS, cues), relit, deformed + usual.deforms)
    unlike = reshaped, abs(math.log(e.shown + 0.01)), max(0.8 - e.agreement, 0), plain
    afresh = _any_of(_dot(PROPOSED_WEIGHTS, cues), relit, deformed - _dot(_UNLIKE_WEIGHTS, unlike))
    # An outline that the box has cut from a larger thing of its colours leaves loose ends.
    loose = max(0.93 - e.agreement, 0) * (1 - ramp(e.camouflage, 0.2, 0.4))
    shrunk, spilled = math.log(usual.size / size), max(math.log(e.shown + 0.01) - 0.25, 0)
    # A smaller box that the outline spills out of lies on a part of something else.
    resized = max(abs(shrunk) - 0.1, 0) + 2 * spilled * ramp(shrunk, 0.2, 0.4)
    afresh -= _dot(_CHANGE_WEIGHTS, (reshaped, resized, loose))
    # Going on from the last outline counts only as far as that one was the target.
    any_way = afresh + (followed - afresh) * (0 if resumed else min(2 * usual.visibility, 1) ** 2)
    return (
        any_way
        + _BACKGROUND_WEIGHT * min(e.foreground, 0)
        + _BREAK_WEIGHT * broken
        + _depth_ratio(e.distance, usual)
    )


def _depth_ratio(distance: float, usual: Usual) -> float:
    """An outline at another depth than the target's is an occluder, or the background."""
    deviation = _DEPTH_ERROR * usual.distance + _DEPTH_DRIFT * math.sqrt(usual.unseen)
    error = (distance - usual.distance) / deviation
    return 0.0 if math.isnan(error) else -2 * math.log(1 + error**4 / 12)


def _dot(weights: tuple[float, ...], values: tuple[float, ...]) -> float:
    return sum(map(mul, weights, values))


def _any_of(*ratios: float) -> float:
    return math.log(sum(map(math.exp, ratios)))
