"""Simple shapes and runs for the core's tests."""

from functools import cache

import numpy as np

from levelset_tracking import Tracker
from levelset_tracking.contour.evolve import reinitialised
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.scenes import make_scene


def depth(x, y, radius, shape=(80, 80)):
    """The exact signed distance of a disc."""
    rows, columns = np.mgrid[: shape[0], : shape[1]]
    return (radius - np.hypot(columns - x, rows - y)).astype(np.float32)


def disc(x, y, radius, shape=(80, 80)):
    return reinitialised(depth(x, y, radius, shape))


def painted(mask, colour=(40, 160, 240), background=(90, 60, 30)):
    return np.where(mask[..., None], np.uint8(colour), np.uint8(background))


@cache
def footage(name, seed=0):
    scene = make_scene(name, seed)
    return [(scene.frame(i), scene.labels(i)) for i in range(len(scene))]


def play(name, targets=1, seed=0, **settings):
    """Each frame's tracks and true labels, from the second frame on."""
    (first, labels), *rest = footage(name, seed)
    tracker = Tracker(seed=seed, **settings)
    for number in range(1, targets + 1):
        tracker.add(first, mask=labels == number)
    return [(tracker.update(frame), labels) for frame, labels in rest]


def scores(run, number=1):
    return np.array([overlap(tracks[number - 1].mask, labels == number) for tracks, labels in run])
