"""The base class of all scorers, which follow one tracker's run on one sequence."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np

from ..errors import InputError
from ..recordings.overlay import draw_tracks
from ..recordings.replay import FrameHook, Targets
from ..recordings.results import Step
from ..recordings.sources.frames import Frame
from .sequences import Sequence
from .timeline import Timeline

_SNAPSHOTS = 3  # These are spread over the sequence. The worst frame is kept in addition.
_SNAPSHOT_WIDTH = 360  # In pixels.


@dataclass
class Run:
    """What one tracker did on one sequence.

    Attributes:
        sequence: The sequence's name.
        tracker: The tracker's name.
        truth: The kind of truth: `mask`, `box`, `objects` or `none`.
        scores: The score of each scored frame. Its class depends on the kind of truth.
        snapshots: A few overlay images as JPEG data, by frame index.
        measures: The sequence's measures, by their keys in eval.json.
        summary: The content of the run's summary.json.
        timeline: The targets' statuses and the frame times.
    """

    sequence: str
    tracker: str
    truth: str
    scores: list[Any] = field(default_factory=list)
    snapshots: dict[int, bytes] = field(default_factory=dict)
    measures: dict[str, float | None] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    timeline: Timeline = field(default_factory=Timeline)


class Scorer(ABC):
    """Scores one run. Track the `frames` from the `targets`, and call `add` with each result.

    Args:
        sequence: The recording.
        tracker: The tracker's name.
        truth: The kind of truth, as in `Run.truth`.
        start: The index of the frame in which tracking starts.
        scored: The indices of the frames to score, in rising order.

    Attributes:
        run: The results so far.
        unscored: The frames to score that the run has not reached yet.
        add_targets: If objects appear after the first frame, a function that starts them. It is to
            be called before each frame is tracked.
    """

    def __init__(
        self, sequence: Sequence, tracker: str, truth: str, start: int, scored: list[int]
    ) -> None:
        self.run = Run(sequence.name, tracker, truth)
        self.unscored = deque(scored)
        self.add_targets: FrameHook | None = None
        self._source, self._start = sequence.source, start
        positions = np.linspace(0, len(scored) - 1, _SNAPSHOTS + 1)[1:]
        self._shown = {scored[round(position)] for position in positions}
        self._worst: Any = None

    @abstractmethod
    def targets(self) -> Targets:
        """Return the targets to start in the first frame."""

    @abstractmethod
    def measures(self) -> dict[str, float | None]:
        """Return the sequence's measures, by their keys in eval.json."""

    @abstractmethod
    def _score(self, index: int, step: Step | None, labels: np.ndarray | None) -> Any:
        """Return the score of frame `index`. An unreadable frame has no step and no labels."""

    @abstractmethod
    def _draw_truth(self, image: np.ndarray, index: int) -> None:
        """Draw the truth of frame `index` on its BGR `image`."""

    def frames(self) -> Iterator[Frame]:
        """Yield the recording's frames, from the starting frame on."""
        source, started = self._source, False
        for frame in source:
            if frame.index == self._start:
                started = True
                source.skipped.clear()  # Earlier frames are no part of the run.
            if started:
                yield frame
        if not started:
            raise InputError(f'{source.path} has no readable frame {self._start} to start in')
        self._score_unread(max(source.skipped, default=-1) + 1)

    def add(self, step: Step, labels: np.ndarray) -> None:
        """Score `step`, with its (H, W) image of target ids `labels`, if its frame has truth."""
        index = step.frame.index
        self.run.timeline.add(step)
        self._score_unread(index)
        if self.unscored and self.unscored[0] == index:
            self.run.scores.append(self._score(self.unscored.popleft(), step, labels))
            self._keep_snapshot(step, self.run.scores[-1])

    def _score_unread(self, end: int) -> None:
        """Score the unreadable frames before `end` as frames in which nothing was found."""
        while self.unscored and self.unscored[0] < end:
            self.run.scores.append(self._score(self.unscored.popleft(), None, None))

    def _keep_snapshot(self, step: Step, score: Any) -> None:
        if score.overlap is not None and (not self._worst or score.overlap < self._worst.overlap):
            if self._worst and self._worst.frame not in self._shown:
                del self.run.snapshots[self._worst.frame]
            self._worst = score
        elif score.frame not in self._shown:
            return
        image = draw_tracks(step.frame.image, [])
        self._draw_truth(image, score.frame)
        self.run.snapshots[score.frame] = snapshot(draw_tracks(image, step.tracks))


def snapshot(image: np.ndarray, width: int = _SNAPSHOT_WIDTH) -> bytes:
    """Return a BGR `image` as JPEG data, scaled to `width` pixels."""
    size = width, max(1, round(width * len(image) / image.shape[1]))
    small = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    return cv2.imencode('.jpg', small, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()


def mean(values: Iterable[float | None]) -> float | None:
    """Return the mean of the `values` that are not None, or None if there are none."""
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None
