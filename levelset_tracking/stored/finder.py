"""Searches a stream of frames for a stored target, until one object is surely that target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..appearance.box import Box
from ..imaging.view import Picture
from ..tuning import Appearance
from .check import LEAST_SIGNATURE, WEIGHTS, IdentityCheck, IdentityCues, log_odds
from .model import TaughtModel
from .sweep import Sweep
from .views import StoredView

_CELLS_PER_PIXEL = 0.045  # Cells that are searched in each frame, per pixel of the frame.
_CELL_LIMITS = (10_000, 42_000)  # Bounds on that number of cells, for small and large frames.
_CANDIDATES = 4  # Number of objects that are followed from frame to frame.
_PROPOSALS = 3  # Number of new boxes that are checked in each frame.
_REACH = (4, 4)  # Cells by which a candidate may move between two frames.
_SAME_OBJECT = 0.5  # Two boxes show one object if they share this fraction of the smaller box.
_MEMORY = 4  # Number of frames over which a candidate's cues are averaged.
_TURNED = 15.0  # Log-odds against an object at 90 degrees or more whose gradients do not match.
_CLAIM = 0.6  # Probability from which a candidate is claimed.
_LEAD = 1.5  # Log-odds by which the claimed candidate must lead. Identical objects differ by less.
_RELIT = 4.0  # Log-odds against an object, per unit of log gain that its brightness needs.
_GAIN_STEP = 0.2  # A step in that log gain.
# Steps of `Box.changed` that are tried in turn, in both directions.
_ADJUSTMENTS = ((0.1, 0.0, 0.0), (0.0, 0.0, 0.12), (0.05, 0.0, 0.0), (0.0, 0.07, 0.0))


@dataclass
class Sighting:
    """A candidate: an object that has been seen, and that may be the stored target."""

    box: Box
    cues: IdentityCues  # The running mean over the last frames.
    frames: int = 1  # The number of frames in which the object was checked.
    log_gain: float = 0.0  # Log of the factor that brings its brightness to that of the views.

    def log_odds(self, rival: float = 0.0) -> float:
        """Return the log-odds that this is the target, given the best `rival` score."""
        # Colours match at some angle far too easily, so a turned object must match in its pattern.
        turn = min(1 - math.cos(self.box.angle), 1)
        doubt = _TURNED * turn * (1 - self.cues.gradients) + _RELIT * abs(self.log_gain)
        return log_odds(self.cues, rival) - doubt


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
        self.candidates: list[Sighting] = []
        self._sweep: Sweep | None = None

    def step(self, picture: Picture) -> Box | None:
        """Search the next frame, `picture`. Return the target's box, or None while in doubt."""
        if self._sweep is None or self._sweep.shape != picture.shape:
            boxes = [view.box_in(picture.shape) for view in self.views]
            self._sweep, self.candidates = Sweep(self.model.lattice, boxes, picture.shape), []
        self.model.set_scene(picture)
        for candidate in self.candidates:
            self._follow(candidate, picture)
        kept: list[Sighting] = []
        pool = self.candidates + self._propose(self._sweep, picture)
        for candidate in sorted(pool, key=lambda each: -each.log_odds()):
            twin = next((other for other in kept if _same_object(other.box, candidate.box)), None)
            if twin:
                twin.frames = max(twin.frames, candidate.frames)
            else:
                kept.append(candidate)
        self.candidates = kept[:_CANDIDATES]
        return kept[0].box if self.covered and kept and self._is_sure() else None

    @property
    def covered(self) -> bool:
        """Whether the whole image has been searched once, at the usual sizes."""
        return self._sweep is not None and self._sweep.covered

    def rival_of(self, candidate: Sighting) -> float:
        """Return the highest score among the candidates other than `candidate`."""
        return max((c.cues.score for c in self.candidates if c is not candidate), default=0.0)

    def _is_sure(self) -> bool:
        """Return whether the best candidate is the target, beyond reasonable doubt."""
        best, *others = self.candidates
        odds = np.exp([each.log_odds(self.rival_of(each)) for each in self.candidates])
        return (
            best.frames >= _MEMORY
            and best.cues.signature >= LEAST_SIGNATURE
            and odds[0] / (1 + odds.sum()) >= _CLAIM
            and all(best.log_odds() - other.log_odds() >= _LEAD for other in others)
        )

    def _propose(self, sweep: Sweep, picture: Picture) -> list[Sighting]:
        """Search the next tiles, and check the best boxes in them."""
        cells, peaks = np.clip(_CELLS_PER_PIXEL * math.prod(picture.shape), *_CELL_LIMITS), []
        for box, reach in sweep.take(cells):
            for x, y, score in self.model.measure(picture, box, reach).peaks(_CANDIDATES).tolist():
                if 0 <= x < picture.shape[1] and 0 <= y < picture.shape[0]:
                    peaks.append((score, box.at(np.array([x, y]))))
        proposals: list[Sighting] = []
        for score, box in sorted(peaks, key=lambda peak: -peak[0]):
            if len(proposals) < _PROPOSALS and not any(_same_object(p.box, box) for p in proposals):
                proposals.append(Sighting(box, self.check.cues(picture, box, score)))
        return proposals

    def _follow(self, candidate: Sighting, picture: Picture) -> None:
        """Move a candidate into this frame, adjust its box or its gain, and check it again."""
        gain = candidate.log_gain
        x, y, _ = self.model.measure(_relit(picture, gain), candidate.box, _REACH).peaks(1)[0]
        box = candidate.box.at(np.clip([x, y], 0, picture.shape[::-1]))
        step = np.array(_ADJUSTMENTS[(candidate.frames - 1) % len(_ADJUSTMENTS)])
        options = [(box, gain), (box.changed(*step), gain), (box.changed(*-step), gain)]
        if candidate.frames % 2:
            options += [(box, gain + _GAIN_STEP), (box, gain - _GAIN_STEP)]
        scores = [
            self.model.measure(_relit(picture, g), b, (0, 0)).scores.item() for b, g in options
        ]
        merits = WEIGHTS.score * np.array(scores) - [_RELIT * abs(g) for _, g in options]
        (box, gain), score = options[best := int(merits.argmax())], scores[best]
        change = np.subtract(self.check.cues(_relit(picture, gain), box, score), candidate.cues)
        candidate.box, candidate.log_gain, candidate.frames = box, gain, candidate.frames + 1
        candidate.cues = IdentityCues(*(candidate.cues + change / min(candidate.frames, _MEMORY)))


def _relit(picture: Picture, log_gain: float) -> Picture:
    """Return `picture` with its brightness multiplied by the exponential of `log_gain`."""
    return picture.relit((math.exp(log_gain),) * 3)


def _same_object(one: Box, other: Box) -> bool:
    """Return whether two boxes overlap so much that they show the same object."""
    (left, top, right, bottom), (x0, y0, x1, y1) = one.corners.tolist(), other.corners.tolist()
    shared = max(min(right, x1) - max(left, x0), 0) * max(min(bottom, y1) - max(top, y0), 0)
    return shared > _SAME_OBJECT * min((right - left) * (bottom - top), (x1 - x0) * (y1 - y0))
