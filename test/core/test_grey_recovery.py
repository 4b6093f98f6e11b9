"""In grey video, a target is known by its markings."""

import cv2
import numpy as np
import pytest
from figures import depth

from levelset_tracking import Status, Tracker
from levelset_tracking.evaluation.metrics import overlap

SHAPE = (200, 320)
DISC = depth(80, 100, 36, SHAPE) > 0


def markings(seed, level):
    noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=SHAPE), (0, 0), 4)
    return (level + 400 * noise).clip(0, 255).astype(np.uint8)


def scene(seed):
    """A disc whose grey levels are much the same for every seed, and overlap the background's."""
    return np.where(DISC, markings(seed, 150), markings(seed + 50, 105))


def tracker_that_has_lost_it(seed):
    tracker = Tracker(seed=seed, coast_time=0.2)
    tracker.add(scene(seed), mask=DISC)
    for _ in range(4):
        (track,) = tracker.update(scene(seed))
    assert overlap(track.mask, DISC) > 0.9
    return tracker, [tracker.update(scene(seed + 10))[0].status for _ in range(15)]


@pytest.mark.parametrize('seed', range(3))
def test_stranger_with_the_same_grey_levels_is_not_taken_for_the_target(seed):
    assert Status.TRACKING not in tracker_that_has_lost_it(seed)[1]


@pytest.mark.parametrize('move', [np.fliplr, lambda image: np.roll(image, 150, axis=1)])
@pytest.mark.parametrize('seed', range(3))
def test_target_is_found_again_elsewhere_or_mirrored(seed, move):
    tracker, _ = tracker_that_has_lost_it(seed)
    for _ in range(10):
        (track,) = tracker.update(move(scene(seed)))
    assert overlap(track.mask, move(DISC)) > 0.7
