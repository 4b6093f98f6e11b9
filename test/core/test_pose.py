"""The affine pose: its Kalman algebra, its two measurements, and each filter's search for it."""

import pickle
from functools import cache

import cv2
import numpy as np
import pytest
from figures import depth, painted

from levelset_tracking import Tracker
from levelset_tracking.contour.affine import IDENTITY, apply, compose, translation
from levelset_tracking.contour.curve import Curve
from levelset_tracking.contour.grid import Grid
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.imaging.view import Picture
from levelset_tracking.pose.alignment import BELIEF, FIRST, LEVELS, WEIGHT
from levelset_tracking.pose.belief import (
    AffinePose,
    PoseMeasurement,
    information_of,
    solve_in_place,
)
from levelset_tracking.pose.keyframes import CAPACITY, Keyframes, Pyramid
from levelset_tracking.scenes.rigid import affine_error, patterned_object, rigid_frames

SHAPE = (180, 300)
PHOTO, MASK, BACKGROUND = patterned_object(SHAPE)
SIZE, CENTRE = np.sqrt(MASK.sum()), np.argwhere(MASK).mean(axis=0)[::-1]
OUTLINE = Curve.of_mask(MASK, Grid(0, 0, 1.0, *SHAPE[::-1]))


@cache
def clip(motion):
    return list(rigid_frames(motion, PHOTO, MASK, lambda _: BACKGROUND, 50))


def follow(frames, name='pf', start=None, **settings):
    """The tracks of the frames that show the object, and their errors in percent of its size."""
    tracker = Tracker(name, **settings)
    tracker.add(frames[0].image, **(start or {'mask': frames[0].mask}))
    pairs = [(tracker.update(frame.image)[0], frame) for frame in frames[1:]]
    pairs = [(track, frame) for track, frame in pairs if frame.mask.any()]
    return pairs, np.array([100 * affine_error(t.affine, f.affine, MASK) / SIZE for t, f in pairs])


def posed(step, photo=PHOTO, mask=MASK):
    moved = cv2.warpAffine(np.dstack([photo, mask.view(np.uint8) * 255]), step[:2], SHAPE[::-1])
    return np.where(moved[..., 3:] > 127, moved[..., :3], BACKGROUND)


def random_covariance(rng):
    root = rng.normal(size=(6, 6))
    return root @ root.T / 6


@pytest.mark.parametrize('seed', range(5))
def test_update_is_the_kalman_update(seed):
    rng = np.random.default_rng(seed)
    prior, noise, drift = (random_covariance(rng) for _ in range(3))
    pose = AffinePose.of(OUTLINE)._replace(covariance=prior)
    measured = pose.matrix + np.vstack([rng.normal(size=(2, 3)), np.zeros(3)])
    after = pose.updated(PoseMeasurement(measured, np.linalg.inv(noise), drift))
    gain = prior @ np.linalg.inv(prior + noise)
    innovation = (measured - pose.matrix)[:2].ravel()
    np.testing.assert_allclose((after.matrix - pose.matrix)[:2].ravel(), gain @ innovation, 1e-6)
    expected = prior - gain @ prior + gain @ drift @ gain.T
    np.testing.assert_allclose(after.covariance, expected, atol=1e-7)


def test_reported_covariance_and_sigma_match_sampled_maps():
    rng = np.random.default_rng(0)
    step = compose(np.array([[5.0, -3, 0.2, 0.7, 0.1, 0.2]]), CENTRE)[0]
    before = AffinePose.of(OUTLINE)._replace(covariance=random_covariance(rng))
    affine, covariance, sigma = before.moved(step, 0.0).reported()
    draws = rng.multivariate_normal(before.matrix[:2].ravel(), before.covariance, 4000)
    maps = step[:2, :2] @ draws.reshape(-1, 2, 3) @ before.to_unit
    maps[:, :, 2] += step[:2, 2]
    scales = np.sqrt(np.outer(*[covariance.diagonal()] * 2))
    assert np.abs((np.cov(maps.reshape(-1, 6).T) - covariance) / scales).max() < 0.08
    errors = [affine_error(each, affine[:2], MASK) ** 2 for each in maps[:600]]
    assert sigma == pytest.approx(np.sqrt(np.mean(errors)), rel=0.06)


def test_curvature_from_noise_gives_no_information():
    information = information_of(np.diag([1.0, 2, 3, 12, 12, 12]), 2.0, 5.0, 0.0)
    np.testing.assert_allclose(information, np.diag([0, 0, 0.2, 2, 2, 2]), atol=1e-12)


@pytest.mark.parametrize('motion', ['turn', 'zoom', 'tilt', 'pole', 'blur', 'light', 'perspective'])
def test_pose_of_a_rigid_object_is_exact_and_says_so(motion):
    bound = 2 if motion in ('pole', 'blur') else 1
    pairs, errors = follow(clip(motion))
    sigmas = np.array([100 * track.affine_sigma / SIZE for track, _ in pairs])
    assert np.quantile(errors, 0.9) < bound and np.median(sigmas) < bound
    assert np.mean(errors > np.maximum(2, 3 * sigmas)) < 0.03


