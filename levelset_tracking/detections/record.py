"""What the tracker records about each target, outside the target's own state."""

import math
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field

from ..targets.past import Past
from ..tuning import Detector
from .masks import MaskGate

_HISTORY = 600  # Number of past frames to which a late detection can be applied.
_RETIRING_MISSES = 3  # Rounds in a row that a detector must miss before a target is retired.


@dataclass
class Record:
    """One target's recent states, and the probability that the target exists.

    Times are in seconds of tracking. A target that a user selected is certain to exist.
    """

    existence: float = math.inf  # Log-odds that the target exists.
    last_match: float = 0.0  # When a detection last matched the target.
    misses: int = 0  # Rounds of detections since then.
    label: Hashable = None  # The class of the last matching detection.
    detected: float = 0.5  # Probability that the detector finds the target when it is in full view.
    outlined: float = -math.inf  # When the target's outline was last due to be measured.
    detailed_until: float | None = None  # Until when the target has `masks.detailed` settings.
    gate: MaskGate = field(default_factory=MaskGate)
    _history: deque[Past] = field(default_factory=lambda: deque(maxlen=_HISTORY))

    @property
    def from_detector(self) -> bool:
        """Whether a detector started the target."""
        return self.existence < math.inf

    @property
    def suspended(self) -> bool:
        """Whether the tracker has stopped looking for the target."""
        return self._history[-1].suspended

    def note(self, past: Past) -> None:
        """Append `past`, the target's state in one frame, to the history."""
        self._history.append(past)

    def at(self, stamp: float | None) -> Past:
        """Return the state nearest to `stamp`, in seconds. Without stamps, return the newest."""
        if stamp is None or stamp == self._history[-1].stamp:
            return self._history[-1]
        timed = [(abs(p.stamp - stamp), p) for p in reversed(self._history) if p.stamp is not None]
        return min(timed, key=lambda each: each[0])[1] if timed else self._history[-1]

    def has_forgotten(self, stamp: float | None) -> bool:
        """Return whether the frame at `stamp`, in seconds, has dropped out of the history."""
        oldest = self._history[0]
        return len(self._history) == _HISTORY and self.at(stamp) is oldest and stamp != oldest.stamp

    def ends_detail(self, now: float) -> bool:
        """Return True once, in the first call in which the time `now` is past `detailed_until`."""
        ended = self.detailed_until is not None and now > self.detailed_until
        self.detailed_until = None if ended else self.detailed_until
        return ended

    def is_retired(self, before: float) -> bool:
        """Return whether the detector started the target, but has not seen it since `before`.

        Several rounds must have missed the target too, so that one miss by a slow detector does
        not retire the target.
        """
        return self.from_detector and self.last_match < before and self.misses >= _RETIRING_MISSES

    def hit(self, evidence: float, label: Hashable, now: float, tuning: Detector) -> None:
        """Count a round in which a detection matched the target.

        Args:
            evidence: The log-likelihood ratio that the detection is a real object.
            label: The detection's class, or None.
            now: The time.
            tuning: The model of the detector.
        """
        self.last_match, self.misses, self.label = now, 0, self.label if label is None else label
        self.detected += tuning.rate * (tuning.detected - self.detected)
        if self.from_detector:
            self.existence = min(max(self.existence, 0) + evidence, tuning.surest)

    def miss(self, exposed: float, doubt: float, weight: float, tuning: Detector) -> None:
        """Count a round in which no detection matched the target.

        Args:
            exposed: The fraction of the target that no other target hid.
            doubt: Further log-odds against the target's existence.
            weight: The round's weight, from 0 to 1. Misses in quick succession are correlated.
            tuning: The model of the detector.
        """
        self.misses += 1
        self.existence += weight * (math.log(1 - tuning.detected * exposed) - doubt)
        self.detected -= weight * tuning.rate * exposed * self.detected
