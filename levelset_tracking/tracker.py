"""The `Tracker` class: the public calls, and the checks of their input."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from .budget import Budget
from .clock import check_stamp
from .control import Control
from .detections.association import Associator, apply_matches
from .detections.boxes import as_box, checked_detections
from .detections.replay import Frames, Replays
from .detections.turnover import most_dispensable, room, turnover
from .errors import InputError
from .imaging.checks import checked_depth, checked_frame
from .imaging.view import Picture
from .limits import MAX_TARGETS
from .roster import Roster
from .segmenters.loading import Cut, load_segmenter
from .selection.first_outline import Selection, select
from .settings import SPECS, Settings
from .shapes.model import ShapeModel
from .stored.file import FilePath
from .stored.keeper import Keeper
from .targets.group import Member
from .track import Track
from .tuning import Tuning
from .warming import warm_like, warm_up

__all__ = ['Tracker', 'warm_up']

_CATCH_UP = 5  # The largest number of frames through which a late detection is carried.


class Tracker:
    """Follows the outlines of targets through a stream of images.

    Start a target with `add`, `load` or `associate`, and call `update` once per frame. A frame is
    an 8-bit BGR (H, W, 3) or grey (H, W) array. Positions are in pixels, and stamps in seconds.
    Bad input raises InputError and changes nothing. Call a tracker from one thread at a time.

    Args:
        filter: The name of the Bayesian filter.
        shape_model: Known shapes of the targets. Without a model, shapes are learned online.
        settings: Any of the settings in docs/settings.md.
    """

    def __init__(
        self,
        filter: str = 'pf',
        *,
        shape_model: ShapeModel | None = None,
        _tuning: Tuning | None = None,
        _cut: Cut | None = None,
        _replays: Replays | None = None,
        **settings: Any,
    ) -> None:
        if shape_model is not None and not isinstance(shape_model, ShapeModel):
            raise InputError('shape_model must be a ShapeModel: read a file with load_shape_model')
        checked, tuning = Settings().changed({'filter': filter, **settings}), _tuning or Tuning()
        self._cut = _cut or (load_segmenter(checked.segmenter) if checked.segmenter else None)
        self._roster = Roster(checked, shape_model, tuning, _replays or Replays())
        self._associator, self._keeper = Associator(tuning.detector), Keeper(self._roster)
        self._last_id = 0

    @property
    def settings(self) -> Settings:
        """The current settings, as read-only attributes."""
        return self._roster.settings

    @property
    def ids(self) -> list[int]:
        """The ids of all targets, including lost ones, in rising order."""
        return sorted({*self._targets, *self._keeper.sought})

    def add(
        self,
        frame: np.ndarray,
        mask: Any = None,
        box: Any = None,
        polygon: Any = None,
        point: Any = None,
        *,
        stamp: float | None = None,
        since: Iterable[tuple[np.ndarray, float | None]] = (),
        depth: np.ndarray | None = None,
    ) -> int:
        """Start a target. Give exactly one of `mask`, `box`, `polygon` and `point`.

        Args:
            frame: The image that shows the target. It may be an earlier frame.
            mask: An (H, W) array that is non-zero on the target.
            box: (x, y, width, height) around the target, which is segmented inside the box.
            polygon: The (N, 2) vertices of the target's outline.
            point: (x, y) on the target, which is segmented around the point.
            stamp: The time of `frame`.
            since: The (frame, stamp) pairs that came after `frame`. The target catches up on them.
            depth: The depth image of `frame`, as for `update`. It helps to segment the target.

        Returns:
            The new target's id. Ids start at 1 and are never reused.
        """
        frame = checked_frame(frame)
        self._check_room()
        first = self._select(frame, depth, mask=mask, box=box, polygon=polygon, point=point)
        return self._start(frame, first, stamp, since)

    def correct(
        self,
        id: int,
        frame: np.ndarray,
        mask: Any = None,
        box: Any = None,
        polygon: Any = None,
        point: Any = None,
        *,
        stamp: float | None = None,
        since: Iterable[tuple[np.ndarray, float | None]] = (),
        depth: np.ndarray | None = None,
        _given: Selection | None = None,
    ) -> None:
        """Tell a target, lost or not, where it is. Select the target as for `add`.

        The target keeps its id, the origin of its affine map, and part of what it has learned.
        A `mask` with a `stamp` counts as a segmenter's measurement, and is ignored if it seems to
        show only a part of the target, or another object too.

        Args:
            id: The target's id.
            frame: The image that shows the target. It may be an earlier frame.
            mask: An (H, W) array that is non-zero on the target.
            box: (x, y, width, height) around the target.
            polygon: The (N, 2) vertices of the target's outline.
            point: (x, y) on the target.
            stamp: The time of `frame`.
            since: The (frame, stamp) pairs that came after `frame`.
            depth: The depth image of `frame`, as for `update`.
        """
        id, frame, since = self._known(id), checked_frame(frame), _checked_frames(since)
        check_stamp(stamp)
        choices = {'mask': mask, 'box': box, 'polygon': polygon, 'point': point}
        given = _given or self._select(frame, depth, **choices)
        if id not in self._targets:
            self._keeper.place(id, frame, given, stamp, since)
        elif mask is not None and stamp is not None:
            self._roster.weigh_mask(id, frame, given, stamp, since)
        else:
            self._roster.correct(id, frame, given, stamp, since)

    def associate(
        self,
        frame: np.ndarray,
        boxes: Any,
        add: bool | Sequence[bool] = True,
        *,
        stamp: float | None = None,
        since: Iterable[tuple[np.ndarray, float | None]] = (),
        limit: int | None = None,
        retire_after: float | None = None,
        scores: Any = None,
        classes: Any = None,
        masks: Any = None,
        depth: np.ndarray | None = None,
    ) -> list[int | None]:
        """Apply one round of a detector's boxes. Call this after `update`.

        A box that matches a target corrects that target. Any other box may start a target.
        A round that is more than 600 frames late is ignored.

        Args:
            frame: The image that the detector saw. It may be an earlier frame.
            boxes: (N, 4) rows of x, y, width and height.
            add: Whether unmatched boxes may start targets: one flag for all, or one per box.
            stamp: The time of `frame`.
            since: The (frame, stamp) pairs that came after `frame`.
            limit: The largest number of targets that the detector may have started at one time.
            retire_after: A target that the detector started is removed when no box has matched
                it for this many seconds, and for three rounds. None keeps all targets.
            scores: (N,) scores from 0 to 1. A box that scores under 0.5 can keep a target but
                cannot start one. A doubtful box must be detected again before it starts one.
            classes: (N,) class names or numbers. None and NaN mean unknown.
            masks: One (H, W) mask, or None, per box. `correct` says how a mask is used.
            depth: The depth image of `frame`, as for `update`. It helps to segment new targets.

        Returns:
            For each box, the id of the target that it matched or started, or None.
        """
        roster, frame, since = self._roster, checked_frame(frame), _checked_frames(since)
        check_stamp(stamp)
        depth = None if depth is None else checked_depth(depth, frame)
        found = checked_detections(boxes, scores, classes, masks, add, frame.shape)
        ids: list[int | None] = [None] * found.count
        if any(record.has_forgotten(stamp) for record in roster.records.values()):
            return ids
        roster.recover()

        # Decide on copies, and segment the new targets, because a segmenter may still fail.
        picture, associator = Picture(frame, depth=depth), copy(self._associator)
        records = {number: copy(roster.records[number]) for number in roster.members}
        matches, starts = associator.assign(
            roster.members, records, picture, found, stamp, roster.time
        )
        changes = turnover(records, roster.time, retire_after, limit)
        firsts = {}
        for index in islice(starts, changes.room):
            mask = found.masks[index]
            box = as_box(found.corners[index]) if mask is None else None
            firsts[index] = self._select(frame, depth, mask=mask, box=box)

        # Correct the matched targets.
        self._associator, roster.records = associator, records
        later = cache(partial(self._thinned, since, len(roster.members)))
        if moved := apply_matches(matches, roster.members, picture, roster.tuning.detector):
            roster.catch_up(moved, stamp, later())
        for match in matches:
            ids[found.indices[match.row]], mask = match.id, found.masks[match.row]
            if mask is not None and not roster.replays.is_busy(match.id):
                roster.weigh_mask(match.id, frame, select(frame, mask=mask), stamp, since)

        # Retire old targets, and start new ones.
        for number in changes.retired:
            self.remove(number)
        for number in changes.doubted:
            roster.suspend(number)
        for index, first in firsts.items():
            if self._make_room(limit):
                ids[found.indices[index]] = number = self._start(frame, first, stamp, later())
                records[number].existence = starts[index]
                records[number].hit(0.0, found.classes[index], roster.time, roster.tuning.detector)
        return ids

    def save(self, id: int, path: FilePath) -> None:
        """Store a target in a file, so that another tracker can `load` the target and find it.

        The file holds up to 12 views: the first frame, later confident frames, and the views that
        were loaded or saved before. Save while the target is tracked, to include how it looks now.

        Args:
            id: The target's id. The target may be lost.
            path: The file to write, usually with the suffix .npz. An existing file is replaced.
        """
        self._keeper.save(self._known(id), path)

    def load(self, path: FilePath) -> int:
        """Add a stored target. It is reported as lost until `update` has surely found it.

        The target's affine map keeps its origin: the frame in which the target was first added.

        Args:
            path: A file that `save` wrote.

        Returns:
            The target's new id.
        """
        self._check_room()
        self._keeper.load(self._last_id + 1, path)
        self._last_id += 1
        return self._last_id

    def remove(self, id: int) -> None:
        """Stop following a target.

        Args:
            id: The target's id.
        """
        if (id := self._known(id)) in self._targets:
            self._roster.remove(id)
        self._keeper.remove(id)

    def reset(self) -> None:
        """Remove all targets."""
        for number in self.ids:
            self.remove(number)
        self._associator = Associator(self._roster.tuning.detector)

    def configure(self, **changes: Any) -> None:
        """Change settings while tracking.

        Args:
            changes: New values of any settings that docs/settings.md does not mark as fixed.
        """
        settings = self.settings.changed(changes)
        for name in changes:
            if not SPECS[name].live and getattr(settings, name) != getattr(self.settings, name):
                raise InputError(f'setting {name} cannot change while tracking')
        self._roster.configure(settings)

    def update(
        self,
        frame: np.ndarray,
        stamp: float | None = None,
        depth: np.ndarray | None = None,
        *,
        _control: Control | None = None,
        _budget: Budget | None = None,
    ) -> list[Track]:
        """Follow all targets into the next frame.

        Args:
            frame: The next image.
            stamp: The time of `frame`. Without stamps, frames are `1 / frame_rate` apart.
            depth: A float depth image in metres, aligned to `frame`, at any resolution.
                The values 0 and NaN mean unknown.

        Returns:
            One track per target, by rising id. A target that was just added on this very frame
            is returned as it was selected.
        """
        roster, frame = self._roster, checked_frame(frame)
        depth = None if depth is None else checked_depth(depth, frame)
        picture = Picture(frame, roster.clock.tick(stamp, self.settings.frame_rate), depth=depth)
        tracks = roster.step(picture, stamp, _control, _budget or Budget())
        return self._keeper.step(picture, tracks)

    @property
    def _targets(self) -> dict[int, Member]:
        """The running targets, by id."""
        return self._roster.members

    def _warm_up(self, on_progress: Callable[[float], object] = lambda _: None) -> None:
        """Load the kernels that this tracker needs. See `warming.warm_like`."""
        warm_like(partial(Tracker, shape_model=self._roster.shapes), self.settings, on_progress)

    def _share_out(self, wait: bool = False) -> None:
        """Share the targets among worker processes now. See `Roster.share_out`."""
        self._roster.share_out(wait)

    def _known(self, id: int) -> int:
        """Return `id` as an int, or raise InputError if no target has that id."""
        if id not in self.ids:
            raise InputError(f'there is no target {id}; the ids are {self.ids}')
        return int(id)

    def _check_room(self) -> None:
        """Raise InputError if there is no room for another target."""
        if len(self.ids) >= MAX_TARGETS:
            raise InputError(f'there are {MAX_TARGETS} targets, which is the limit: remove one')

    def _select(self, frame: np.ndarray, depth: np.ndarray | None, **choices: Any) -> Selection:
        """Turn a mask, box, polygon or point into a selection, with the segmenter if any."""
        depth = None if depth is None else checked_depth(depth, frame)
        return select(frame, self._cut, depth=depth, **choices)

    def _start(
        self,
        frame: np.ndarray,
        first: Selection,
        stamp: float | None,
        since: Iterable[tuple[np.ndarray, float | None]],
    ) -> int:
        """Start a target under the next id, and return that id."""
        number = self._last_id + 1
        self._keeper.add(number, frame, first)
        self._roster.start(number, frame, first, stamp, since)
        self._last_id = number
        return number

    def _thinned(self, since: Frames, targets: int) -> Frames:
        """Pick a few evenly spaced frames, ending with the newest; fewer if time is short."""
        steps = min(len(since), 2 if self._roster.budget.outlines < targets else _CATCH_UP)
        return [since[int(i)] for i in np.linspace(-1, len(since) - 1, steps + 1)[1:].round()]

    def _make_room(self, limit: int | None) -> bool:
        """Return whether a detector may start a target, after removing suspended ones if needed."""
        records = self._roster.records
        while len(self.ids) >= MAX_TARGETS or not room(records.values(), limit):
            if (spare := most_dispensable(records)) is None:
                return False
            self.remove(spare)
        return True


def _checked_frames(since: Iterable[tuple[np.ndarray, float | None]]) -> Frames:
    """Return `since` as a sequence of checked (frame, stamp) pairs.

    A sequence of the caller's own class may decode its frames on demand, so it is left unread.
    """
    if isinstance(since, Sequence) and type(since) not in (list, tuple):
        return since
    pairs = list(since)
    try:
        pairs = [(frame, stamp) for frame, stamp in pairs]
    except (TypeError, ValueError):
        raise InputError('since must hold (frame, stamp) pairs') from None
    for _, stamp in pairs:
        check_stamp(stamp)
    return [(checked_frame(frame), stamp) for frame, stamp in pairs]
