"""Saving and loading for one tracker, and the hand-over between finders and running targets."""

from dataclasses import replace

import numpy as np

from ..appearance.box import overlap
from ..detections.replay import Frames
from ..errors import InputError
from ..imaging.view import Picture
from ..roster import Roster
from ..selection.first_outline import Selection
from ..track import MaskPatch, Status, Track
from .alignment import align
from .file import FilePath, read_views, write_views
from .finder import Finder
from .gallery import Gallery
from .views import StoredView, crop_view

_SAME_OBJECT = 0.4  # Intersection over union from which a running target is on the found object.


class Keeper:
    """Keeps a gallery of views for every target, and searches for the loaded targets.

    A loaded target is either running in the roster, or sought by a `Finder` and reported as lost.
    A loaded target that is lost again goes back to a finder, so every claim is equally careful.

    Args:
        roster: The tracker's running targets.

    Attributes:
        sought: By id, the finder of each loaded target that is not running, and its last track.
    """

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._galleries: dict[int, Gallery] = {}
        self._loaded: set[int] = set()
        self.sought: dict[int, tuple[Finder, Track]] = {}

    def add(self, number: int, frame: np.ndarray, first: Selection) -> None:
        """Start the gallery of a new target.

        Args:
            number: The target's id.
            frame: The image in which the target was selected.
            first: The target's mask and box in that image.
        """
        patch, trust = MaskPatch(first.mask, 0, 0, frame.shape[:2]), first.authority
        view = crop_view(Picture(frame), patch, first.box, np.eye(3), 0.0, trust)
        self._galleries[number] = Gallery([view] if view else [], trust, self._roster.time)

    def load(self, number: int, path: FilePath) -> None:
        """Read the stored target at `path`, and start to search for it under the id `number`."""
        views = read_views(path)
        finder = Finder(views, self._roster.tuning.appearance)
        self._galleries[number] = Gallery(views, views[0].trust, self._roster.time)
        self._loaded.add(number)
        self.sought[number] = finder, _last_track(number, views[-1])

    def save(self, number: int, path: FilePath) -> None:
        """Write the views of the target with the id `number` to the file `path`."""
        # Saving a target while it is tracked is the user's word that the track is right.
        record = self._roster.records.get(number)
        tracked = record is not None and record.at(None).status == Status.TRACKING
        if not (views := self._galleries[number].views(vouched=tracked)):
            raise InputError(f'target {number} cannot be saved: it has never been seen clearly')
        write_views(views, path)
        self._galleries[number].keep(views)

    def remove(self, number: int) -> None:
        """Forget the target with the id `number`."""
        for held in self._galleries, self.sought:
            held.pop(number, None)
        self._loaded.discard(number)

    def place(
        self, number: int, frame: np.ndarray, given: Selection, stamp: float | None, since: Frames
    ) -> None:
        """Start a sought target where a user says it is. The arguments are `Roster.correct`'s."""
        finder = self.sought[number][0]
        aligned = align(finder, Picture(frame), given.box)
        self._roster.start(number, frame, given, stamp, since, aligned.origin if aligned else None)
        del self.sought[number]

    def step(self, picture: Picture, tracks: list[Track]) -> list[Track]:
        """Collect views, and search for the loaded targets that are not running.

        Args:
            picture: The frame.
            tracks: The running targets' tracks in that frame.

        Returns:
            The tracks of all targets, by rising id. A found target runs from the next frame on.
        """
        roster, by_id = self._roster, {track.id: track for track in tracks}
        for track in tracks:
            self._galleries[track.id].observe(picture, track, roster.time)
            if track.id in self._loaded:
                self.sought.pop(track.id, None)
                if track.status == Status.LOST:
                    finder = Finder(self._galleries[track.id].views(), roster.tuning.appearance)
                    self.sought[track.id] = finder, track
                    roster.remove(track.id)
        for number, (finder, last) in list(self.sought.items()):
            nothing = MaskPatch(np.zeros((0, 0), bool), 0, 0, picture.shape)
            by_id[number] = replace(last, _patch=nothing)
            box = finder.step(picture)
            if box and self._make_way(box.corners) and (aligned := align(finder, picture, box)):
                first, origin = aligned
                roster.start(number, picture.image, first, roster.clock.stamp, (), origin)
                del self.sought[number]
        return [by_id[number] for number in sorted(by_id)]

    def _make_way(self, corners: np.ndarray) -> bool:
        """Return whether a found box is free, after removing a detector's targets from it."""
        records = self._roster.records
        seen = {n: r.at(None).box for n, r in records.items() if r.at(None).status != Status.LOST}
        holders = [n for n, box in seen.items() if overlap(box.corners, corners) > _SAME_OBJECT]
        if not all(records[number].from_detector for number in holders):
            return False
        for number in holders:
            self._roster.remove(number)
            self.remove(number)
        return True


def _last_track(number: int, view: StoredView) -> Track:
    """Return the track of a lost target that was last seen in `view`, and may now be anywhere."""
    box, variance = view.box.moved(view.to_frame), float(max(view.frame_size)) ** 2
    (a11, a12, tx), (a21, a22, ty) = view.affine[:2].tolist()
    left, top = (box.corners[:2] + 0.5).tolist()
    motion = box.x, box.y, 0.0, 0.0, 0.0, variance, 0.0, variance, a11, a12, a21, a22, tx, ty
    return Track(number, Status.LOST, 0.0, *motion, (), None, left, top, box.width, box.height)
