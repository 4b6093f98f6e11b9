"""The search for the pose of a rigid target that has jumped, or has moved while it was unseen."""

import cv2
import numpy as np
import pytest

from levelset_tracking import Status, Tracker
from levelset_tracking.contour.affine import IDENTITY, compose, translation
from levelset_tracking.contour.curve import Curve
from levelset_tracking.contour.grid import Grid
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.imaging.view import Picture
from levelset_tracking.pose.belief import AffinePose
from levelset_tracking.pose.keyframes import Pyramid
from levelset_tracking.pose.sliding import slide
from levelset_tracking.pose.texture import TextureTracker
from levelset_tracking.scenes.rigid import affine_error, patterned_object

SHAPE = (260, 440)
PHOTO, MASK, _ = patterned_object((180, 180))
CENTRE = np.argwhere(MASK).mean(axis=0)[::-1]
OUTLINE = Curve.of_mask(MASK, Grid(0, 0, 1.0, 180, 180))
POSE = AffinePose.of(OUTLINE)
CLUTTER, _, PLAIN = patterned_object(SHAPE, seed=1)
# The right half has the target's colours, so only the texture can find the target there.
HALVED = np.hstack([PLAIN[:, :220], CLUTTER[:, 220:]])


def step_of(x=0, y=0, angle=0, stretch=0):
    return compose(np.array([[x, y, 0, angle, stretch, 0]], float), CENTRE)[0]


def mask_at(step):
    return cv2.warpAffine(MASK.view(np.uint8), step[:2], SHAPE[::-1]) > 0


def scene(background, *steps):
    for step in steps:
        photo = cv2.warpAffine(PHOTO, step[:2], SHAPE[::-1])
        background = np.where(mask_at(step)[..., None], photo, background)
    return background


def texture():
    return TextureTracker(Picture(scene(PLAIN, IDENTITY)), OUTLINE, POSE, 1.0)


def slid(step, reach, gain=1.0):
    """The shift by which the first pose slides, in a frame that shows the target at `step`."""
    picture = Picture((scene(CLUTTER, step) * gain).astype(np.uint8))
    pyramid = Pyramid.around(picture, np.array([0.0, 0, *SHAPE[::-1]]), POSE.size, 0.3, 512)
    poses = POSE.matrix[None].copy()
    slide(pyramid.images[2], pyramid.to_cells, texture().keyframes.points[0], gain, poses, reach)
    assert (poses[0, :, :2] == POSE.matrix[:, :2]).all()
    return poses[0, :2, 2] - POSE.centre


@pytest.mark.parametrize('seed', range(8))
def test_keyframe_slides_to_the_target_within_one_cell(seed):
    shift = np.random.default_rng(seed).uniform((-45, -55), (305, 135))
    found = slid(translation(shift), 500.0, gain=0.5 if seed % 2 else 1.0)
    assert np.abs(found - shift).max() < POSE.size / 12


def test_keyframe_slides_no_farther_than_its_reach():
    assert np.abs(slid(translation((200, 100)), 30.0)).max() <= 30


def test_keyframe_that_does_not_fit_into_the_image_stays_where_it_is():
    poses, image = POSE.matrix[None].copy(), np.zeros((5, 5, 3), np.uint8)
    slide(image, np.eye(3), texture().keyframes.points[0], 1.0, poses, 500.0)
    assert (poses[0] == POSE.matrix).all()


def test_search_slides_from_the_last_shape_that_fitted():
    """The prediction is distorted, and is too far off for a descent. There are no samples."""
    true, wrong = step_of(20, 12), POSE.moved(step_of(angle=0.9, stretch=0.3), 0.1)
    picture = Picture(scene(CLUTTER, true))
    found = texture().measure(picture, wrong, OUTLINE.box, OUTLINE, lambda: np.zeros((0, 6)))
    assert affine_error(found.pose.reported()[0][:2], true[:2], MASK) < 1


def returned(name, background, step, seed=0, others=()):
    """The tracks of 25 frames, after the target was away for ten and has come back at `step`."""
    tracker, empty = Tracker(name, seed=seed), scene(background, *others)
    tracker.add(scene(empty, IDENTITY), mask=mask_at(IDENTITY))
    for _ in range(10):
        tracker.update(scene(empty, IDENTITY))
    assert all(tracker.update(empty)[0].status != Status.TRACKING for _ in range(10))
    return [tracker.update(scene(empty, step))[0] for _ in range(25)]


def is_found(track, step):
    return track.status == Status.TRACKING and affine_error(track.affine, step[:2], MASK) < 1


@pytest.mark.parametrize('name', ['pf', 'shape_pf'])
@pytest.mark.parametrize('angle', [1.7, -2.6])
def test_turned_target_is_found_far_away_amid_its_own_colours(name, angle):
    step = step_of(250, 70, angle)
    last = returned(name, HALVED, step)[-1]
    assert is_found(last, step) and overlap(last.mask, mask_at(step)) > 0.7


def test_without_samples_of_the_angle_only_an_unturned_target_is_found_there():
    shifted, turned = step_of(250, 70), step_of(250, 70, 1.7)
    assert is_found(returned('contour', HALVED, shifted)[-1], shifted)
    assert not is_found(returned('contour', HALVED, turned)[-1], turned)


def test_twin_in_view_does_not_keep_a_turned_target_from_being_found():
    step = step_of(0, 10, 1.7)
    tracks = returned('pf', PLAIN, step, others=[step_of(120, 0)])
    assert all(is_found(track, step) for track in tracks)
