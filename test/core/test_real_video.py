"""Accuracy gates on DAVIS. The whole set is scored by benchmarks/accuracy/davis.py."""

import cv2
import numpy as np
import pytest

from levelset_tracking import Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.recordings.masks import read_labels


@pytest.mark.parametrize(
    ('sequence', 'start', 'least'),
    [
        ('rollerblade', 'mask', 0.8),
        ('rollerblade', 'box', 0.7),
        ('soccerball', 'mask', 0.7),
        ('swing', 'mask', 0.73),
        ('car-turn', 'mask', 0.82),
        ('tennis', 'mask', 0.74),
        ('paragliding', 'mask', 0.92),
    ],
)
def test_mean_overlap(data, sequence, start, least):
    folder = data / 'davis' / sequence
    frames = [cv2.imread(str(path)) for path in sorted(folder.glob('frames/*'))]
    masks = [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in sorted(folder.glob('masks/*'))]
    first = {start: masks[0] if start == 'mask' else cv2.boundingRect(masks[0])}

    def mean_overlap(seed):
        tracker = Tracker(seed=seed)
        tracker.add(frames[0], **first)
        found = [tracker.update(frame)[0].mask for frame in frames[1:]]
        return np.mean([overlap(a, b > 0) for a, b in zip(found, masks[1:], strict=True)])

    # An odd run loses its target for some frames, and the CPU's rounding decides which.
    assert np.median([mean_overlap(seed) for seed in range(3)]) >= least


@pytest.mark.parametrize('seed', range(3))
def test_hidden_dog_is_not_taken_up_on_the_dog_that_hides_it(data, seed):
    folder = data / 'several' / 'dogs-jump'
    frames = [cv2.imread(str(path)) for path in sorted(folder.glob('frames/*'))[:21]]
    labels = [read_labels(path) for path in sorted(folder.glob('masks/*'))[:21]]
    tracker, numbers = Tracker(seed=seed), np.unique(labels[0])[1:]
    for number in numbers:
        tracker.add(frames[0], mask=labels[0] == number)
    for index, frame in enumerate(frames):
        hidden, *_ = tracker.update(frame, index / 24)
    assert overlap(hidden.mask, labels[-1] == numbers[0]) > 0.6
