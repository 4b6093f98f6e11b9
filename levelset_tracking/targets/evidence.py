"""Evidence: the numbers that describe an outline, and the confidence that follows from them."""

import math
from dataclasses import dataclass

from ..lazy import lazy

# Log-odds of a good outline: a constant, then one weight for each of `Evidence.features`.
# benchmarks/accuracy/confidence.py fits them.
CONFIDENCE_WEIGHTS = (-2.65, 0.12, 3.21, 2.98, 1.0, 0.57, 2.82, 3.2, 0.58, 0.2, 0.94)
_MISSED = (0.1, 0.8)  # Missed shares over which an outline comes to be only a part.


def ramp(value: float, low: float, high: float) -> float:
    """0 up to `low`, 1 from `high`, and linear between."""
    return min(max((value - low) / (high - low), 0.0), 1.0)


@dataclass(frozen=True)
class Evidence:
    """Status, learning and confidence all follow from these numbers."""

    score: float  # Of the whole target: 1 as usual, 0 on background.
    response: float  # The correlation filters' response, as a share of the usual.
    lasting: float  # The lasting correlation filter's own response.
    contrast: float  # The box's colour contrast.
    colours: float  # How alike the outline's colours are to the target's, 0..1.
    camouflage: float  # How alike they, and its depths, are to the surroundings', 0..1.
    overlap: float  # Of the outline and the usual shape.
    agreement: float  # Overlap of the outline and what the pixels alone say.
    shape_distance: float  # Size of the log ratio of their elongations.
    shown: float  # The outline's area, as a share of the usual.
    continuity: float  # Along the optical flow, less its usual value; 0 with no flow.
    distance: float  # Its median depth in metres, or NaN.
    # An outline that was wrong from the start looks usual. These judge it by itself.
    margin: float  # The mean force inside it, -1..1.
    raggedness: float  # Log ratio of its length to that of a circle of its area.
    leftover: float  # Mean log-odds that the pixels just outside it are not known background.
    foreground: float  # The same for the pixels inside it.
    reach: float  # IoU of the box round it with the whole target's: low for a mere part.
    missed: float  # Area in that box that moves with it but is left out, as a share of its own.

    @property
    def partial(self) -> float:
        """The probability that the outline is only a part, by what it has `missed`."""
        return ramp(self.missed, *_MISSED)

    @property
    def features(self) -> tuple[float, ...]:
        """What the confidence is fitted to. Each is higher for a better outline."""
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
