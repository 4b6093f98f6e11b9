"""The choice of the target to follow, which must survive a restart of the tracker."""

from collections.abc import Mapping

from ..depth import Track3D
from ..track import Status

_FORGET_TIME = 1.0  # Seconds for which the chosen id may be missing from the tracks.


class TargetChoice:
    """The id of the target to follow. Only the user can change it to a different object.

    An id has a meaning only within one run of the tracker. A stored target's file has a meaning
    in every run, so the choice moves to the target that a later run loads from the same file.

    Attributes:
        id: The target's id, or 0 if there is no target.
        cause: Why there is no target.
        announced: Whether the tracker has been told of this choice. The caller sets it.
    """

    def __init__(self) -> None:
        self.id, self.cause, self.announced = 0, 'there is no target yet', True
        self._takes_first = True
        self._files: frozenset[str] = frozenset()
        self._listed: float | None = None  # The stamp at which the tracks last held the id.

    def select(self, id: int) -> None:
        """Follow the target `id` at the user's request, or no target if `id` is 0."""
        if id != self.id or not id:
            self.id, self.cause, self.announced = id, 'select a target', True
            self._takes_first, self._files, self._listed = False, frozenset(), None

    def tracker_restarted(self) -> None:
        """Give up the id, which the new run of the tracker may give to a stranger."""
        self._drop('the tracker has restarted')

    def update(
        self, tracks: Mapping[int, Track3D], stored: Mapping[int, frozenset[str]], stamp: float
    ) -> Track3D | None:
        """Find the chosen target among one frame's tracks.

        Args:
            tracks: The frame's tracks, by id.
            stored: The digests of the files of each stored target, by id.
            stamp: The frame's stamp in seconds.

        Returns:
            The target's track, or None if there is no target or the tracker does not list it.
        """
        if not self.id and (candidates := self._candidates(tracks, stored)):
            self.id, self._takes_first, self.announced = min(candidates), False, False
        self._files |= stored.get(self.id, frozenset())
        track = tracks.get(self.id) if self.id else None
        if track or self._listed is None:
            self._listed = stamp
        elif abs(stamp - self._listed) > _FORGET_TIME:
            self._drop('the target is gone')
        return track

    def _candidates(
        self, tracks: Mapping[int, Track3D], stored: Mapping[int, frozenset[str]]
    ) -> list[int]:
        """Return the ids that may become the target without a request from the user."""
        if not self._takes_first:
            return [id for id in tracks if self._files & stored.get(id, frozenset())]
        # While the tracker searches for a stored target, the first passer-by is not a substitute.
        wanted = [id for id in tracks if id in stored] or tracks
        return [id for id in wanted if tracks[id].status != Status.LOST]

    def _drop(self, cause: str) -> None:
        if self.id:
            remedy = 'load the stored target, or select one' if self._files else 'select a target'
            self.id, self.cause = 0, f'{cause}: {remedy}'
