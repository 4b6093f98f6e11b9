"""Recovery: noticing that a target has gone, and finding it again."""

from collections import deque
from itertools import cycle

import numpy as np

from ..contour.affine import apply
from ..regions.view import Picture
from .follower import Follower
from .pattern import Pattern
from .priors import Rival
from .search import Search
from .sighting import Sighting

# Shares of the target's usual area.
GONE = 0.06  # Less than this is no longer tracked.
BACK = 0.12  # This much must show to be taken up where it was expected,
FOUND = (0.25, 3.0)  # and this much anywhere else.
# Shares of its usual likeness to itself.
STAY = 0.6  # Enough to go on being tracked, if all of it shows;
SLIVER = 0.25  # this much more if next to none does.
NEAR = 0.85  # Enough where it was expected, although the flow has failed or it was hidden.
PATTERNED = 0.7  # Enough where its markings were found.
# A share of its usual continuity. Less means that something else now fills the outline.
BREAK = 0.7
CAMOUFLAGED = 0.65  # In grey video, a target this like its surroundings must show its pattern.
PATTERN_FIT = 0.25  # The overlap that an outline must have with the pattern that led to it.
_PATTERN_AGE = 15  # Clear frames over which the pattern is seen to last.


class Recovery:
    """Searches for one target. `area` is always the target's usual area."""

    def __init__(self, follower: Follower) -> None:
        self._follower, self._identity, self._search = follower, follower.identity, Search()
        self._continuity, self._sizes = 0.0, cycle((1, 5, 1, 0.3))
        self._views = deque([follower.view], _PATTERN_AGE)
        self._pattern = Pattern(follower.view, follower.curve, follower.view)
        self._mirrors, self._was_clear, self._camouflage = cycle((False, True)), True, 0.0

    def has_gone(self, sighting: Sighting, area: float) -> bool:
        """Whether `sighting` is too small, too sudden a change or too unlike the target."""
        shown = sighting.curve.area / area
        needed = STAY + SLIVER * max(1 - shown, 0)
        broken = (
            sighting.continuity is not None
            and sighting.continuity < BREAK * self._continuity
            and not self._is_like(sighting)
        )
        return shown < GONE or broken or self._identity.colour_match(sighting.signature) < needed

    def learn(self, sighting: Sighting, clear: bool) -> None:
        """Take in a believed frame: how well it followed, and its markings if it is `clear`."""
        self._was_clear = clear
        if clear:
            self._pattern = Pattern(sighting.view, sighting.curve, self._views[0])
            self._views.append(sighting.view)
            self._camouflage = sighting.signature.camouflage
        if sighting.continuity is not None:
            rate = 0.2 if self._continuity else 1
            self._continuity += rate * (sighting.continuity - self._continuity)

    def look_at(
        self, picture: Picture, place: np.ndarray, area: float, rivals: list[Rival]
    ) -> Sighting | None:
        """The target, if it shows at the predicted `place`."""
        sighting = self._follower.probe(picture, place, area, rivals)
        if not BACK < sighting.curve.area / area < FOUND[1] or self.has_gone(sighting, area):
            return None
        return sighting if self._is_like(sighting) else None

    def look_around(self, picture: Picture, area: float, rivals: list[Rival]) -> Sighting | None:
        """The target, if one of this frame's best candidates in the whole picture is it."""
        return self._by_pattern(picture, rivals) or self._by_colour(picture, area, rivals)

    def look_nearer_and_farther(
        self, picture: Picture, area: float, rivals: list[Rival]
    ) -> Sighting | None:
        """As `look_around`; every other turn, for a target much larger or smaller than it was."""
        factor = next(self._sizes)
        if factor == 1:
            return self.look_around(picture, area, rivals)
        sighting = self._by_colour(picture, area * factor, rivals)
        return sighting if sighting and self._identity.is_whole(sighting.signature) else None

    def note_decoy(self, picture: Picture, area: float) -> None:
        """While the target is in view, learn what else resembles it."""
        grid = self._follower.view.grid
        window = apply(grid.to_image, np.array([[0, 0], grid.size])).ravel()
        if other := self._candidate(picture, area, [window], []):
            own = self._follower.template.shares(other.view.grid)
            if not (other.curve.coverage * own).any():
                self._identity.note_decoy(other.signature)

    def _by_colour(self, picture: Picture, area: float, rivals: list[Rival]) -> Sighting | None:
        sighting = self._candidate(picture, area, [rival.box for rival in rivals], rivals)
        if sighting is None or not self._identity.recognises(sighting.signature):
            return None
        return sighting if self._is_marked(sighting) else None

    def _by_pattern(self, picture: Picture, rivals: list[Rival]) -> Sighting | None:
        pattern, identity = self._pattern, self._identity
        shape = pattern.locate(picture, next(self._mirrors)) if pattern.needed else None
        if shape is None:
            return None
        sighting = self._follower.confirm(picture, shape, rivals)
        fits = sighting.fit > PATTERN_FIT and identity.match(sighting.signature) > PATTERNED
        return sighting if fits and identity.is_no_decoy(sighting.signature) else None

    def _is_like(self, sighting: Sighting) -> bool:
        """Whether something at the expected place looks enough like the target."""
        if self._identity.match(sighting.signature) < NEAR:
            return False
        # What hides a target bit by bit is learned as background. A sudden stranger is not.
        return not self._was_clear or self._is_marked(sighting)

    def _is_marked(self, sighting: Sighting) -> bool:
        # A candidate is cut out by its grey levels, so it stands out more than the target did.
        camouflage = max(sighting.signature.camouflage, self._camouflage)
        if camouflage < CAMOUFLAGED or not self._pattern.needed:
            return True
        return self._pattern.shows_in(sighting.view)

    def _candidate(
        self, picture: Picture, area: float, taken: list[np.ndarray], rivals: list[Rival]
    ) -> Sighting | None:
        place = self._search.next_place(picture, self._identity.colours, area, taken)
        if place is None:
            return None
        sighting = self._follower.probe(picture, place, area, rivals)
        return sighting if FOUND[0] < sighting.curve.area / area < FOUND[1] else None
