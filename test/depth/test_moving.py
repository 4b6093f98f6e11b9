"""A Locator on a moving camera, with exact masks of a ball whose place is known."""

import math

import numpy as np
import pytest

from levelset_tracking import InputError, Status, Track
from levelset_tracking.depth import Camera, Locator, Pose
from levelset_tracking.depth.pose import turned
from levelset_tracking.track import MaskPatch

CAMERA = Camera((160, 120), 120, 120, 79.5, 59.5)
FORWARD = Pose(orientation=(-0.5, 0.5, -0.5, 0.5))  # an optical frame that looks along x
RADIUS, RATE = 0.2, 15
ROWS, COLUMNS = np.mgrid[:120, :160]


def eye(x=0.0, y=0.0, yaw=0.0):
    return turned((x, y, 0), (0, 0, yaw)) @ FORWARD


def seen(point, hidden=False):
    """The track and depth of a disc that faces the camera, at `point` of the optical frame."""
    x, y = point[:2] / point[2] * 120 + (79.5, 59.5)
    mask = (np.hypot(COLUMNS - x, ROWS - y) < 120 * RADIUS / point[2]) & (not hidden)
    if mask.sum() < 20:
        status, mask = Status.OCCLUDED, np.zeros_like(mask)
    else:
        status, x, y = Status.TRACKING, COLUMNS[mask].mean(), ROWS[mask].mean()
    numbers = (1, x, y, 0, 0, max(mask.sum(), 300), 0.1, 0, 0.1, 1, 0, 0, 1, 0, 0)
    track = Track(1, status, *numbers, _patch=MaskPatch(mask, 0, 0, mask.shape))
    return [track], np.where(mask, point[2], 30).astype(np.float32)


def run(locator, camera_at, target_at, times, hidden=False, frame_at=lambda time: Pose()):
    """The Track3Ds. `frame_at` is the error of the fixed frame that the poses are given in."""
    found = []
    for time in times:
        pose = camera_at(time)
        tracks, depth = seen(pose.inverse().apply(np.array(target_at(time), float)), hidden)
        found += locator.update(tracks, time, depth, frame_at(time) @ pose)
    return found


def span(start, end):
    return np.arange(round(start * RATE), round(end * RATE)) / RATE


def moving():
    return Locator(CAMERA, moving=True)


def still(_time):
    return 4.0, 0.3, 0.1


def walking(time):
    return 2 + 0.8 * time, 0.2 * time, 0.0


def weaving(time):
    return eye(0.5 * time, yaw=0.3 * math.sin(3 * time))


def following(time):
    return eye(*np.subtract(walking(time), (2, 0, 0))[:2])


def test_a_still_target_reads_still_while_the_camera_drives_and_turns():
    found = run(moving(), weaving, still, span(0, 4))
    assert max(math.hypot(*one.velocity) for one in found[10:]) < 0.02
    assert found[-1].position == pytest.approx(still(0), abs=0.01)
    assert found[-1].points.mean(axis=0) == pytest.approx(still(0), abs=0.01)


def test_a_target_that_is_followed_reads_its_own_velocity():
    found = run(moving(), following, walking, span(0, 3))
    assert found[-1].velocity == pytest.approx([0.8, 0.2, 0], abs=0.02)


def test_the_pose_and_the_state_predict_the_next_frame():
    locator = moving()
    run(locator, following, walking, span(0, 3))
    before, after = following(3 - 1 / RATE), following(3) @ turned((0, 0, 0), (0, 0.05, 0))
    locator._control((120, 160), 3 - 1 / RATE, before)
    control = locator._control((120, 160), 3, after)
    expected = 79.5 - 120 * math.tan(0.05), 59.5
    assert control.places[1].centroid == pytest.approx(expected, abs=0.3)
    far = control.homography @ (79.5, 59.5, 1)
    assert far[:2] / far[2] == pytest.approx(expected)
    assert 0.3 < math.sqrt(control.places[1].covariance[0, 0]) < 3


