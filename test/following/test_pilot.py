"""The follower without ROS, driving among upright boards that a ray caster draws."""

import math
from dataclasses import replace

import numpy as np
import pytest

from levelset_tracking import Status
from levelset_tracking.depth import Camera, Pose, Track3D
from levelset_tracking.depth.pose import turned
from levelset_tracking.errors import InputError
from levelset_tracking.following.conditions import StopLimits
from levelset_tracking.following.depth_grid import DepthGrid
from levelset_tracking.following.frame_info import FrameInfo
from levelset_tracking.following.mount import LevelMount, base_pose
from levelset_tracking.following.obstacles import Chassis
from levelset_tracking.following.pilot import BaseState, Pilot, TrackerFrame
from levelset_tracking.following.pursuit import Pursuit
from levelset_tracking.simulation.robot import MOUNT

CAMERA, DT = Camera((80, 60), 48, 48, 39.5, 29.5), 1 / 15
RAYS = DepthGrid.sampled(CAMERA, np.ones((60, 80))).rays


def person(x=6.0, y=0.0, id=1, **changes):
    position, size = np.array([x, y, 0.9]), np.array([0.5, 1.7, 0.2])
    return replace(Track3D(id, Status.TRACKING, True, position, np.zeros(3), size), **changes)


class World:
    """A robot on a floor. A board is (x, y, width, bottom, top), and faces the x axis."""

    def __init__(self, *boards, target=(6.0, 0.0), min_range=0.0, specks=0.0, **pursuit):
        self.pilot = Pilot(Pursuit(**pursuit), StopLimits(), Chassis())
        self.boards, self.target = list(boards), target
        self.min_range, self.specks = min_range, specks
        self.base, self.speed, self.time, self.rng = Pose(), 0.0, 100.0, np.random.default_rng(0)

    def depth(self):
        eye = self.base @ MOUNT
        rays = RAYS @ eye.rotation.T
        depth = np.where(rays[..., 2] < -0.05, -eye.position[2] / rays[..., 2], 20)
        for x, y, width, bottom, top in [(*self.target, 0.5, 0, 1.7), *self.boards]:
            along = (x - eye.position[0]) / rays[..., 0]
            hit = eye.position + rays * along[..., None]
            inside = (
                (abs(hit[..., 1] - y) < width / 2) & (bottom < hit[..., 2]) & (hit[..., 2] < top)
            )
            depth = np.where(inside & (along > 0) & (along < depth), along, depth)
        depth += self.rng.normal(0, 0.01, depth.shape)
        stray = self.rng.random(depth.shape) < self.specks
        depth[stray] = self.rng.uniform(0.3, 3, stray.sum())
        return DepthGrid.sampled(CAMERA, np.where(depth < self.min_range, 0, depth))

    def step(self, drive=True, odometry=None, **changes):
        self.time += DT
        frame = TrackerFrame(
            self.time,
            'odom',
            [person(*self.target)],
            dict.fromkeys(range(9), 0.9),
            FrameInfo(round(self.time / DT)),
            self.base @ MOUNT,
            self.depth(),
            MOUNT,
        )
        frame = replace(frame, **changes)
        state = BaseState(frame.stamp, 'odom', self.base)._replace(**odometry or {})
        self.pilot.observe(frame, state, self.time)
        decision = self.pilot.decide(self.time)
        if drive:
            self.speed += np.clip(decision.speed - self.speed, -DT, DT)
            self.base @= turned((self.speed * DT, 0, 0), (0, 0, decision.turn_rate * DT))
        return decision

    def run(self, seconds, **changes):
        return [self.step(**changes) for _ in range(round(seconds / DT))][-1]

    @property
    def x(self):
        return self.base.position[0]


@pytest.mark.parametrize('distance', [1.8, 0.5])
def test_floor_noise_doorways_and_the_target_itself_are_not_obstacles(distance):
    doorway = (3, 1.4, 2, 0, 3), (3, -1.4, 2, 0, 3), (3, 0, 1, 1.9, 3)
    world = World(*doorway, specks=0.02, distance=distance)
    assert not any(world.step().condition for _ in range(130))
    assert world.x == pytest.approx(6 - distance, abs=0.1)


