"""Scores a run against true masks, by the rules of DAVIS 2016."""

from dataclasses import dataclass, fields
from itertools import dropwhile
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ..errors import InputError
from ..recordings.replay import Targets
from ..recordings.results import Step
from ..recordings.sources.frames import Frame
from .metrics import boundary_match, centroid_error, overlap
from .scoring import Scorer, mean
from .sequences import MaskSequence

if TYPE_CHECKING:
    from ..tracker import Tracker


@dataclass(frozen=True)
class MaskScore:
    """The score of one frame.

    Attributes:
        frame: The frame's index.
        j: The IoU of the tracked and the true pixels, with all targets taken as one.
        f: The boundary measure F, with all targets taken as one.
        j_by_target: The mean IoU of each target with its own object.
        centroid_error: The mean distance of each target's centroid from its object's, in pixels.
    """

    frame: int
    j: float
    f: float
    j_by_target: float
    centroid_error: float | None

    @property
    def overlap(self) -> float:
        """The number that the report plots."""
        return self.j


class MaskScorer(Scorer):
    """Starts each object on its first true mask, and scores the object in the masks after that.

    DAVIS leaves out the last mask as well. So does this class, unless no mask would be left.

    Args:
        sequence: The recording and its masks.
        tracker: The tracker's name.
        from_box: Whether the tracker gets only the bounding box of an object's first mask.
    """

    def __init__(self, sequence: MaskSequence, tracker: str, from_box: bool = False) -> None:
        self._truth, self._count, self._from_box = sequence.truth, sequence.count, from_box
        indices = list(dropwhile(lambda i: not self._truth[i]().any(), self._truth))
        if len(indices) < 2:
            raise InputError(f'{sequence.name} needs a mask that is not empty, and one after it')
        super().__init__(sequence, tracker, 'mask', indices[0], indices[1:-1] or indices[1:])
        self._first = self._truth[self._start]()
        numbers = np.unique(self._first[self._first != 0]).tolist()
        # The target id and the starting frame of each object that was started, by object number.
        self._started = {number: (id, self._start) for id, number in enumerate(numbers, 1)}
        self._initial = numbers
        if len(numbers) < self._count:
            self.add_targets = self._add_late_objects

    def targets(self) -> Targets:
        """Return the objects in the starting mask, as masks or as their bounding boxes."""
        masks = [self._first == number for number in self._initial]
        if self._from_box:
            return Targets(boxes=[_bounding_box(mask) for mask in masks])
        return Targets(masks, name=f'the mask of frame {self._start} of {self.run.sequence}')

    def measures(self) -> dict[str, float | None]:
        """Return the mean of each field of MaskScore, by its key in eval.json."""
        keys = [field.name for field in fields(MaskScore)[1:]]
        return {key: mean(getattr(score, key) for score in self.run.scores) for key in keys}

    def _add_late_objects(self, tracker: 'Tracker', frame: Frame) -> None:
        if len(self._started) == self._count or frame.index not in self._truth:
            return
        truth = self._truth_for(frame.index, frame.image)
        for number in np.unique(truth[truth != 0]).tolist():
            if number not in self._started:
                mask = truth == number
                choice = (None, _bounding_box(mask)) if self._from_box else (mask, None)
                id = tracker.add(frame.image, *choice, stamp=frame.stamp)
                self._started[number] = id, frame.index

    def _score(self, index: int, step: Step | None, labels: np.ndarray | None) -> MaskScore:
        truth = self._truth[index]() if labels is None else self._truth_for(index, labels)
        labels = np.zeros_like(truth) if labels is None else labels
        found, wanted, pairs = labels != 0, truth != 0, []
        for number, (id, start) in self._started.items():
            own_found, own_truth = labels == id, truth == number
            if start < index:
                pairs.append((own_found, own_truth))
            else:  # The tracker has just been given this object, which earns it nothing.
                found, wanted = found & ~own_found, wanted & ~own_truth
        by_target = float(np.mean([overlap(*pair) for pair in pairs]))
        error = mean(centroid_error(*pair) for pair in pairs)
        j, f = overlap(found, wanted), boundary_match(found, wanted)
        return MaskScore(index, j, f, by_target, error)

    def _truth_for(self, index: int, image: np.ndarray) -> np.ndarray:
        truth = self._truth[index]()
        if truth.shape != image.shape[:2]:
            raise InputError(f'the mask of frame {index} has another size than the frame')
        return truth

    def _draw_truth(self, image: np.ndarray, index: int) -> None:
        inside = self._truth[index]() != 0
        image[inside] = image[inside] // 2 + 127


def _bounding_box(mask: np.ndarray) -> tuple[float, ...]:
    return tuple(cv2.boundingRect(mask.view(np.uint8)))
