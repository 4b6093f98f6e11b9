"""Each kind of learning, on a target that changes in its own way; and sudden changes of look."""

import cv2
import numpy as np
import pytest
from figures import depth, footage, painted

from levelset_tracking import Status, Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.tuning import Tuning

SHAPE = (140, 260)
Y, X = np.indices(SHAPE)


def noise(seed, blur=2):
    return 250 * cv2.GaussianBlur(np.random.default_rng(seed).normal(size=SHAPE), (0, 0), blur)


def ellipse(x, across, down):
    return np.hypot((X - x) / across, (Y - 70) / down) < 1


def last_track(tracker, frames):
    return [tracker.update(frame)[0] for frame in frames][-1]


def test_target_whose_colour_has_drifted_is_found_by_its_new_colour():
    ball, moved, tracker = depth(60, 70, 20, SHAPE) > 0, ellipse(200, 23, 17), Tracker()
    colours = np.linspace((40, 160, 240), (60, 240, 60), 90)
    tracker.add(painted(ball), mask=ball)
    track = last_track(
        tracker, [painted(ball, colour) for colour in [*colours, *[colours[-1]] * 20]]
    )
    assert overlap(track.mask, ball) > 0.9
    assert tracker._targets[1].local.state.evidence.colours > 0.85
    track = last_track(tracker, [painted(ball & False)] * 10 + [painted(moved, colours[-1])] * 15)
    assert overlap(track.mask, moved) > 0.85


def test_new_background_of_a_near_colour_is_learned():
    ball, grounds = depth(60, 70, 20, SHAPE) > 0, np.linspace((90, 60, 30), (45, 145, 205), 60)

    def overlap_and_agreement(seed):
        tracker = Tracker(flow=False, correct_lighting=False, seed=seed)
        tracker.add(painted(ball), mask=ball)
        tracks = [tracker.update(painted(ball, background=ground))[0] for ground in grounds]
        evidence = tracker._targets[1].local.state.evidence
        agreement = evidence.agreement if evidence else 0
        return np.mean([overlap(track.mask, ball) for track in tracks[-5:]]), agreement

    # About one run in five leaks, and the CPU's rounding decides which.
    assert np.median([overlap_and_agreement(seed) for seed in range(11)], axis=0).min() > 0.9


def statuses_of_a_changing_patch(seed):
    statuses = []
    tracker, first, last = Tracker(flow=False, seed=seed), noise(1)[:40, :40], noise(2)[:40, :40]
    for i in range(100):
        frame, left, turn = noise(0), 20 + 2 * i, min(i / 70, 1) * np.pi / 2
        frame[50:90, left : left + 40] = np.cos(turn) * first + np.sin(turn) * last
        frame = (128 + frame).clip(0, 255).astype(np.uint8)
        if not i:
            tracker.add(frame, box=(left, 50, 40, 40))
        (track,) = tracker.update(frame)
        statuses.append(track.status)
    assert (track.x, track.y) == pytest.approx((left + 20, 70), abs=6)
    return statuses


def test_patch_whose_pattern_changes_is_held():
    runs = np.array([statuses_of_a_changing_patch(seed) for seed in range(3)])
    assert np.median((runs[:, -20:] == Status.TRACKING).mean(axis=1)) > 0.5


def morphed():
    """A tracker whose square target has become a cross in the same box, and that cross."""
    across, down, tracker = abs(X - 80), abs(Y - 70), Tracker()
    masks = [
        (np.maximum(across, down) < 28) & (np.minimum(across, down) < arm)
        for arm in np.linspace(28, 9, 40)
    ]
    tracker.add(painted(masks[0]), mask=masks[0])
    last_track(tracker, [painted(mask) for mask in masks + masks[-1:] * 50])
    return tracker, masks[-1]


def test_hidden_target_is_drawn_in_its_latest_shape():
    tracker, cross = morphed()
    track = last_track(tracker, [painted(cross & False)] * 2)
    assert track.status == Status.OCCLUDED
    assert track.area == pytest.approx(cross.sum(), rel=0.15)
    rings = [np.rint(outline.points).astype(np.int32) for outline in track.outlines]
    assert overlap(cv2.fillPoly(np.zeros(SHAPE, np.uint8), rings, 1), cross) > 0.8


def test_usual_shape_follows_the_outline():
    tracker, _ = morphed()
    assert tracker._targets[1].local.state.evidence.overlap > 0.8


@pytest.mark.parametrize(
    'grey', [range(15, 99), range(15, 35), range(15)], ids=['dusk', 'night', 'dawn']
)
def test_camera_that_switches_between_colour_and_grey(grey):
    run = [
        (cv2.cvtColor(f, cv2.COLOR_BGR2GRAY) if i in grey else f, m > 0)
        for i, (f, m) in enumerate(footage('blob')[:55])
    ]
    tracker = Tracker()
    tracker.add(run[0][0], mask=run[0][1])
    assert np.mean([overlap(tracker.update(frame)[0].mask, mask) for frame, mask in run[1:]]) > 0.9


@pytest.mark.parametrize('start', ['mask', 'box'])
def test_person_whose_back_has_other_colours_stays_whole(start):
    ground, tracker = (np.dstack([noise(n, 3) for n in range(3)]) + 120).clip(0, 255), Tracker()
    for i in range(60):
        x, frame = 50 + 2 * i, ground.copy()
        body = ellipse(x, 18, 48)
        frame[body], frame[body & (Y < 70)] = (150, 60, 20), (30, 30, 220)
        frame[body & (Y < 70) & (x - 18 + 4 * (i - 15) > X)] = (40, 220, 230)
        frame = (
            (frame + np.roll(noise(5), x, axis=1)[..., None] / 4 * body[..., None])
            .clip(0, 255)
            .astype(np.uint8)
        )
        if not i:
            tracker.add(frame, **{start: body if start == 'mask' else (x - 18, 22, 37, 97)})
        (track,) = tracker.update(frame)
    assert overlap(track.mask, body) > 0.85


def walker(index):
    """An orange shirt and blue trousers on a textured ground."""
    frame, mask = 110 + np.dstack([noise(n) for n in range(3)]), np.zeros(SHAPE, bool)
    left, cloth = 20 + 2 * index, noise(5)[:80, :36, None]
    frame[30:74, left : left + 36] = np.add((40, 160, 220), cloth[:44])
    frame[74:110, left : left + 36] = np.add((170, 60, 40), cloth[44:])
    mask[30:110, left : left + 36] = True
    return frame.clip(0, 255).astype(np.uint8), mask


@pytest.mark.parametrize('cotrains', [True, False])
def test_first_cut_of_a_part_grows_to_the_whole_and_is_doubted_until_then(cotrains):
    tuning = Tuning().changed({} if cotrains else {'cues.missed': 99})
    tracker = Tracker(_cut=lambda *_, **__: walker(0)[1] & (Y < 74), _tuning=tuning)
    tracker.add(walker(0)[0], box=(20, 30, 36, 80))
    tracks = [tracker.update(walker(i)[0])[0] for i in range(1, 21)]
    assert (overlap(tracks[-1].mask, walker(20)[1]) > 0.9) == cotrains
    assert (min(track.confidence for track in tracks[:5]) < 0.9) == cotrains
    assert tracks[-1].confidence > 0.9