@pytest.mark.parametrize(
    'board',
    [
        (3.5, 0, 0.5, 0, 0.25),
        (3.5, 0.45, 0.5, 0, 1.7),
        (3.5, 0.1, 0.06, 0, 2),
        (3.5, 0, 2, 1.2, 1.4),
    ],
    ids=['low box', 'person at the edge', 'pole', 'barrier'],
)
def test_it_stops_short_of_an_obstacle_and_stays_there(board):
    world = World(board, target=(7, 0))
    assert world.run(6).condition in ('path_clear', 'obstacle_gone')
    assert world.speed == 0 and 1 < world.x < 3.5 - 0.6


def test_an_obstacle_under_the_view_is_remembered_until_the_user_clears_it():
    world = World((1.9, 0, 0.5, 0, 0.3))
    assert world.step().condition == 'path_clear'
    for x in np.arange(0, 1.2, 0.05):  # The base is slow to brake.
        world.base = Pose((x, 0, 0))
        assert world.step(drive=False).speed == 0
    world.boards.append((2.5, 0, 0.5, 0, 1.7))  # A passer-by does not replace the memory.
    world.run(1)
    world.boards.pop()
    assert world.run(1).condition == 'obstacle_gone'
    world.pilot.path.forget()
    assert world.step().speed > 0


def test_it_goes_on_when_a_person_has_crossed_its_path():
    world, speeds = World(), []
    for y in np.arange(-1.5, 1.5, 0.08):
        world.boards = [(1.0, y, 0.5, 0, 1.7)]
        speeds.append(world.step(drive=False).speed)
    assert speeds[0] == speeds[-1] == 1.2 and speeds.count(0) >= 12


@pytest.mark.parametrize('measured', [True, False])
def test_it_brakes_in_the_first_frame_in_which_something_nearer_hides_the_target(measured):
    world = World()
    assert world.step().speed == 1.2
    world.boards.append((4.5, 0, 0.5, 0, 1.7))
    assert world.step(tracks=[person(measured=measured)])[:3] == (0, 0, 'target_in_sight')


def test_it_coasts_for_a_second_while_the_way_to_an_unmeasured_target_is_seen_to_be_free():
    world, unmeasured = World(), [person(measured=False, status=Status.OCCLUDED)]
    world.step()
    assert world.run(0.8, tracks=unmeasured).speed == 1.2
    assert world.run(0.3, tracks=unmeasured).condition == 'target_measured'


def test_it_stops_for_a_stranger_inside_the_minimum_range():
    world = World(min_range=0.6)
    world.step(drive=False)
    world.boards.append((0.5, 0, 0.5, 0, 1.7))
    assert world.step(tracks=[person(measured=False)]).condition == 'target_in_sight'


def test_it_stands_while_the_target_is_inside_the_minimum_range_and_then_follows_again():
    world = World(min_range=0.6)
    for x in np.arange(1.7, 0.7, -0.05):
        world.target = x, 0
        assert world.step().speed == 0
    world.target = 0.5, 0
    # Even a prediction that has run away does not move the robot.
    assert not any(world.step(tracks=[person(3, measured=False)]).speed for _ in range(20))
    world.target = 2.4, 0
    assert world.step().speed > 0


def test_it_turns_on_the_spot_if_only_the_way_straight_ahead_is_blocked():
    world = World((1.2, -0.4, 0.8, 0, 2), target=(4, 2.5))
    first = world.step()
    assert first.speed == 0 and first.turn_rate > 0
    world.run(3)
    assert world.x > 1


@pytest.mark.parametrize('cycle', [1, 4])
def test_a_camera_that_repeats_its_frames_stops_it_until_a_new_image_comes(cycle):
    world = World()
    decisions = [world.step(info=FrameInfo(index % cycle)) for index in range(cycle + 5)]
    assert decisions[cycle].speed > 0 and decisions[-1].condition == 'image_changes'
    assert world.step().speed > 0


def test_frozen_depth_stops_it_only_once_the_robot_has_moved():
    world = World()
    frozen = world.depth()
    assert world.run(1, drive=False, depth=frozen).speed > 0
    assert world.run(2, depth=frozen).condition == 'depth_changes' and world.x < 0.4
    assert world.step().speed > 0


def test_missing_depth_stops_it_unless_the_tracker_uses_none():
    world = World()
    world.step()
    assert world.run(0.3, depth=None).speed > 0
    assert world.run(0.3, depth=None).condition == 'depth_recent'
    assert world.step(depth=None, info=FrameInfo(0, uses_depth=False)).speed > 0


