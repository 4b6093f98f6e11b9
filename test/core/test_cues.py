"""The cues of the adaptive region model, one at a time."""

import cv2
import numpy as np
import pytest
from figures import depth, painted

from levelset_tracking.contour.affine import compose
from levelset_tracking.contour.curve import Curve
from levelset_tracking.contour.grid import Grid
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.imaging.view import Picture
from levelset_tracking.motion.flow import measure_motion
from levelset_tracking.regions.anchor import Anchor
from levelset_tracking.regions.contrast import local_contrast
from levelset_tracking.regions.depth import Range, depth_cue, measure_range
from levelset_tracking.regions.pixels import PixelModel
from levelset_tracking.tuning import Cues

SHAPE = (120, 120)
GRID = Grid(0, 0, 1, 120, 120)
MIDDLE = np.array([60.0, 60.0])
DISC = depth(60, 60, 30, SHAPE) > 0


def texture(seed):
    noise = np.random.default_rng(seed).normal(size=(*SHAPE, 3))
    return (128 + 350 * cv2.GaussianBlur(noise, (0, 0), 2.5)).clip(0, 255).astype(np.uint8)


def moved(image, step):
    return cv2.warpAffine(image, step[:2], SHAPE, borderMode=cv2.BORDER_REFLECT)


def pose(x=0.0, growth=0.0, angle=0.0):
    return compose(np.array([[x, 0, growth, angle, 0, 0]]), MIDDLE)[0]


def test_flow_corrects_an_expected_motion_that_turns_and_grows():
    before, true = texture(0), pose(4, 0.2, 0.6)
    views = [Picture(image).view(GRID) for image in (before, moved(before, true))]
    motion = measure_motion(views[0], Curve.of_mask(DISC, GRID), views[1], pose(2, 0.18, 0.57))
    assert motion.step[:2, :2] == pytest.approx(true[:2, :2], abs=0.015)
    assert motion.step @ [*MIDDLE, 1] == pytest.approx([64, 60, 1], abs=0.3)


def anchored(frames, tracked):
    """The anchor's labels for the last frame, given that the tracker's outline was `tracked`."""
    views = [Picture(frame).view(GRID) for frame in frames]
    anchor = Anchor(views[0], Curve.of_mask(DISC, GRID))
    match, since_first = None, np.eye(3)
    for before, now, mask in zip(views, views[1:], tracked, strict=False):
        motion = measure_motion(before, Curve.of_mask(mask, GRID), now, np.eye(3))
        since_first = motion.step @ since_first
        match = anchor.match(now, motion, since_first, match)
    return match.labels


@pytest.mark.parametrize('count', [12, 13])
def test_anchor_restores_the_part_that_the_tracker_has_dropped(count):
    steps = [pose(i, 0.01 * i, 0.03 * i) for i in range(count)]
    masks = [moved(DISC.view(np.uint8), step) > 0 for step in steps]
    halves = [mask & (np.arange(120) < 60) for mask in masks]
    labels = anchored([moved(texture(0), step) for step in steps], halves)
    assert overlap(labels > 0.3, masks[-1]) > 0.93


def test_anchor_says_nothing_of_another_object():
    assert np.abs(anchored([texture(0), texture(1)], [DISC])).mean() < 0.03


def test_local_contrast_of_two_flat_colours_has_its_closed_form():
    inside = np.broadcast_to(np.arange(31) < 15, (20, 31))
    lab = painted(inside, (150, 128, 128), (100, 128, 128))
    lab[10, 14] = 100  # Background that the force has taken for target.
    planes = np.ascontiguousarray(lab.transpose(2, 0, 1), np.float32)
    sides = local_contrast(planes, np.where(inside, 4, -4).astype(np.float32))
    expected = 50**2 / (50**2 + 300)
    assert sides[2, 12:18] == pytest.approx([expected] * 3 + [-expected] * 3, abs=1e-3)
    assert sides[10, 14] < -0.8
    assert not sides[:, :12].any()
    assert not sides[:, 18:].any()


@pytest.mark.parametrize('seed', range(3))
def test_colour_from_beyond_the_window_is_known_as_background(seed):
    # Next to the window's blue background, this orange would pass for the red target.
    frame, orange = painted(np.pad(DISC, ((0, 0), (0, 240))), (30, 30, 220)), (30, 120, 240)
    frame[:, 200:] = orange
    mask = np.pad(DISC, ((0, 0), (0, 240)))
    looks = PixelModel(
        Picture(frame).view(GRID),
        Curve.of_mask(mask, GRID),
        np.random.default_rng(seed),
        Cues().far_samples,
    )
    frame[:, 100:] = orange
    odds = looks.log_odds(looks.features(Picture(frame).view(GRID))).reshape(SHAPE)
    assert odds[60, 60] > 2
    assert odds[60, 112] < -2


def test_depth_wins_back_parts_that_the_outline_missed():
    metres = np.where(DISC, 1, 2).astype(np.float32)
    missed = depth(60, 60, 20, SHAPE) > 0
    assert depth_cue(metres, DISC & ~missed, Range(1, 1), 1.0)[missed].min() == 1


def test_depth_says_nothing_for_a_target_at_the_range_of_a_wall():
    metres = np.ones(SHAPE, np.float32)
    metres[:40] = 2
    cue = depth_cue(metres, DISC, Range(1, 1), 1.0)
    assert cue[60, 60] == 0 and cue[10, 10] == -1


def test_small_holes_in_depth_take_the_cue_of_their_surroundings():
    metres = np.where(DISC, 1, 2).astype(np.float32)
    metres[57:63, 57:63] = metres[7:13, 7:13] = metres[100:, 100:] = 0
    cue = depth_cue(metres, DISC, Range(1, 1), 1.0)
    assert cue[[60, 10, 115], [60, 10, 115]] == pytest.approx([1, -1, 0], abs=1e-5)


@pytest.mark.parametrize(('known', 'expected'), [(0.1, None), (0.3, Range(3, 3))])
def test_a_few_stray_depths_do_not_give_the_targets_range(known, expected):
    metres = np.float32(3) * (np.random.default_rng(0).random(DISC.shape) < known)
    assert measure_range(metres, DISC, None) == expected