def test_a_place_grows_as_it_nears_and_is_none_behind_the_camera():
    locator = moving()
    run(locator, lambda time: eye(), still, span(0, 1))
    assert locator._control((120, 160), 2, eye(2)).places[1].growth == pytest.approx(2, abs=0.01)
    assert locator._control((120, 160), 3, eye(5)).places == {1: None}


def test_a_place_turns_against_the_cameras_roll():
    locator = moving()
    run(locator, lambda time: eye(), still, span(0, 1))
    place = locator._control((120, 160), 2, eye() @ turned((0, 0, 0), (0, 0, 0.6))).places[1]
    assert place.turn == pytest.approx(-0.6, abs=0.01)


def test_a_still_target_is_expected_where_it_was_and_a_walker_is_not():
    places = []
    for camera_at, target_at in ((lambda time: eye(), still), (following, walking)):
        locator = moving()
        run(locator, camera_at, target_at, span(0, 3))
        run(locator, camera_at, target_at, span(3, 8), hidden=True)
        places.append(locator._control((120, 160), 8, camera_at(8)).places[1])
    probability, centroid, covariance = places[0].stayed
    assert probability > 0.9 and centroid == pytest.approx((70.5, 56.5), abs=0.5)
    assert covariance[0, 0] < places[0].covariance[0, 0] / 10
    assert places[1].stayed is None or places[1].stayed[0] < 0.01


def test_with_no_depth_the_rotation_still_predicts():
    locator = moving()
    for time in (0, 0.1):
        control = locator._control((120, 160), time, eye(yaw=time))
        assert not locator.update(seen(np.array([0, 0, 2.0]))[0], time, None, eye(yaw=time))[
            0
        ].located
    far = control.homography @ (79.5, 59.5, 1)
    assert far[0] / far[2] == pytest.approx(79.5 + 120 * math.tan(0.1)) and not control.places


def test_a_late_pose_is_extrapolated_but_not_for_long():
    locator = moving()
    run(locator, lambda time: eye(yaw=0.3 * time), still, span(0, 1))
    guess = locator._control((120, 160), 1, None).places[1]
    known = locator._control((120, 160), 1, eye(yaw=0.3)).places[1]
    assert (
        guess.centroid == pytest.approx(known.centroid)
        and guess.covariance[0, 0] > known.covariance[0, 0]
    )
    assert locator._control((120, 160), 1.5, None) is None


def test_an_unseen_target_keeps_its_place_and_its_covariance_grows_as_it_moved():
    sigmas = []
    for camera_at, target_at in ((lambda time: eye(), still), (following, walking)):
        locator = moving()
        run(locator, camera_at, target_at, span(0, 4))
        last = run(locator, camera_at, target_at, span(4, 6), hidden=True)[-1]
        error = last.position - target_at(6 - 1 / RATE)
        assert not last.measured and last.age == pytest.approx(2)
        assert error @ np.linalg.solve(last.covariance, error) < 2
        sigmas.append(math.sqrt(last.covariance[0, 0]))
    assert sigmas[0] < 0.2 and sigmas[1] > 4 * sigmas[0]


def test_a_target_that_slides_out_of_the_picture_does_not_seem_to_move():
    found = run(moving(), lambda time: eye(yaw=0.2 * time), still, span(0, 4))
    assert not found[-1].measured and found[-1].position == pytest.approx(still(0), abs=0.04)


def test_nor_does_a_slanted_one():
    locator = moving()
    for time in span(0, 4):
        pose = eye() @ Pose((0, -0.3 * time, 0))  # the camera rises
        point = np.array([0, 0.3 * time, 1.5])
        tracks, depth = seen(point)
        slant = 1.5 * ((ROWS - 59.5) / 120 * point[2] - point[1])  # its lower edge is nearer
        (found,) = locator.update(tracks, time, depth - slant.astype(np.float32), pose)
    assert not found.measured and math.hypot(*found.velocity) < 0.03
    assert found.position == pytest.approx((1.5, 0, 0), abs=0.08)


