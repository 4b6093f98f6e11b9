"""The motion detector on generated scenes, and the errors of loading a model."""

import sys

import cv2
import numpy as np
import pytest

from levelset_tracking import InputError, Status, Tracker
from levelset_tracking.boxes import box_overlap
from levelset_tracking.detectors import load_detector

FPS = 8
RED, BLUE = (40, 40, 200), (210, 90, 30)
NOISE = np.random.default_rng(0).normal(0, 1, (200, 400))
GROUND = 90 * cv2.GaussianBlur(NOISE, (0, 0), 1.5)[..., None] + (110, 140, 120)


def box(x):
    return x, 50, 20, 40


def picture(index, *lefts, pan=0, gain=1.0):
    """Two-tone walkers at these positions on the ground, seen from a camera shifted by `pan`."""
    image = GROUND.copy()
    for x, colour in zip(lefts, (RED, BLUE), strict=False):
        image[50:70, x : x + 20], image[70:90, x : x + 20] = colour, np.divide(colour, 3)
    image = gain * image[:144, pan : pan + 192]
    return (
        (image + np.random.default_rng(index).normal(0, 2, image.shape)).clip(0, 255).astype('u1')
    )


def answers(frames):
    """For each frame: the detector's answer, and its reason for a pause."""
    detector = load_detector('motion')
    return [(detector.detect(frame, i / FPS), detector.paused) for i, frame in enumerate(frames)]


def shows(found, *boxes):
    hit = [any(box_overlap(own, true) > 0.7 for own in found.boxes) for true in boxes]
    return len(found.boxes) == len(boxes) and all(hit)


@pytest.mark.parametrize('scale', [1, 4])
@pytest.mark.parametrize('grey', [False, True])
def test_a_walker_is_found_twice_a_second_and_the_spot_that_it_left_is_not(scale, grey):
    frames = [cv2.resize(picture(i, 10 + 6 * i), None, fx=scale, fy=scale) for i in range(21)]
    results = answers(cv2.cvtColor(f, cv2.COLOR_BGR2GRAY) if grey else f for f in frames)
    given = {i: found for i, (found, _) in enumerate(results) if found}
    assert list(given) == [4, 8, 12, 16, 20]
    assert all(shows(found, np.multiply(box(10 + 6 * i), scale)) for i, found in given.items())
    assert given[4].classes == ['moving'] and given[4].scores[0] > 0.7


def test_a_target_that_stops_stays_tracked_and_goes_when_it_has_left():
    lefts = [*range(0, 90, 6), *[90] * 15 * FPS, *range(90, 330, 6), *[330] * 3 * FPS]
    detector, tracker, seen = load_detector('motion'), Tracker(), []
    for index, left in enumerate(lefts):
        frame = picture(index, left)
        tracks = tracker.update(frame, index / FPS)
        if left == 90:
            seen.append([(track.id, track.status) for track in tracks])
        if found := detector.detect(frame, index / FPS):
            tracker.associate(frame, found.boxes, scores=found.scores, retire_after=2.0)
    assert seen == [[(1, Status.TRACKING)]] * len(seen)
    assert tracker.ids == []


@pytest.mark.parametrize(
    ('change', 'reason'), [({'gain': 0.6}, 'the light'), ({'pan': 7}, 'the camera')]
)
def test_it_pauses_at_a_change_and_then_finds_a_stopped_object_again(change, reason):
    before = [picture(i, min(6 * i, 60)) for i in range(20)]
    results = answers([*before, *(picture(i, 60, **change) for i in range(20, 61))])
    assert not any(paused for _, paused in results[:20] + results[30:])
    assert all(found is None and reason in paused for found, paused in results[20:27])
    assert shows(results[-1][0], box(60 - change.get('pan', 0)))


@pytest.mark.parametrize('speed', [0.5, 5])
def test_a_camera_that_keeps_moving_gives_no_objects(speed):
    results = answers(picture(i, 100, pan=int(speed * i)) for i in range(32))
    assert all(found is None and paused for found, paused in results[2:])


def test_a_slow_change_of_the_light_is_neither_a_pause_nor_an_object():
    results = answers(picture(i, gain=1 - i / 700) for i in range(201))
    assert not any(paused or (found and len(found.boxes)) for found, paused in results)
    assert results[-1][0] is not None


def test_two_walkers_that_touch_keep_their_own_boxes():
    results = answers(picture(i, min(5 * i, 70), max(170 - 5 * i, 89)) for i in range(33))
    assert shows(results[-1][0], box(70), box(89))


def test_frames_may_change_size_and_lack_stamps():
    detector = load_detector('motion', interval=0)
    for size in ((192, 144), (8, 8), (8000, 8), (96, 72)):
        frame = cv2.resize(picture(0, 40), size)
        assert detector.detect(frame) is None
        assert detector.detect(frame).boxes.shape == (0, 4)
    with pytest.raises(InputError, match='8-bit'):
        detector.detect(np.zeros((50, 50)))


@pytest.mark.parametrize(
    ('name', 'cause'),
    [('./nowhere', 'not a folder'), ('', 'empty'), ('some/model', 'needs the extra detector')],
)
def test_a_model_that_cannot_be_loaded_gets_one_line(monkeypatch, name, cause):
    monkeypatch.setitem(sys.modules, 'torch', None)
    monkeypatch.delitem(sys.modules, 'levelset_tracking.detectors.model', raising=False)
    with pytest.raises(InputError, match=cause):
        load_detector(name)
