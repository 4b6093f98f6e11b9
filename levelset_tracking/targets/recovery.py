"""Recovery: noticing that a target has gone, and finding it again."""

from itertools import cycle

import numpy as np

from ..contour.affine import apply
from ..regions.view import Picture
from .follower import Follower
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
UNMISTAKABLE = 0.95  # Enough to be believed although the flow has failed.
NEAR = 0.85  # Enough to be taken up where it was expected.
# A share of its usual continuity. Less means that something else now fills the outline.
BREAK = 0.7


class Recovery:
    """Searches for one target. `area` is always the target's usual area."""

    def __init__(self, follower: Follower) -> None:
        self._follower, self._identity, self._search = follower, follower.identity, Search()
        self._continuity, self._sizes = 0.0, cycle((1, 5, 1, 0.3))

    def has_gone(self, sighting: Sighting, area: float) -> bool:
        """Whether `sighting` is too small, too sudden a change or too unlike the target."""
        shown = sighting.curve.area / area
        needed = STAY + SLIVER * max(1 - shown, 0)
        broken = (
            sighting.continuity is not None
            and sighting.continuity < BREAK * self._continuity
            and self._identity.match(sighting.signature) < UNMISTAKABLE
        )
        return shown < GONE or broken or self._identity.colour_match(sighting.signature) < needed

    def learn(self, sighting: Sighting) -> None:
        """Take in how well a believed frame followed from the one before."""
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
        return sighting if self._identity.match(sighting.signature) > NEAR else None

    def look_around(self, picture: Picture, area: float, rivals: list[Rival]) -> Sighting | None:
        """The target, if this frame's best candidate in the whole picture is it."""
        sighting = self._candidate(picture, area, [rival.box for rival in rivals], rivals)
        return sighting if sighting and self._identity.recognises(sighting.signature) else None

    def look_nearer_and_farther(
        self, picture: Picture, area: float, rivals: list[Rival]
    ) -> Sighting | None:
        """As `look_around`; every other turn, for a target much larger or smaller than it was."""
        factor = next(self._sizes)
        sighting = self.look_around(picture, area * factor, rivals)
        return (
            sighting
            if factor == 1 or (sighting and self._identity.is_whole(sighting.signature))
            else None
        )

    def note_decoy(self, picture: Picture, area: float) -> None:
        """While the target is in view, learn what else resembles it."""
        grid = self._follower.view.grid
        window = apply(grid.to_image, np.array([[0, 0], grid.size])).ravel()
        if other := self._candidate(picture, area, [window], []):
            own = self._follower.template.shares(other.view.grid)
            if not (other.curve.coverage * own).any():
                self._identity.note_decoy(other.signature)

    def _candidate(
        self, picture: Picture, area: float, taken: list[np.ndarray], rivals: list[Rival]
    ) -> Sighting | None:
        place = self._search.next_place(picture, self._identity.colours, area, taken)
        if place is None:
            return None
        sighting = self._follower.probe(picture, place, area, rivals)
        return sighting if FOUND[0] < sighting.curve.area / area < FOUND[1] else None