def test_nor_does_one_that_has_no_depth_at_the_edge():
    locator = moving()
    for time in span(0, 4):
        pose = eye(yaw=0.2 * time)
        tracks, depth = seen(pose.inverse().apply(np.array(still(0))))
        (found,) = locator.update(tracks, time, depth if time < 2.5 else None, pose)
    assert found.position == pytest.approx(still(0), abs=0.04)


@pytest.mark.parametrize('frames', [1, 2])
def test_a_jump_of_the_fixed_frame_moves_the_target_and_adds_no_speed(frames):
    def frame_at(time):
        share = np.clip((time - 2) * RATE / frames, 0, 1)
        return turned((1.5 * share, -share, 0), (0, 0, 0.4 * share))

    found = run(moving(), following, walking, span(0, 3), frame_at=frame_at)
    assert all(one.measured for one in found)
    assert [math.hypot(*one.velocity) for one in found[20:]] == pytest.approx(
        [0.825] * 25, abs=0.05
    )
    assert found[-1].position == pytest.approx(frame_at(3).apply(walking(44 / RATE)), abs=0.02)


@pytest.mark.parametrize('frames', [1, 4, 15])
def test_two_publishers_that_differ_too_little_to_be_noticed_add_no_speed(frames):
    def frame_at(time):
        return Pose(np.multiply((0.013, 0.014, 0), round(time * RATE) // frames % 2))

    found = run(moving(), lambda time: eye(), still, span(0, 4), frame_at=frame_at)
    assert max(np.linalg.norm(each.velocity) for each in found[RATE:]) < 0.02


def test_a_break_in_the_frames_is_no_jump():
    locator, far = moving(), lambda time: (9.0, 0.3, 0.1)
    found = run(locator, lambda time: eye(time), far, [*span(0, 1), *span(6, 7)])
    assert max(math.dist(one.position, far(0)) for one in found) < 0.05
    assert all(one.measured for one in found)


def test_a_looping_recording_starts_afresh():
    locator = moving()
    first, second = (run(locator, following, walking, span(0, 3)) for _ in range(2))
    assert np.array_equal([one.position for one in first], [one.position for one in second])


def test_a_frame_with_no_pose_is_only_predicted():
    locator = moving()
    run(locator, following, walking, span(0, 2))
    tracks, depth = seen(np.array([0.5, 0, 2]))
    (found,) = locator.update(tracks, 2, depth)
    assert not found.measured and found.position == pytest.approx(walking(2), abs=0.01)


@pytest.mark.parametrize(('speed', 'rate'), [(1.4, 5), (4, 15), (4, 30)])
@pytest.mark.parametrize('fixed', [False, True])
def test_the_depth_gate_lets_a_fast_target_in(speed, rate, fixed):
    locator = Locator(CAMERA, moving=fixed)
    for time in np.arange(rate) / rate:
        tracks, depth = seen(np.array([0, 0, 5.5 - speed * time]))
        (found,) = locator.update(tracks, time, depth, Pose() if fixed else None)
        assert found.measured and found.position[2] == pytest.approx(5.5 - speed * time, abs=0.05)


def test_the_depth_gate_widens_while_a_camera_with_no_pose_sets_off():
    locator = Locator(CAMERA)
    for time in span(0, 2.5):
        tracks, depth = seen(np.array([0, 0, 4 - 1.4 * max(time - 1, 0)]), hidden=1 <= time < 2)
        (found,) = locator.update(tracks, time, depth)
        assert time < 2 or found.position[2] == pytest.approx(5.4 - 1.4 * time, abs=0.05)


def test_a_walker_is_not_measured_on_one_who_passes_in_front():
    locator = moving()
    run(locator, following, walking, span(0, 2))
    nearer = run(locator, following, lambda time: np.add(walking(time), (-0.8, 0, 0)), span(2, 2.6))
    assert not any(one.measured for one in nearer)
    assert nearer[-1].position == pytest.approx(walking(38 / RATE), abs=0.1)


def test_a_pose_is_refused_unless_it_is_one_and_the_locator_moves():
    with pytest.raises(InputError, match='moving=True'):
        Locator(CAMERA).update([], 0, None, Pose())
    with pytest.raises(InputError, match='must be a Pose'):
        moving().update([], 0, None, np.eye(4))
