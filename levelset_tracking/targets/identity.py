"""Identity: is this outline still the target, or the target come back?"""

from collections import deque

import numpy as np

from .signature import Signature, likeness

RATE = 0.05
FAR = 0.9  # The `match` needed to be recognised away from the expected place.
DECOY_MATCH = 0.8  # Anything less alike needs no remembering.
BUILD = 0.15  # How far a measure of build may be off, on top of its usual variation.


class Identity:
    """The target's signature, how much it varies, and those of others seen beside it."""

    def __init__(self, first: Signature) -> None:
        self.first, self.colours = first.colours, first.colours.copy()
        self._usual = 0.97
        self._builds = deque([first.build], maxlen=60)
        self._decoys: deque[Signature] = deque(maxlen=8)

    def match(self, seen: Signature) -> float:
        """Likeness in colour, as a share of what is usual for the target."""
        return self._likeness(seen) / self._usual

    def learn(self, seen: Signature) -> None:
        """Take in a clear sight of the target."""
        self._usual += RATE * (max(self._likeness(seen), 0.8) - self._usual)
        self.colours += np.float32(RATE) * (seen.colours - self.colours)
        if not seen.cut_off:
            self._builds.append(seen.build)

    def note_decoy(self, seen: Signature) -> None:
        """Remember something that was in view together with the target, and so is not it."""
        if self.match(seen) > DECOY_MATCH:
            self._decoys.append(seen)

    def recognises(self, seen: Signature) -> bool:
        """Whether something found away from the expected place is the target."""
        builds = np.array(self._builds)
        misfit = 0.0 if seen.cut_off else float(np.abs(builds - seen.build).max(axis=1).min())
        if self.match(seen) < FAR or misfit > BUILD + 3 * builds.std(axis=0).max():
            return False
        own = 1 - self._likeness(seen) + misfit
        return all(own + 0.02 < _distance(seen, decoy) for decoy in self._decoys)

    def _likeness(self, seen: Signature) -> float:
        return max(likeness(seen.colours, self.first), likeness(seen.colours, self.colours))


def _distance(a: Signature, b: Signature) -> float:
    misfit = 0.0 if a.cut_off or b.cut_off else float(np.abs(a.build - b.build).max())
    return 1 - likeness(a.colours, b.colours) + misfit
