"""Scores a run against one target's true boxes, by the one-pass rules of OTB (Wu et al., 2013)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile

import cv2
import numpy as np

from ..boxes import box_overlap
from ..errors import InputError
from ..recordings.box_rows import Box
from ..recordings.replay import Targets
from ..recordings.results import Step
from ..recordings.results.records import outline_box
from ..track import Status, Track
from .scoring import Scorer, mean
from .sequences import BoxSequence

OVERLAP_LEVELS = np.linspace(0, 1, 21).tolist()  # The thresholds of the success plot.
ERROR_LEVELS = list(range(51))  # The thresholds of the precision plot, in pixels.
_PRECISION_PIXELS = 20
_CONFIDENT = 0.5  # The confidence from which a track counts as a claim to see the target.
_ELSEWHERE = 0.1  # The IoU under which that claim is false.


@dataclass(frozen=True)
class BoxScore:
    """The score of one frame. If the target is absent, only `false_claim` is measured.

    Attributes:
        frame: The frame's index.
        box_iou: The IoU of the true box with `Track.box`.
        outline_iou: The IoU of the true box with the bounding box of the outlines.
        centre_error: The distance between the boxes' centres in pixels. None if the target is lost.
        held: Whether the track's centroid lies in the true box.
        false_claim: Whether the track is confident although the target is elsewhere or absent.
    """

    frame: int
    box_iou: float | None
    outline_iou: float | None
    centre_error: float | None
    held: bool | None
    false_claim: bool

    @property
    def overlap(self) -> float | None:
        """The number that the report plots."""
        return self.box_iou


class BoxScorer(Scorer):
    """Starts on a sequence's first true box, and scores every labelled frame after that.

    Args:
        sequence: The recording and its boxes.
        tracker: The tracker's name.
    """

    def __init__(self, sequence: BoxSequence, tracker: str) -> None:
        self._boxes = sequence.boxes
        indices = list(dropwhile(lambda i: self._boxes[i] is None, self._boxes))
        if len(indices) < 2:
            raise InputError(f'{sequence.name} needs a true box, and a labelled frame after it')
        super().__init__(sequence, tracker, 'box', indices[0], indices[1:])

    def targets(self) -> Targets:
        """Return the first true box."""
        return Targets(boxes=[self._boxes[self._start] or ()])

    def measures(self) -> dict[str, float | None]:
        """Return the sequence's measures, by their keys in eval.json."""
        scores = self.run.scores
        means = ('box_iou', 'outline_iou', 'held', 'false_claim')
        return {
            'success': mean(success_curve(scores)),
            'precision': precision_curve(scores)[_PRECISION_PIXELS],
            **{key: mean(getattr(score, key) for score in scores) for key in means},
        }

    def _score(self, index: int, step: Step | None, labels: np.ndarray | None) -> BoxScore:
        shown = [track for track in step.tracks if track.outlines] if step else []
        return _score_track(index, shown[0] if shown else None, self._boxes[index])

    def _draw_truth(self, image: np.ndarray, index: int) -> None:
        if box := self._boxes[index]:
            draw_true_box(image, box)


def draw_true_box(image: np.ndarray, box: Box) -> None:
    """Draw `box` in white with a black rim on the BGR `image`."""
    left, top, right, bottom = np.clip([*box[:2], *np.add(box[:2], box[2:])], -1e5, 1e5)
    corners = (round(left), round(top)), (round(right) - 1, round(bottom) - 1)
    width = max(1, round(image.shape[1] / 320))
    cv2.rectangle(image, *corners, (0, 0, 0), width + 2)
    cv2.rectangle(image, *corners, (255, 255, 255), width)


def _score_track(index: int, track: Track | None, truth: Box | None) -> BoxScore:
    claimed = bool(track and track.status == Status.TRACKING and track.confidence >= _CONFIDENT)
    if truth is None:
        return BoxScore(index, None, None, None, None, claimed)
    if track is None:
        return BoxScore(index, 0.0, 0.0, None, False, False)
    left, top, width, height = truth
    iou = box_overlap(track.box, truth)
    centre = track.left + track.width / 2, track.top + track.height / 2
    return BoxScore(
        frame=index,
        box_iou=iou,
        outline_iou=box_overlap(outline_box(track.outlines), truth),
        centre_error=math.dist(centre, (left + width / 2, top + height / 2)),
        held=bool(0 <= track.x - left <= width and 0 <= track.y - top <= height),
        false_claim=claimed and iou < _ELSEWHERE,
    )


def success_curve(scores: Sequence[BoxScore]) -> list[float | None]:
    """Return the fraction of `scores` above each of OVERLAP_LEVELS, where the target is present."""
    overlaps = [score.box_iou for score in scores if score.box_iou is not None]
    return [mean(iou > level for iou in overlaps) for level in OVERLAP_LEVELS]


def precision_curve(scores: Sequence[BoxScore]) -> list[float | None]:
    """Return the fraction of `scores` within each of ERROR_LEVELS, where the target is present."""
    errors = [score.centre_error for score in scores if score.box_iou is not None]
    return [mean(e is not None and e <= level for e in errors) for level in ERROR_LEVELS]
