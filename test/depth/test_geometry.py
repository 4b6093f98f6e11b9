"""Poses, projection, motion models and the pursuit law, against libraries and closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.transform import Rotation, Slerp

from levelset_tracking import InputError
from levelset_tracking.depth import Camera, Pose
from levelset_tracking.depth.dynamics import Model
from levelset_tracking.depth.kalman import PointFilter
from levelset_tracking.depth.pose import has_body_axes, turned
from levelset_tracking.depth.projection import project, project_gaussian
from levelset_tracking.depth.trajectory import Trajectory
from levelset_tracking.following.pursuit import Pursuit

CAMERA = Camera((320, 240), 300, 300, 159.5, 119.5)
TURNS = Rotation.from_rotvec([(0.3, -2.0, 1.0), (-1.5, 0.4, 2.2)])
FIRST, SECOND = Pose((1, 2, 3), TURNS[0].as_quat()), Pose((-2, 0, 5), -TURNS[1].as_quat())
OPTICAL = Pose(orientation=(-0.5, 0.5, -0.5, 0.5))


def test_poses_compose_and_invert_as_scipys_rotations_do():
    point = np.array([0.5, -1, 2])
    expected = TURNS[0].apply(TURNS[1].apply(point) + SECOND.position) + FIRST.position
    assert (FIRST @ SECOND).apply(point) == pytest.approx(expected)
    assert (FIRST @ SECOND).inverse().apply(expected) == pytest.approx(point)


@pytest.mark.parametrize(
    ('arguments', 'cause'),
    [([(1, 2)], '3 finite'), ([(0, 0, np.nan)], '3 finite'), ([(0, 0, 0), (0,) * 4], 'unit')],
)
def test_a_bad_pose_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Pose(*arguments)


def test_a_trajectory_interpolates_and_says_why_it_cannot():
    trajectory = Trajectory(max_gap=2)
    for stamp, pose in ((11, SECOND), (10.5, FIRST), (14, FIRST)):
        trajectory.add(stamp, pose)
    between = trajectory.at(10.625)
    assert between.position == pytest.approx([0.25, 1.5, 3.5])
    assert between.rotation == pytest.approx(Slerp([0, 1], TURNS)(0.25).as_matrix())
    for stamp, cause in ((10, '0.500 s newer'), (15, '1.000 s older'), (12, 'gap of 3')):
        with pytest.raises(LookupError, match=cause):
            trajectory.at(stamp)
    trajectory.add(10.5, SECOND)  # a loop
    assert trajectory.stamps == [10.5]


@pytest.mark.parametrize('pitch', [-0.8, 0, 0.8])
def test_a_body_frame_is_told_from_an_optical_one(pitch):
    body = turned((0, 0, 1), (0, 0, 2)) @ turned((0, 0, 0), (0, pitch, 0))
    assert has_body_axes(body)
    assert not has_body_axes(body @ OPTICAL)


@pytest.mark.parametrize(
    ('model', 'distortion'),
    [('plumb_bob', (-0.3, 0.1, 0.01, 0, 0)), ('equidistant', (0.1, 0, 0, 0))],
)
def test_projection_undoes_the_rays(model, distortion):
    camera, pixels = replace(CAMERA, model=model, distortion=distortion), [(10, 20), (300, 200)]
    assert project(camera, 3 * camera.rays(pixels)) == pytest.approx(np.array(pixels), abs=0.01)


def test_a_point_far_aside_is_not_folded_into_the_picture_by_the_lens():
    camera = replace(CAMERA, distortion=(-0.3, 0, 0, 0, 0))
    assert project(camera, np.array([[1.8, 0, 1]]))[0, 0] > 320


def test_a_covariance_is_projected_to_first_order():
    _, covariance = project_gaussian(CAMERA, np.array([1.0, 0, 2]), np.diag([0.01, 0.04, 0.16]))
    assert covariance == pytest.approx(np.diag([225 + 900, 900]), rel=1e-3)


def test_singers_model_agrees_with_the_matrix_exponential():
    rates = np.array([[0, 1, 0], [0, 0, 1], [0, 0, -0.5]])
    both = expm(0.02 * np.block([[-rates, np.diag([0, 0, 0.09])], [0 * rates, rates.T]]))
    motion, noise = Model(1, 1, 1, (1,), acceleration_sigma=0.3).step(0.02)
    assert motion[::3, ::3] == pytest.approx(both[3:, 3:].T, rel=0.02, abs=1e-12)
    assert noise[::3, ::3] == pytest.approx(both[3:, 3:].T @ both[:3, 3:], rel=0.02, abs=0)


def test_one_still_model_averages_its_measurements():
    points = np.random.default_rng(0).normal(size=(10, 3))
    average = PointFilter(points[0], np.eye(3), [Model(1, 0, 1, (1,))])
    for point in points[1:]:
        average = average.predicted(0.1)
        average.correct(point, np.eye(3))
    assert average.position == pytest.approx(points.mean(axis=0))
    assert average.covariance == pytest.approx(np.eye(3) / 10)


def test_pursuit_matches_the_targets_speed_at_its_distance_and_keeps_its_limits():
    pursuit, base = (
        Pursuit(2, max_speed=1, max_turn_rate=0.5),
        turned((1, 1, 0), (0, 0, math.pi / 2)),
    )

    def command(position, velocity=(0, 0, 0)):
        return pursuit.command(base, np.array(position), np.array(velocity))

    assert command((1, 3, 1), (-0.4, 0.7, 0)) == pytest.approx((0.7, 0.2))
    assert command((1, 30, 1)) == pytest.approx((1, 0))
    assert command((1, 2, 1)) == pytest.approx((0, 0))
    assert command((2, -9, 1)) == pytest.approx((0, -0.5))
