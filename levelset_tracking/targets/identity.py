"""The probability that a track is still on the object that it started on.

This is a hidden Markov model with two states: the target, and a stranger. The track can jump to a
stranger mainly when a look-alike is near, or when the target is found again after a gap. The
measurement is the similarity of the outline to the target's colour signature.
"""

import math

import numpy as np

from ..appearance.box import Box
from ..appearance.signature import Signature, describe_box
from ..appearance.support import Support
from ..imaging.view import Picture
from ..tuning import Recognition
from .evidence import ramp
from .measurement import Measurement

_FAR = (0.5, 2.0)  # Over this range of distances, in box sizes, the prediction loses its weight.


class Identity:
    """Checks each accepted outline of one target against views that are known to show it.

    Attributes:
        probability: The probability that the last accepted outline shows the original object.
    """

    def __init__(self, first: np.ndarray, grey: bool, tuning: Recognition) -> None:
        """Start from the description `first` of a view, which is `grey` if it has no colours."""
        self.probability, self._tuning = 1.0, tuning
        self._signatures = {grey: Signature(first)}  # Grey and colour views cannot be compared.
        self._usual = tuning.first_similarity  # The similarity that the target usually has.
        self._age = self._stored = self._checked = 0.0  # Times in seconds of being seen.

    @property
    def doubted(self) -> bool:
        """Whether the track may have jumped, so that the signature must not gain views."""
        return self.probability < self._tuning.certain

    def ratio(self, found: Measurement) -> float:
        """Return the log-likelihood ratio, by the signature, that `found` is not a stranger.

        A followed outline shows what the last outline showed. Its colours are therefore news only
        as far as that outline was in doubt.
        """
        if not (found.resumed or self.doubted):
            return 0.0
        rate = self._evidence(found.description, found.outlined.view.colourless)
        # The outline's own ratio already counts colours that fit, so only a misfit is news.
        return min(rate, 0) * self._tuning.glance * (1.0 if found.resumed else 1 - self.probability)

    def box_ratio(self, picture: Picture, box: Box, support: Support) -> float:
        """Return the log-likelihood ratio, by the signature, that a box holds the target.

        Args:
            picture: The frame.
            box: A box without an outline, such as a detector's.
            support: The target's usual shape, which selects the pixels in the box.
        """
        description = describe_box(picture, box, support)
        return self._evidence(description, picture.thumbnail.colourless) * self._tuning.glance

    def recognises(self, picture: Picture, box: Box, support: Support) -> bool:
        """Return whether a box clearly holds the target. If so, the doubt starts afresh there.

        The arguments are those of `box_ratio`.
        """
        tuning = self._tuning
        if self.box_ratio(picture, box, support) < tuning.strongest * tuning.glance / 2:
            return False
        self.probability = 0.5
        return True

    def update(self, found: Measurement, elapsed: float, beside: bool, last: Box) -> None:
        """Take in an accepted outline, and store its view if the view is new and surely right.

        Args:
            found: The outline.
            elapsed: Seconds since the previous frame.
            beside: Whether an object that could pass for the target is next to it.
            last: The box in which the target was seen or predicted in the previous frame.
        """
        tuning, self._age = self._tuning, self._age + elapsed
        seconds, grey = self._age - self._checked, found.outlined.view.colourless
        if seconds < tuning.interval and not found.resumed:
            return
        leaves = (tuning.jumps + tuning.jumps_beside * beside) * seconds
        returns = tuning.returns * seconds
        if found.resumed:
            # Far from its prediction, nothing but its look connects an outline with the track.
            far = ramp(math.dist(found.fit.box.centre, last.centre) / last.size, *_FAR)
            leaves = returns = tuning.jumps_unseen + far * (0.5 - tuning.jumps_unseen)
        same = self.probability * max(1 - leaves, 0) + (1 - self.probability) * min(returns, 1)
        if self._age > tuning.settling:
            rate = self._evidence(found.description, grey)
            odds = math.exp(rate * (tuning.glance if found.resumed else seconds))
            self.probability = same * odds / (same * odds + 1 - same)
        self._checked = self._age
        if not self.doubted:
            signature = self._signatures.setdefault(grey, Signature(found.description))
            similarity = signature.match(found.description)
            self._usual += min(tuning.usual_rate * seconds, 1) * (similarity - self._usual)
            if similarity < tuning.novel and self._age > self._stored + tuning.view_interval:
                signature.add(found.description)
                self._stored = self._age

    def confirm(self, description: np.ndarray, grey: bool) -> None:
        """Store the `description` of an outline that came from outside and is surely the target."""
        self.probability = 1.0
        self._signatures.setdefault(grey, Signature(description)).add(description)

    def _evidence(self, description: np.ndarray, grey: bool) -> float:
        """Return the log-likelihood ratio of the target to a stranger, per second of such views."""
        if grey not in self._signatures:
            return 0.0
        tuning, similarity = self._tuning, self._signatures[grey].match(description)
        rate = tuning.slope * (similarity - self._usual + tuning.margin)
        return min(max(rate, -tuning.strongest), tuning.strongest)