def test_exact_pose_sharpens_the_centroid_and_the_outline():
    pairs, _ = follow(clip('turn'))
    errors = [np.hypot(*(f.affine @ (*CENTRE, 1) - (t.x, t.y))) for t, f in pairs]
    assert np.median(errors) < 0.3 and np.median([t.cov_xx for t, _ in pairs]) < 1
    assert np.mean([overlap(t.mask, f.mask) for t, f in pairs]) > 0.96


def test_centroid_stays_that_of_the_visible_part():
    track, frame = min(follow(clip('pole'))[0], key=lambda pair: pair[1].mask.sum())
    visible = np.argwhere(track.mask).mean(axis=0)[::-1]
    assert frame.mask.sum() < 0.7 * MASK.sum() and np.hypot(*(visible - (track.x, track.y))) < 3


DROPPED_BRIEFLY = pytest.mark.xfail(
    reason='in some runs the pose jumps to the canopy before the load has lost its weight'
)


@pytest.mark.parametrize('tracker_seed', range(2))
@pytest.mark.parametrize('seed', [0, pytest.param(1, marks=DROPPED_BRIEFLY), 2])
def test_part_that_the_pose_does_not_fit_stays_in_the_outline(seed, tracker_seed):
    """A canopy narrows and shears as it turns, while the load under it stays as it is."""
    shape, (photo, mask, _) = (300, 300), patterned_object(SHAPE, seed)
    background, tracker = patterned_object(shape, seed)[2], Tracker(seed=tracker_seed)
    load = cv2.circle(np.zeros(shape, np.uint8), (150, 230), 17, 1, -1) > 0
    background[load] = photo[load[130:].nonzero()]
    for index in range(40):
        linear = np.array([[1 - 0.012 * min(index, 30), 0.009 * index], [0, 1]])
        step = np.c_[linear, CENTRE - linear @ CENTRE]
        canopy = cv2.warpAffine(mask.view(np.uint8), step, shape) > 0
        image = np.where(canopy[..., None], cv2.warpAffine(photo, step, shape), background)
        if index == 0:
            tracker.add(image, mask=canopy | load)
        assert tracker.update(image)[0].mask[load].mean() > 0.5, index


def test_pose_from_a_box_is_exact():
    assert np.median(follow(clip('turn'), start={'box': (105, 56, 90, 68)})[1]) < 1


def test_keyframe_bends_to_a_homography_and_keeps_the_nearest_affine_map():
    tracker = Tracker()
    tracker.add(posed(IDENTITY), mask=MASK)
    for i in range(1, 25):
        tilt = np.array([[1, 0, 0], [0, 1, 0], [2e-4 * min(i, 15), -1e-4 * min(i, 15), 1]])
        true = translation(CENTRE) @ tilt @ translation(-CENTRE)
        image, mask = (cv2.warpPerspective(x, true, SHAPE[::-1]) for x in (PHOTO, MASK * 1.0))
        tracker.update(np.where(mask[..., None] > 0.5, image, BACKGROUND))
    target = tracker._targets[1].local
    keyframes = target.poses.texture.keyframes
    points = keyframes.points[0, : LEVELS[1]].astype(float)
    points = points[points[:, WEIGHT] > 0]
    first = apply(keyframes.poses[0].matrix, points[:, FIRST : FIRST + 2])
    wanted = cv2.perspectiveTransform(first[None], true)[0]
    assert np.abs(apply(target.state.pose.matrix, points[:, :2]) - wanted).max() < 0.5
    design = np.c_[points[:, FIRST : FIRST + 2], np.ones(len(points))]
    np.testing.assert_allclose(
        np.linalg.lstsq(design, points[:, :2], rcond=None)[0], np.eye(3, 2), atol=1e-4
    )


@pytest.mark.parametrize('seed', range(5))
def test_elimination_solves_as_numpy_does(seed):
    matrix, values = np.split(np.random.default_rng(seed).normal(size=(6, 8)), [6], axis=1)
    matrix[0, 0], solution = 0, values.copy()
    solve_in_place(matrix.copy(), solution)
    np.testing.assert_allclose(solution, np.linalg.solve(matrix, values), atol=1e-9)


