"""Recognises a request for a target that exists already."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cv2
import numpy as np

from ...boxes import box_overlap
from ...track import Status, Track
from ...tracker import Tracker
from ..inputs.frame_buffer import BufferedFrame

_MIN_IOU = 0.7  # Two boxes or outlines of one object reach this IoU. Half an object reaches 0.5.
_REPEAT_SECONDS = 1.5  # The longest pause within a series of identical requests.
_CLICK_PIXELS = 4.0  # The largest distance between the two clicks of a double click.


@dataclass(eq=False)
class RequestedTarget:
    """One requested target that may or may not be new.

    Attributes:
        target: The keyword argument of `Tracker.add`, such as `box`.
        start: The frame that the request refers to.
        frames: Yields the (image, stamp) pairs from `start` to the last tracked frame.
        threads: The setting `threads` for the trial tracker.
        depth: Array (H, W) of the first frame's depth in metres, or None.
    """

    target: Mapping[str, Any]
    start: BufferedFrame
    frames: Callable[[], Iterator[tuple[np.ndarray, float]]]
    threads: int
    depth: np.ndarray | None = None

    @cached_property
    def outcome(self) -> tuple[Track, float]:
        """The candidate's track on the last frame, from a trial tracker, and that frame's stamp."""
        trial, frames = Tracker('contour', threads=self.threads), self.frames()
        image, stamp = next(frames)
        trial.add(image, stamp=stamp, depth=self.depth, **self.target)
        (track,) = trial.update(image, stamp)
        for image, stamp in frames:
            (track,) = trial.update(image, stamp)
        return track, stamp


class Duplicates:
    """Compares requests with the latest tracks of `tracker`, and with the targets added since."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._tracks: Sequence[Track] = ()
        self._stamp = 0.0
        self._added: dict[int, RequestedTarget] = {}
        # Each recent request, with the id of the target that answers it and its time.
        self._recent: list[tuple[Mapping[str, Any], int, float]] = []
        # The last box requested for each target, relative to the centre of the target's own box.
        self._requested: dict[int, np.ndarray] = {}

    def tracked(self, frame: BufferedFrame, tracks: Sequence[Track]) -> None:
        """Record `tracks` as the result of `frame`. This also fills in `frame.boxes`."""
        self._tracks, self._stamp, self._added = tracks, frame.seconds, {}
        frame.boxes = {track.id: track.box for track in tracks if track.status != Status.LOST}
        self._requested = {n: box for n, box in self._requested.items() if n in frame.boxes}
        now = self._time(frame)
        self._recent = [entry for entry in self._recent if abs(now - entry[2]) <= _REPEAT_SECONDS]

    def answered(self, candidate: RequestedTarget, number: int, now: BufferedFrame) -> None:
        """Record which target answers a request.

        Args:
            candidate: The requested target.
            number: The id of the new or existing target that answers it.
            now: The frame that is about to be tracked.
        """
        if all(track.id != number for track in self._tracks):
            self._added.setdefault(number, candidate)
        self._recent = [entry for entry in self._recent if not _same(entry[0], candidate.target)]
        self._recent.append((candidate.target, number, self._time(now)))
        if box := candidate.target.get('box'):
            self._requested[number] = box - _centre(candidate.start.boxes.get(number, box))

    def find(self, candidate: RequestedTarget, ids: Iterable[int]) -> int | None:
        """Find the existing target that a request describes. A lost target matches nothing.

        Args:
            candidate: The requested target.
            ids: The targets to compare it with.

        Returns:
            The matching target's id, or None if the candidate is new.
        """
        live = set(ids) - {track.id for track in self._tracks if track.status == Status.LOST}
        if not live:
            return None
        # A repeated request keeps its coordinates while its target moves on.
        for target, number, _ in self._recent:
            if number in live and _same(target, candidate.target):
                return number
        if box := candidate.target.get('box'):
            boxes = {n: own for n, own in candidate.start.boxes.items() if n in live}
            # A detector's boxes may be looser than the track's, and still agree with each other.
            moved = {n: old + _centre(boxes[n]) for n, old in self._requested.items() if n in boxes}
            for others in (boxes, moved):
                if match := _best({n: box_overlap(box, other) for n, other in others.items()}):
                    return match
            # A trial costs as much as a new target, so rule out the targets that are elsewhere.
            live -= {n for n, own in boxes.items() if not box_overlap(box, own)}
        known = {track.id: (track, self._stamp) for track in self._tracks}
        known.update({n: added.outcome for n, added in self._added.items() if n in live})
        return _best({n: _outline_iou(*candidate.outcome, *known[n]) for n in live & known.keys()})

    def _time(self, frame: BufferedFrame) -> float:
        return frame.seconds or frame.serial / self._tracker.settings.frame_rate


def _same(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    if 'point' in one and 'point' in other:
        return math.dist(one['point'], other['point']) <= _CLICK_PIXELS
    return one.keys() == other.keys() and all(np.array_equal(one[k], other[k]) for k in one)


def _best(ious: Mapping[int, float]) -> int | None:
    return max((n for n in ious if ious[n] >= _MIN_IOU), key=ious.__getitem__, default=None)


def _centre(box: Sequence[float]) -> np.ndarray:
    """Return a box of size zero at the centre of `box`. Adding it to a box shifts that box."""
    return np.array([box[0] + box[2] / 2, box[1] + box[3] / 2, 0, 0])


def _outline_iou(track: Track, stamp: float, other: Track, other_stamp: float) -> float:
    """Return the IoU of two tracks' outlines, after moving `other` on to `stamp`."""
    elapsed = stamp - other_stamp if abs(stamp - other_stamp) < _REPEAT_SECONDS else 0
    shift = elapsed * np.array([other.vx, other.vy])
    rings = [o.points for o in track.outlines], [o.points + shift for o in other.outlines]
    if not all(rings):
        return 0.0
    points = np.concatenate([*rings[0], *rings[1]])
    corner, (width, height) = points.min(axis=0), np.ptp(points, axis=0).astype(int) + 2
    first, second = masks = np.zeros((2, height, width), np.uint8)
    for mask, outlines in zip(masks, rings, strict=True):
        cv2.fillPoly(mask, [np.rint(ring - corner).astype(np.int32) for ring in outlines], (1,))
    return float(np.count_nonzero(first & second) / np.count_nonzero(first | second))
