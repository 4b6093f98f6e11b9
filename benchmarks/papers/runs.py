"""Runs one arm of an experiment on one seed of its scene, and scores the run."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from benchmarks.common import make_tracker
from benchmarks.papers.altered import ALTERED
from benchmarks.papers.condensation import Condensation
from benchmarks.papers.rows import CONDENSATION, Arm, Row
from levelset_tracking import ShapeModel
from levelset_tracking.scenes import Scene, make_scene

SIZE = (240, 180)
WINDOW_PIXELS = 8000  # The window's size, for every arm that does not set its own.
ENDING = 0.1  # Fraction of the frames, at the end, that decide whether a target is kept.
PARTED = 50.0  # Pixels between two targets, from which they count as two peaks.
LEAST_PEAK = 0.1  # Fraction of the weight that the lighter peak must have.


@dataclass(frozen=True)
class Footage:
    """A scene's frames, with label images of the `visible` pixels and of the `whole` targets."""

    frames: list[np.ndarray]
    visible: list[np.ndarray]
    whole: list[np.ndarray]


@dataclass(frozen=True)
class Run:
    """Each target's mask and the first target's covariance, in each frame after the first."""

    masks: list[list[np.ndarray]]
    covariances: list[np.ndarray]


@lru_cache(maxsize=12)
def footage(name: str, seed: int, stride: int) -> Footage:
    """Render every `stride`th frame of the scene `name` for a `seed`."""
    story = ALTERED.get(name)
    scene = Scene(story, seed, story.frames, SIZE) if story else make_scene(name, seed, size=SIZE)
    shown = range(0, len(scene), stride)
    return Footage(*([read(i) for i in shown] for read in (scene.frame, scene.labels, scene.whole)))


def run(row: Row, arm: Arm, chosen: dict[str, Any], seed: int) -> Run:
    """Track the row's targets from their true first masks, with the arm's `chosen` settings."""
    video, values = footage(row.scene, seed, row.stride), arm.given | chosen
    first, *rest = video.frames
    starts = [video.visible[0] == target for target in row.targets]
    if arm.config == CONDENSATION:
        filters = [Condensation(first, mask, seed, **values) for mask in starts]
        return Run([[each.update(frame) for each in filters] for frame in rest], [])
    model = _training_shapes(row, video) if arm.config in ('ukf', 'shape_pf') else None
    values = {'seed': seed, 'window_pixels': WINDOW_PIXELS} | values
    tracker = make_tracker(f'paper/{arm.config}', model, **values)
    for mask in starts:
        tracker.add(first, mask=mask)
    tracks = [tracker.update(frame) for frame in rest]
    return Run([[t.mask for t in now] for now in tracks], [now[0].covariance for now in tracks])


def scores(row: Row, result: Run, seed: int) -> tuple[float, float]:
    """Return the score of a run by the row's measure, and the run's mean J. Both are 0 to 1.

    A target is kept if, over the last frames, most of the outline's area lies on the target and
    most of the target lies inside the outline.
    """
    video, counts = footage(row.scene, seed, row.stride), []
    for masks, visible, whole in zip(result.masks, video.visible[1:], video.whole[1:], strict=True):
        # Hidden pixels count neither way, so that no arm gains by guessing them.
        counted = (visible == whole) | row.hidden
        for mask, target in zip(masks, row.targets, strict=True):
            found, true = mask & counted, (whole == target) & counted
            counts.append([np.count_nonzero(each) for each in (found & true, found, true)])
    shared, found, true = np.reshape(counts, (len(result.masks), -1, 3)).transpose(2, 0, 1)
    union = found + true - shared
    j = float(np.where(union, shared / np.maximum(union, 1), 1).mean())
    if row.measure == 'kept':
        ending = -math.ceil(ENDING * len(shared))
        larger = np.maximum(found, true)[ending:].sum(axis=0)
        return float((2 * shared[ending:].sum(axis=0) > larger).all()), j
    return float(_two_peaks(video, result).mean()) if row.measure == 'peaks' else j, j


def _training_shapes(row: Row, video: Footage) -> ShapeModel:
    picks = np.linspace(0, len(video.frames) - 1, row.examples).round().astype(int)
    return ShapeModel.learn((video.whole[i] == row.teacher for i in picks), row.modes)


def _two_peaks(video: Footage, result: Run) -> np.ndarray:
    """Test whether the posterior spans targets 1 and 2, in each frame in which they are apart.

    Two peaks a distance d apart, with weights w and 1 - w, have the variance w (1 - w) d^2.
    """
    kept = []
    for labels, covariance in zip(video.visible[1:], result.covariances, strict=True):
        if not (labels == 2).any():
            continue
        gap = np.subtract(*(np.argwhere(labels == n).mean(axis=0)[::-1] for n in (1, 2)))
        if (distance := np.linalg.norm(gap)) > PARTED:
            kept.append(gap @ covariance @ gap / distance**4 > LEAST_PEAK * (1 - LEAST_PEAK))
    return np.array(kept, float)