@pytest.mark.parametrize(('trust', 'frames', 'left'), [(1.0, 29, 0.6), (0.0, 7, 0.55)])
def test_points_on_the_background_lose_their_weight_and_sooner_without_trust(trust, frames, left):
    tracker = Tracker()
    tracker.add(posed(IDENTITY), mask=cv2.dilate(MASK.view(np.uint8), np.ones((1, 25))))
    tracker._targets[1].local.poses.texture._trust = trust
    for i in range(1, frames + 1):
        (track,) = tracker.update(posed(compose(np.array([[2.0 * i, 0, 0, 0, 0, 0]]), CENTRE)[0]))
    keyframes = tracker._targets[1].local.poses.texture.keyframes
    points = keyframes.points[0, : LEVELS[1]]
    points = points[points[:, WEIGHT] > 0]
    x, y = (keyframes.poses[0].matrix[:2] @ np.c_[points[:, :2], np.ones(len(points))].T).round()
    inside = MASK[y.astype(int), x.astype(int)]
    assert points[~inside, BELIEF].mean() < left < 0.8 < points[inside, BELIEF].mean()
    assert affine_error(track.affine, np.array([[1, 0, 2 * frames], [0, 1, 0]]), MASK) < 0.5


@pytest.mark.parametrize('noise', [0, 6])
def test_plain_disc_has_a_known_position_and_an_unknown_angle(noise):
    tracker, rng = Tracker(), np.random.default_rng(0)
    for i in range(60):
        mask = depth(80 + i, 90, 30, SHAPE) > 0
        frame = (painted(mask) + rng.normal(0, noise, (*SHAPE, 3))).clip(0, 255).astype(np.uint8)
        if not i:
            tracker.add(frame, mask=mask)
        (track,) = tracker.update(frame)
        assert abs(np.arctan2(track.a21, track.a11)) < np.radians(25)
    angle, position = np.array([0, -0.5, 0, 0.5, 0, 0]), np.array([80, 90, 1, 0, 0, 0])
    assert np.sqrt(angle @ track.affine_covariance @ angle) > np.radians(3)
    assert np.sqrt(position @ track.affine_covariance @ position) < 2
    assert track.affine @ (80, 90, 1) == pytest.approx((139, 90), abs=1)


def test_old_keyframe_undoes_the_drift_of_newer_ones():
    others, tracker = [patterned_object(SHAPE, seed)[0] for seed in (1, 2)], Tracker()
    tracker.add(posed(IDENTITY), mask=MASK)
    looks, sigmas = [PHOTO, *others, PHOTO, PHOTO], []
    for i in range(1, 56):
        (look, phase), step = divmod(i, 14), compose(np.array([[i, 0, 0, i / 40, 0, 0]]), CENTRE)[0]
        photo = cv2.addWeighted(looks[look], 1 - phase / 14, looks[look + 1], phase / 14, 0)
        (track,) = tracker.update(posed(step, photo))
        sigmas.append(track.affine_sigma)
    assert len(tracker._targets[1].local.poses.texture.keyframes) > 2
    assert sigmas[-1] < 0.3 < 3 * sigmas[-1] + 0.3 < max(sigmas)
    assert affine_error(track.affine, step[:2], MASK) < 0.3


def test_keyframes_are_bounded_and_keep_the_first():
    keyframes, pose, sizes = Keyframes(), AffinePose.of(OUTLINE), []
    pyramid = Pyramid.around(Picture(PHOTO), OUTLINE.box, pose.size, 0.1)
    for frame in range(4 * CAPACITY):
        assert (keyframes.add(pyramid, OUTLINE, pose, frame) == 0) == (frame == 0)
        sizes.append(len(pickle.dumps(keyframes)))
    assert len(keyframes) == CAPACITY and sizes[-1] < 1.01 * sizes[CAPACITY]


@pytest.mark.parametrize('name', ['pf', 'shape_pf'])
@pytest.mark.parametrize('motion', ['jerk', 'hidden'])
def test_affine_particles_find_the_pose_that_one_descent_misses(name, motion):
    close = np.mean(follow(clip(motion), name)[1] < 2)
    assert close > 0.85 and close > np.mean(follow(clip(motion), 'contour')[1] < 2) + 0.2


@cache
def error_after_jump(name, change, seed=0):
    """The error in pixels, three frames after a still object has jumped by `change` (6,)."""
    tracker, step = Tracker(name, seed=seed), compose(np.array([change], float), CENTRE)[0]
    tracker.add(posed(IDENTITY), mask=MASK)
    for each in [IDENTITY] * 5 + [step] * 3:
        (track,) = tracker.update(posed(each))
    return affine_error(track.affine, step[:2], MASK)


ANGLES = (0.6, 0.7, 0.8, -0.6, -0.7, -0.8)  # Around the edge of one descent's basin, in radians.


@pytest.mark.parametrize('name', ['ukf', 'gate', 'distribution_pf'])
def test_other_filters_samples_widen_the_basin_of_the_descent(name):
    def found(name):
        errors = [error_after_jump(name, (0, 0, 0, a, 0, 0), s) for a in ANGLES for s in range(4)]
        return sum(error < 1 for error in errors) / 4

    assert found(name) >= found('contour') + 2
