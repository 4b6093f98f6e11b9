"""What cameras and targets do to a tracker, on plain pictures where flow is no help."""

from copy import deepcopy

import numpy as np
import pytest
from figures import depth, disc, painted

from levelset_tracking import Status, Tracker
from levelset_tracking.contour.curve import Curve
from levelset_tracking.contour.grid import Grid
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.imaging.lighting import Lighting
from levelset_tracking.imaging.view import Picture
from levelset_tracking.pose.belief import AffinePose
from levelset_tracking.pose.registration import Registration
from levelset_tracking.targets.corrections import resume
from levelset_tracking.targets.past import Past

SHAPE = (240, 400)


def ball(x, y, radius):
    return depth(x, y, radius, SHAPE) > 0


def last_tracks(first_masks, shown, gains=None, seed=0):
    """Track through noisy pictures of the masks `shown`."""
    rng, tracker = np.random.default_rng(seed), Tracker(seed=seed)
    for index, mask in enumerate(shown):
        frame = painted(mask, (40, 60, 170), (90, 100, 70)) * (gains[index] if gains else 1)
        frame = (frame + rng.normal(0, 3, frame.shape)).clip(0, 255).astype(np.uint8)
        for first in first_masks if index == 0 else ():
            tracker.add(frame, mask=first)
        tracks = tracker.update(frame)
    return tracks


@pytest.mark.parametrize('gain', [0.5, 1.45])
@pytest.mark.parametrize('length', [22, 120])
def test_sudden_change_of_exposure(gain, length):
    masks = [ball(70 + 2 * t, 120, 25) for t in range(length)]
    (track,) = last_tracks(masks[:1], masks, [1] * 20 + [gain] * length)
    assert overlap(track.mask, masks[-1]) > 0.9


@pytest.mark.parametrize('seed', range(4))
def test_fade_to_black_and_light_on_again(seed):
    masks = [ball(70 + t, 120, 25) for t in range(40)]
    gains = [0.8**t for t in range(20)] + [0] * 12 + [1] * 8
    (track,) = last_tracks(masks[:1], masks, gains, seed)
    assert overlap(track.mask, masks[-1]) > 0.9


def test_target_that_recedes_fast_is_not_taken_for_hidden():
    masks = [ball(100 + 3 * t, 120, 90 / 1.04**t) for t in range(60)]
    assert overlap(last_tracks(masks[:1], masks)[0].mask, masks[-1]) > 0.9


@pytest.mark.parametrize('radius', [11, 24, 55])
def test_lost_target_is_found_again_at_another_size(radius):
    masks = [ball(70, 70, 24)] * 5 + [ball(-99, 0, 1)] * 40 + [ball(300, 160, radius)] * 10
    (track,) = last_tracks(masks[:1], masks)
    assert track.status == Status.TRACKING
    assert overlap(track.mask, masks[-1]) > 0.9


@pytest.mark.parametrize('seed', range(2))
def test_identical_targets_pass_right_through_each_other(seed):
    pairs = [
        (ball(70 + 3.7 * t, 50 + 2 * t, 24), ball(330 - 3.7 * t, 50 + 2 * t, 24)) for t in range(65)
    ]
    tracks = last_tracks(pairs[0], [a | b for a, b in pairs], seed=seed)
    # Swapped ids would give 0.
    assert min(overlap(t.mask, mask) for t, mask in zip(tracks, pairs[-1], strict=True)) > 0.8


def test_pose_stays_bounded_while_it_cannot_be_aligned():
    first = Curve(disc(40, 40, 15), Grid(0, 0, 1.0, 80, 80))
    outlines = Registration(first, pose := AffinePose.of(first))
    for _ in range(2000):
        pose = pose.moved(np.array([[1.01, 0.01, 1], [0, 0.98, 0], [0, 0, 1]]), 0.02)
        pose = outlines.confine(pose, np.array([40.0, 40.0]), np.pi * 15**2)
    matrix, _, sigma = pose.reported()
    assert np.linalg.cond(matrix[:2, :2]) < 6
    assert np.abs(matrix @ [40, 40, 1] - [40, 40, 1]).max() < 60
    assert 15 < sigma < 60


@pytest.mark.parametrize('gain', [1, 3])
def test_uneven_step_is_taken_only_if_it_returns_to_the_earlier_light(gain):
    dark = np.broadcast_to(np.linspace(25, 35, SHAPE[1])[:, None], (*SHAPE, 3)).astype(np.uint8)
    before = Lighting(Picture(dark).thumbnail, (float(np.log(gain)),) * 3)
    after = before.after(Picture(np.full_like(dark, 90)).thumbnail, np.zeros(2))
    assert after.gains == pytest.approx([1, 1, 1], abs=0.05)


def test_old_copy_of_an_unseen_target_resumes_where_the_target_was_last_expected():
    frames = [painted(ball(60 + 8 * i, 100, 20) & (i < 20)) for i in range(23)]
    tracker = Tracker(threads=1)
    tracker.add(frames[0], mask=ball(60, 100, 20))
    old = deepcopy(live := tracker._targets[1].local)
    for frame in frames[1:]:
        (track,) = tracker.update(frame)
    resume(old, Past.of(live, None), Picture(frames[-1]))
    assert old.state.status == track.status == Status.OCCLUDED
    assert old.state.box.centre == pytest.approx(live.state.box.centre)
    assert old.state.pose.reported()[0][:2] == pytest.approx(track.affine)
