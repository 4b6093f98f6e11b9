"""The numbers that describe an outline, and the confidence that is computed from them."""

import math
from dataclasses import dataclass

from ..lazy import lazy

# Logistic regression for a good outline: the bias, then one weight for each of `Evidence.features`.
# benchmarks/accuracy/confidence.py fits the weights.
CONFIDENCE_WEIGHTS = (-2.65, 0.12, 3.21, 2.98, 1.0, 0.57, 2.82, 3.2, 0.58, 0.2, 0.94)
_MISSED = (0.1, 0.8)  # `Evidence.partial` rises from 0 to 1 over this range of `missed`.


def ramp(value: float, low: float, high: float) -> float:
    """Rise linearly from 0 to 1 between two limits, and stay constant outside them.

    Args:
        value: The input.
        low: The input up to which the result is 0.
        high: The input from which the result is 1.
    """
    return min(max((value - low) / (high - low), 0.0), 1.0)


@dataclass(frozen=True)
class Evidence:
    """The numbers that describe one outline. Status, learning and confidence depend on them."""

    score: float  # Appearance score of the whole target: 1 is usual, and 0 is background.
    response: float  # Response of the correlation filters, as a fraction of the usual response.
    lasting: float  # Response of the long-term correlation filter alone.
    contrast: float  # Colour contrast between the box and its surroundings.
    colours: float  # Similarity of the outline's colours to the target's colours, from 0 to 1.
    camouflage: float  # Similarity to the surroundings in colour and depth, from 0 to 1.
    overlap: float  # Overlap of the outline with the target's usual shape, from 0 to 1.
    agreement: float  # Overlap of the outline with the segmentation by the image force alone.
    shape_distance: float  # Absolute log ratio of the outline's elongation to the usual one.
    shown: float  # Area of the outline, as a fraction of the usual area.
    continuity: float  # `Motion.continuity` minus its usual value, or 0 without optical flow.
    distance: float  # Median depth inside the outline in metres, or NaN.
    # An outline that was wrong from the start looks usual. The next fields judge the outline
    # without comparing it with earlier ones.
    margin: float  # Mean image force inside the outline, scaled to the range from -1 to 1.
    raggedness: float  # Log ratio of the perimeter to that of a circle of the same area.
    leftover: float  # Mean log-odds that the pixels just outside are not known background.
    foreground: float  # Mean log-odds that the pixels inside are not known background.
    reach: float  # IoU of the outline's bounding box with the target's box. It is low for a part.
    # Area in the target's box that moves with the target but is outside the outline, as a fraction
    # of the outline's area.
    missed: float

    @property
    def partial(self) -> float:
        """The probability that the outline covers only a part of the target, judged by `missed`."""
        return ramp(self.missed, *_MISSED)

    @property
    def features(self) -> tuple[float, ...]:
        """The inputs of the confidence model. Each input is higher for a better outline."""
        return (
            min(self.score, 1.0),
            self.lasting,
            self.overlap,
            self.agreement,
            -abs(math.log(self.shown + 0.01)),
            self.margin,
            -self.raggedness,
            -self.leftover,
            self.foreground,
            self.reach,
        )

    @lazy
    def confidence(self) -> float:
        """The probability that the outline is mostly right."""
        constant, *weights = CONFIDENCE_WEIGHTS
        odds = constant + sum(w * x for w, x in zip(weights, self.features, strict=True))
        return (1 - self.partial) / (1 + math.exp(-min(max(odds, -30), 30)))
