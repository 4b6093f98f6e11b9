"""Searches a stream of frames for a stored target, until one object is surely that target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..appearance.box import Box, overlap
from ..imaging.view import Picture
from ..tuning import Appearance
from .check import IdentityCheck
from .model import TaughtModel
from .sweep import Sweep
from .views import StoredView

_CELLS_PER_PIXEL = 0.016  # Cells that are searched in each frame, per pixel of the frame.
_LEAST_CELLS = 4000  # Lower bound on that number of cells, for small frames.
_CANDIDATES = 3  # Number of objects that are followed from frame to frame.
_PROPOSALS = 2  # Number of new boxes that are checked in each frame.
_REACH = (4, 4)  # Cells by which a candidate may move between two frames.
_SAME_OBJECT = 0.3  # Intersection over union from which two boxes show the same object.
_MEMORY = 4  # Number of frames over which a candidate's log-odds are averaged, at least.
_TURNED = 2.0  # Log-odds against a target that is turned by 90 degrees or more.
_CLAIM = 0.7  # Probability from which a candidate is claimed.
# Steps of `Box.changed` that are tried in turn, in both directions.
_ADJUSTMENTS = ((0.1, 0.0, 0.0), (0.0, 0.0, 0.12), (0.05, 0.0, 0.0), (0.0, 0.07, 0.0))


@dataclass
class Candidate:
    """An object that may be the stored target."""

    box: Box
    log_odds: float  # The running mean over the last frames.
    frames: int = 1  # The number of frames in which the object was checked.


class Finder:
    """Finds one stored target. Call `step` once per frame.

    Each frame searches a part of the image, and checks the best new boxes against the stored
    views. The best few objects are followed and checked again in the next frames. At most one of
    them is the target, so two objects that match equally well keep each other from being claimed.

    Args:
        views: The target's stored views.
        tuning: The constants of the tracker's own appearance model.
    """

    def __init__(self, views: Sequence[StoredView], tuning: Appearance) -> None:
        self.views, self.model = views, TaughtModel(views, tuning)
        self.check = IdentityCheck(views, self.model)
        self.candidates: list[Candidate] = []
        self._sweep: Sweep | None = None

    def step(self, picture: Picture) -> Box | None:
        """Search the next frame, `picture`. Return the target's box, or None while in doubt."""
        if self._sweep is None or self._sweep.shape != picture.shape:
            boxes = [view.box_in(picture.shape) for view in self.views]
            self._sweep, self.candidates = Sweep(self.model.lattice, boxes, picture.shape), []
        for candidate in self.candidates:
            self._follow(candidate, picture)
        kept: list[Candidate] = []
        pool = self.candidates + self._propose(self._sweep, picture)
        for candidate in sorted(pool, key=lambda each: -each.log_odds):
            twin = next((other for other in kept if _same_object(other.box, candidate.box)), None)
            if twin:
                twin.frames = max(twin.frames, candidate.frames)
            else:
                kept.append(candidate)
        self.candidates = kept[:_CANDIDATES]
        if not (self._sweep.covered and kept and kept[0].frames >= _MEMORY):
            return None
        odds = np.exp([candidate.log_odds for candidate in self.candidates])
        return kept[0].box if odds[0] / (1 + odds.sum()) >= _CLAIM else None

    def _propose(self, sweep: Sweep, picture: Picture) -> list[Candidate]:
        """Search the next tiles, and check the best boxes in them."""
        cells, peaks = max(_CELLS_PER_PIXEL * math.prod(picture.shape), _LEAST_CELLS), []
        for box, reach in sweep.take(cells):
            for x, y, score in self.model.measure(picture, box, reach).peaks(_CANDIDATES).tolist():
                if 0 <= x < picture.shape[1] and 0 <= y < picture.shape[0]:
                    peaks.append((score, box.at(np.array([x, y]))))
        proposals: list[Candidate] = []
        for score, box in sorted(peaks, key=lambda peak: -peak[0]):
            if len(proposals) < _PROPOSALS and not any(_same_object(p.box, box) for p in proposals):
                proposals.append(Candidate(box, self._log_odds(picture, box, score)))
        return proposals

    def _follow(self, candidate: Candidate, picture: Picture) -> None:
        """Move a candidate to its position in this frame, adjust its box, and check it again."""
        x, y, _ = self.model.measure(picture, candidate.box, _REACH).peaks(1)[0]
        box = candidate.box.at(np.clip([x, y], 0, picture.shape[::-1]))
        step = np.array(_ADJUSTMENTS[(candidate.frames - 1) % len(_ADJUSTMENTS)])
        boxes = [box, box.changed(*step), box.changed(*-step)]
        scores = [float(self.model.measure(picture, each, (0, 0)).scores[0, 0]) for each in boxes]
        candidate.box, candidate.frames = boxes[int(np.argmax(scores))], candidate.frames + 1
        change = self._log_odds(picture, candidate.box, max(scores)) - candidate.log_odds
        candidate.log_odds += change / min(candidate.frames, _MEMORY)

    def _log_odds(self, picture: Picture, box: Box, score: float) -> float:
        """Return the identity check's log-odds, with the prior for the box's angle."""
        return self.check.log_odds(picture, box, score) - _TURNED * min(1 - math.cos(box.angle), 1)


def _same_object(one: Box, other: Box) -> bool:
    """Return whether two boxes overlap so much that they show the same object."""
    return bool(overlap(one.corners, other.corners) > _SAME_OBJECT)