@pytest.mark.parametrize('stamps', [[100.0], [100.0, 100.1], [0.0], [99.0, 50.0]])
def test_stamps_that_stop_advancing_stop_it(stamps):
    world = World()
    world.run(0.2)
    decisions = [world.step(stamp=stamps[index % len(stamps)]) for index in range(24)]
    assert not any(decision.speed for decision in decisions[10:])


def test_it_goes_on_after_the_clock_steps_back_and_stops_when_frames_end():
    world = World()
    world.run(0.2)
    assert all(world.step(stamp=5 + index * DT).speed for index in range(15))
    assert world.pilot.decide(world.time + 0.6).condition == 'tracks_arrive'


@pytest.mark.parametrize('bad', [math.nan, math.inf])
@pytest.mark.parametrize('field', ['position', 'velocity'])
def test_a_track_that_is_not_finite_gives_a_stop(field, bad):
    world = World()
    world.step()
    with np.errstate(invalid='ignore'):
        assert world.step(tracks=[person(**{field: np.array([bad, 0, 1])})])[:2] == (0, 0)
    assert world.step(odometry={'turn_rate': bad})[:2] == (0, 0)
    assert world.step().speed > 0


def test_a_low_or_missing_confidence_stops_it():
    assert World().step(confidences={1: 0.06}).condition == 'target_confident'
    assert World().step(confidences={}).condition == 'target_confident'


@pytest.mark.parametrize('mount', [MOUNT, LevelMount(0.1, 0, 0.9, 0), None])
def test_wheel_odometry_that_has_drifted_from_the_cameras_pose_changes_nothing(mount):
    wheels = {'pose': turned((-1.35, 0.4, 0), (0, 0, 0.35))}
    world = World(target=(1.8, 0))
    assert world.step(odometry=wheels, mount=mount) == pytest.approx((0, 0, '', ''), abs=1e-6)
    assert world.step(odometry=wheels, camera=None).condition == 'pose_known'


def test_the_motion_since_the_image_is_allowed_for():
    late = {'stamp': 100 + DT + 0.2, 'speed': 1.0}
    assert World(target=(2.5, 0)).step(odometry=late).speed == pytest.approx(1.2 * 0.5)


def test_a_level_mount_gives_the_base_pose_for_any_pitch():
    base, mount = turned((3, -2, 0.4), (0, 0, 2.5)), LevelMount.parse('[0.3, -0.1, 1.2, 0.5]')
    pitched = turned(mount[:3], (0, 0, mount.yaw)) @ turned((0, 0, 0), (0, 0.4, 0))
    found = base_pose(base @ pitched @ Pose(orientation=MOUNT.orientation), mount, floor=0)
    assert found.position == pytest.approx(base.position)
    assert found.rotation == pytest.approx(base.rotation)


@pytest.mark.parametrize('text', ['1,2,3', '1,2,3,nan', 'front'])
def test_a_bad_mount_is_refused(text):
    with pytest.raises(InputError, match='camera_mount'):
        LevelMount.parse(text)


def test_after_a_restart_it_waits_for_select():
    world = World()
    world.step()
    world.pilot.choice.tracker_restarted()
    assert 'restarted' in world.run(2).reason
    world.pilot.choice.select(1)
    assert world.step().speed > 0


def test_after_a_restart_it_resumes_only_with_the_target_from_the_same_file():
    def step(tracks, **files):
        stored = {id: frozenset([name]) for name, id in files.items()}
        return world.step(tracks=tracks, info=FrameInfo(round(world.time / DT), True, stored))

    world, lost = World(), person(id=2, status=Status.LOST, measured=False)
    assert step([person()], ours=1).speed > 0
    world.pilot.choice.tracker_restarted()
    assert step([person()], other=1).condition == 'target_chosen'
    assert step([person(), lost], other=1, ours=2).condition == 'target_not_lost'
    assert step([person(), person(id=2)], other=1, ours=2).speed > 0
    assert world.pilot.choice.id == 2
    world.pilot.choice.select(0)
    assert step([person(id=2)], ours=2).condition == 'target_chosen'


def test_a_passer_by_is_not_the_first_target_while_a_stored_one_is_searched_for():
    world, stored = World(), {1: frozenset(['ours'])}
    lost = person(status=Status.LOST, measured=False)
    assert world.step(tracks=[lost, person(id=2)], info=FrameInfo(1, True, stored)).speed == 0
    assert world.step(tracks=[person(), person(id=2)], info=FrameInfo(2, True, stored)).speed > 0
    assert world.pilot.choice.id == 1
