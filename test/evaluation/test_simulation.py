"""The simulated robot and its walkers, and a walker's 3D track from that robot."""

import math

import numpy as np
import pytest

from levelset_tracking.simulation.drives import score_drive
from levelset_tracking.simulation.floor_plan import LAP, clearance, lane_point
from levelset_tracking.simulation.simulation import RATE, Simulation


def test_a_lane_keeps_its_distance_from_the_block_and_has_no_break():
    points = np.array([lane_point(along, 1.6) for along in np.linspace(0, LAP, 401)])
    assert [clearance(point) for point in points] == pytest.approx([1.6] * 401)
    assert np.linalg.norm(np.diff(points, axis=0), axis=1) == pytest.approx(LAP / 400, rel=0.01)


def test_the_rendered_depth_puts_the_leader_at_its_truth():
    simulation = Simulation()
    view = simulation.view()
    y, x = np.nonzero(view.labels == 1)
    points = simulation.camera.unproject(x * 1.0, y * 1.0) * view.depth[y, x]
    centre = simulation.camera_pose.apply(np.nanmean(points, axis=1))
    assert centre == pytest.approx(simulation.truth()[0], abs=0.03)
    assert np.array_equal(view.image, Simulation().view().image)


def test_walkers_cross_the_leaders_lane_without_a_jump_or_a_collision():
    leader, *others = Simulation(3).walkers
    times = np.arange(0, 80, 0.1)
    own = np.array([leader.path(time) for time in times])
    for other in others[:4]:
        path = np.array([other.path(time) for time in times])
        assert np.linalg.norm(np.diff(path, axis=0), axis=1).max() < 0.15
        assert 0.4 < np.linalg.norm(path - own, axis=1).min() < 0.9


def test_odometry_drifts_and_a_wall_stops_the_robot():
    simulation = Simulation()
    start = simulation.robot.pose
    for _ in range(round(15 * RATE)):
        simulation.step(1, 0)
    robot = simulation.robot
    assert clearance(robot.pose.position[:2]) == pytest.approx(0.2, abs=0.07)
    assert 0.2 < math.dist((start @ robot.odometry).position, robot.pose.position) < 0.6


def test_a_walkers_velocity_and_covariance_are_right_on_a_weaving_drive():
    errors = score_drive('weave', 0, 16)
    assert np.median(errors.velocity) < 0.1 and errors.position.max() < 0.3
    assert 0.9 <= errors.held.mean() <= 0.99


@pytest.mark.parametrize(('name', 'seed'), [('weave', 101), ('look_away', 102), ('follow', 5)])
def test_the_leader_is_kept_beside_a_look_alike_and_found_at_another_range(name, seed):
    errors = score_drive(name, seed, 8.5)
    assert errors.measured[-10:].all() and errors.position[errors.measured].max() < 0.2
