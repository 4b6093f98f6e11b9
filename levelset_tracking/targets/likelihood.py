"""Log-likelihood ratios of "this peak or outline is the target" against "it is clutter".

benchmarks/accuracy/calibration.py measures how well the ratios are calibrated.
"""

import math
from operator import mul
from typing import NamedTuple

from .evidence import Evidence, ramp

PEAK_WEIGHTS = (-6.1, 12.5)  # The bias of a peak's ratio, and the weight of the peak's score.
# The bias of an outline's ratio, and the weights of its score, colours and margin. A followed
# outline continues from the previous frame. A proposed outline was found by appearance alone.
FOLLOWED_WEIGHTS = (-6.3, 10.3, 5.0, 3.6)
PROPOSED_WEIGHTS = (-7.6, 11.5, 10.0, 2.0)
# Penalties on a proposed outline for a change of shape, a change of size, and loose ends.
_CHANGE_WEIGHTS = (3.0, 4.0, 15.0)
_BREAK_WEIGHT = 9.0  # Penalty on a drop in the continuity of the optical flow.
_BACKGROUND_WEIGHT = 8.0  # Penalty on a match with the background model.
_CONTINUITY_ERROR = 0.08  # Standard deviation of the continuity of a rigid target.
_SHAPE_ERROR = 0.173  # Standard deviation of the log elongation of a rigid target.
# For a deformed target, the weights of its colours, of its difference from the surroundings, and of
# `Evidence.agreement`.
_DEFORMED_WEIGHTS = (18.0, 5.0, 2.0)
# Penalties on a proposed outline of a deformed target: for a change of elongation, a change of
# area, low agreement, and grey levels that the surroundings share.
_UNLIKE_WEIGHTS = (5.0, 1.0, 6.0, 2.0)
_DEPTH_ERROR = 0.08  # Standard deviation of an outline's median depth, as a fraction of the depth.
_DEPTH_DRIFT = 0.4  # Process noise of the depth, in metres per square root of a second.


class Usual(NamedTuple):
    """The usual and the most recent values of a target, with which a new outline is compared."""

    area: float  # The usual area of the outline, in square pixels.
    size: float  # The size of the last trusted box, in pixels.
    relit: float  # Prior log-odds that the light on the target has changed.
    deforms: float  # Prior log-odds that the target has deformed so that only pixels identify it.
    continuity: float  # The running mean of `Motion.continuity`.
    continuity_variance: float  # The running variance of the continuity.
    shape_variance: float  # The running variance of the log elongation.
    distance: float  # The target's last depth in metres, or NaN.
    unseen: float  # Seconds since that depth was measured.
    score: float  # The appearance score when the target was last seen.
    visibility: float  # The probability that the last accepted outline was the target.


def peak_ratio(score: float) -> float:
    """Return the log-likelihood ratio of a peak with this appearance `score` (1 is usual)."""
    return PEAK_WEIGHTS[0] + PEAK_WEIGHTS[1] * min(score, 1)


def outline_ratio(e: Evidence, usual: Usual, size: float, grey: bool, resumed: bool) -> float:
    """Return the log-likelihood ratio that an outline is the target and not clutter.

    The likelihood is a sum over three cases. The target looks as usual; or the light has changed,
    so that only its gradient (HOG) features match; or its shape has changed.

    Args:
        e: The numbers that describe the outline.
        usual: The values that are expected of the target.
        size: The size of the outline's box, in pixels.
        grey: Whether the image has no colour.
        resumed: Whether the outline was found by appearance alone, and not followed from the
            previous frame.
    """
    # A change that is usual for this target is weaker evidence against the outline.
    shaky = max(math.sqrt(usual.continuity_variance) / _CONTINUITY_ERROR, 1)
    reshaped = e.shape_distance**2 / max(usual.shape_variance / _SHAPE_ERROR**2, 1)
    # Grey levels that the surroundings share are weak evidence, so texture must count for more.
    plain = grey * ramp(e.camouflage, 0.2, 0.5)
    colours = (e.colours - 0.8) * (1 - 0.8 * plain * (e.colours > 0.8))
    # A break in the optical flow indicates occlusion, especially if the score drops too.
    broken = (
        min(e.continuity, 0) / shaky * (1 + plain) * (1 + 2 * max(usual.score - e.score - 0.2, 0))
    )
    cues = 1, min(e.score, 1), max(colours, 0) + min(colours + 0.4, 0), e.margin
    relit = peak_ratio(max(e.score, e.response)) + usual.relit
    deformed = _dot(_DEFORMED_WEIGHTS, (colours, 0.6 - e.camouflage, e.agreement - 0.7))
    followed = _any_of(_dot(FOLLOWED_WEIGHTS, cues), relit, deformed + usual.deforms)
    unlike = reshaped, abs(math.log(e.shown + 0.01)), max(0.8 - e.agreement, 0), plain
    afresh = _any_of(_dot(PROPOSED_WEIGHTS, cues), relit, deformed - _dot(_UNLIKE_WEIGHTS, unlike))
    # If the box cuts the outline out of a larger object of the same colours, target-like pixels
    # remain outside the outline. These are the "loose ends".
    loose = max(0.93 - e.agreement, 0) * (1 - ramp(e.camouflage, 0.2, 0.4))
    shrunk, spilled = math.log(usual.size / size), max(math.log(e.shown + 0.01) - 0.25, 0)
    # If the box has shrunk and the outline exceeds it, the box is on a part of another object.
    resized = max(abs(shrunk) - 0.1, 0) + 3 * spilled * ramp(shrunk, 0.2, 0.4)
    afresh -= _dot(_CHANGE_WEIGHTS, (reshaped, resized, loose))
    # Continuing from the last outline counts only as far as that outline was the target.
    any_way = afresh + (followed - afresh) * (0 if resumed else min(2 * usual.visibility, 1) ** 2)
    return (
        any_way
        + _BACKGROUND_WEIGHT * min(e.foreground, 0)
        + _BREAK_WEIGHT * broken
        + 2 * math.log(depth_fit(e.distance, usual))
    )


def depth_fit(distance: float, usual: Usual) -> float:
    """Return how well an outline's depth `distance`, in metres, fits the target's, from 0 to 1."""
    deviation = _DEPTH_ERROR * usual.distance + _DEPTH_DRIFT * math.sqrt(usual.unseen)
    error = (distance - usual.distance) / deviation
    return 1.0 if math.isnan(error) else 1 / (1 + error**4 / 12)


def _dot(weights: tuple[float, ...], values: tuple[float, ...]) -> float:
    return sum(map(mul, weights, values))


def _any_of(*ratios: float) -> float:
    """Return the log of the sum of the likelihood ratios whose logs are `ratios`."""
    return math.log(sum(map(math.exp, ratios)))
