"""Scores a run against the true boxes of several objects, by the rules of MOTChallenge."""

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..limits import MAX_TARGETS
from ..recordings.box_rows import Box
from ..recordings.replay import Targets
from ..recordings.results import Step
from ..recordings.sources.frames import Frame
from ..track import Status
from .box_scoring import draw_true_box
from .identity_metrics import FrameOverlaps, frame_overlaps, identity_measures
from .scoring import Scorer
from .sequences import ObjectSequence

if TYPE_CHECKING:
    from ..tracker import Tracker

_INSIDE = 0.5  # The fraction of a true box that must lie in the image to start a target from it.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ObjectScore:
    """The counts of one frame: its true `objects`, its `tracks`, and the `matches` between them."""

    frame: int
    objects: int
    tracks: int
    matches: int

    @property
    def overlap(self) -> float | None:
        """The matches as a fraction of all matches, misses and false tracks. None without any."""
        total = self.objects + self.tracks - self.matches
        return self.matches / total if total else None


class ObjectScorer(Scorer):
    """Scores every frame of the recording. Each target that is not lost counts as a track.

    Args:
        sequence: The recording and its objects.
        tracker: The tracker's name.
        detected: Whether a detector starts the targets. If not, each object is started from its
            first true box.
    """

    def __init__(self, sequence: ObjectSequence, tracker: str, detected: bool) -> None:
        self._truth = truth = sequence.objects
        start = 0 if detected else min(truth.boxes)
        super().__init__(sequence, tracker, 'objects', start, [*range(start, max(truth.boxes) + 1)])
        self._overlaps: list[FrameOverlaps] = []
        self._started: set[int] = set()
        self._lost: list[int] = []  # The targets that were lost in the last frame.
        if not detected:
            self.add_targets = self._add_new_objects

    def targets(self) -> Targets:
        """Return no targets, because a detector or `add_targets` starts them all."""
        return Targets()

    def add(self, step: Step, labels: np.ndarray) -> None:
        """Score `step`. After the last labelled frame, each track is a false one."""
        if not self.unscored:
            self.unscored.append(step.frame.index)
        self._lost = [track.id for track in step.tracks if track.status == Status.LOST]
        super().add(step, labels)

    def measures(self) -> dict[str, float | None]:
        """Return IDF1, MOTA, HOTA and the count of identity switches, by key in eval.json."""
        return dict(identity_measures(self._overlaps))

    def _add_new_objects(self, tracker: 'Tracker', frame: Frame) -> None:
        for number, box in self._truth.boxes.get(frame.index, {}).items():
            if number in self._started or _fraction_inside(box, frame.image.shape) < _INSIDE:
                continue
            if len(tracker.ids) >= MAX_TARGETS and self._lost:
                tracker.remove(self._lost.pop(0))
            try:
                tracker.add(frame.image, box=box, stamp=frame.stamp)
                self._started.add(number)
            except InputError as error:  # The object's next box is tried again.
                log.warning('%s: a true box started no target: %s', self.run.sequence, error)

    def _score(self, index: int, step: Step | None, labels: np.ndarray | None) -> ObjectScore:
        tracks = {t.id: t.box for t in step.tracks if t.status != Status.LOST} if step else {}
        truth = self._truth
        frame = frame_overlaps(truth.boxes.get(index, {}), tracks, truth.ignored.get(index, ()))
        self._overlaps.append(frame)
        return ObjectScore(index, len(frame.objects), len(frame.tracks), frame.matches)

    def _draw_truth(self, image: np.ndarray, index: int) -> None:
        for box in self._truth.boxes.get(index, {}).values():
            draw_true_box(image, box)


def _fraction_inside(box: Box, shape: tuple[int, ...]) -> float:
    corner, size = np.array(box[:2]), np.array(box[2:])
    visible = np.minimum(corner + size, shape[1::-1]) - np.maximum(corner, 0)
    return float(visible.clip(0).prod() / size.prod())
