"""The follower node: alone, with this test as its tracker and robot, and in closed loop."""

import signal
from contextlib import suppress

import cv2
import numpy as np
import psutil
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, Image, PointCloud2
from std_msgs.msg import Header, UInt32
from std_srvs.srv import SetBool

from levelset_tracking import Status, Tracker
from levelset_tracking.depth import Track3D
from levelset_tracking.depth.pose import turned
from levelset_tracking.ros import messages
from levelset_tracking.ros.poses import oriented_message
from levelset_tracking.ros.testing.closed_loop import follow
from levelset_tracking.scenes import make_scene
from levelset_tracking.simulation.simulation import RATE, Simulation


def target(number, x, y=0.0, status=Status.TRACKING, measured=True):
    return Track3D(number, status, measured, np.array([x, y, 1.0]), np.zeros(3))


def test_the_follower_keeps_to_its_first_target_and_stops_without_it(harness):
    process = harness.run(harness.command('follower', distance=2, max_speed=0.7, timeout=1))
    commands, selected = harness.listen(Twist, 'cmd_vel'), harness.listen(UInt32, 'tracker/select')
    tracks, odometry = (
        harness.sender(PointCloud2, 'tracker/tracks_3d'),
        harness.sender(Odometry, 'odom'),
    )

    def answer(time, *targets, frame='odom', odometry_time=None):
        def header(seconds, frame):
            return Header(stamp=messages.time_message(round(seconds * 1e9)), frame_id=frame)

        odometry.publish(Odometry(header=header(odometry_time or time, 'odom')))
        harness.pause(0.05)
        commands.clear()
        tracks.publish(messages.tracks_3d_message(targets, header(time, frame)))
        command = harness.until(lambda: commands)[-1]
        return command.linear.x, command.angular.z

    stranger = target(5, 9)
    harness.until(lambda: answer(10, target(3, 9), stranger) == (0.7, 0) and selected)
    assert [message.data for message in selected] == [3]
    assert 0 < answer(10.1, target(3, 2.2), stranger)[0] < 0.7
    speed, turn_rate = answer(10.2, target(3, 1.5, 0.3), stranger)
    assert speed == 0 and turn_rate > 0
    unmeasured = target(3, 9, status=Status.OCCLUDED, measured=False)
    assert answer(10.4, unmeasured, stranger) == (0.7, 0)
    for cause, time, first, options in [
        ('position is not measured', 11.3, unmeasured, {}),
        ('target 3 is lost', 11.4, target(3, 9, status=Status.LOST, measured=False), {}),
        ("set the tracker's fixed_frame to odom", 11.5, target(3, 9), {'frame': 'lens'}),
        ('odom is too old', 11.6, target(3, 9), {'odometry_time': 5}),
        ('the target is gone', 11.7, target(4, 9), {}),
    ]:
        assert answer(time, first, stranger, **options) == (0, 0)
        harness.until_logged(process, cause)

    harness.sender(UInt32, 'tracker/select').publish(UInt32(data=5))
    harness.until(lambda: answer(12, stranger) == (0.7, 0))
    harness.until_logged(process, 'gone quiet')
    harness.until(lambda: commands[-1] == Twist())
    assert answer(12.1, stranger) == (0.7, 0)
    process.send_signal(signal.SIGINT)
    harness.until(lambda: commands[-1] == Twist())
    assert process.wait(20) == 0


def test_the_simulated_robot_follows_its_leader_through_a_crossing(harness):
    run = follow(harness, seed=0, seconds=10)
    assert np.linalg.norm(run.robot[-1]) > 5
    assert run.gaps.min() > 1.4 and run.gaps.max() < 3.2  # It waits for the walker who crosses.
    assert run.on_leader.mean() > 0.8 and not run.on_another.any()
    assert run.followed and run.clearance > 0 and not run.drives_at_another.any()
    midway = (run.robot + run.walkers[:, 0]) / 2
    crossing = np.linalg.norm(run.walkers[:, 1:] - midway[:, None], axis=2).min(axis=1) < 0.3
    assert crossing.any() and not run.speed[crossing].any()


class StandIn:
    """A real follower, for which the test sends the tracks and the odometry."""

    def __init__(self, harness, kind=Twist, **options):
        self.harness, self.time, self.commands = harness, 100.0, []
        self.process = harness.run(harness.command('follower', **options))
        harness.node.create_subscription(kind, 'cmd_vel', self.commands.append, 200)
        self.tracks = harness.sender(PointCloud2, 'tracker/tracks_3d')
        self.odometry = harness.sender(Odometry, 'odom')

    def step(self, elapsed=0.05):
        self.time += elapsed
        header = Header(stamp=messages.time_message(round(self.time * 1e9)), frame_id='odom')
        self.odometry.publish(Odometry(header=header, child_frame_id='base'))
        self.tracks.publish(messages.tracks_3d_message([target(1, 5)], header))
        self.harness.pause(0.05)
        return self.speed

    def drive(self):
        self.commands.clear()
        self.harness.until(lambda: self.step() == 1.2)

    @property
    def speed(self):
        last = self.commands[-1] if self.commands else None
        return last and getattr(last, 'twist', last).linear.x


def report(harness, reports, **wanted):
    def find():
        for status in (status for array in reports for status in array.status):
            values = {pair.key: pair.value for pair in status.values}
            ours = status.name == f'{harness.namespace[1:]}/follower: following'
            if ours and wanted.items() <= values.items():
                return values

    reports.clear()
    return harness.until(find)


@pytest.mark.parametrize('number', [signal.SIGHUP, signal.SIGQUIT])
def test_a_signal_leaves_the_robot_standing(harness, number):
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may run under nohup.
    robot = StandIn(harness, timeout=10)
    signal.signal(signal.SIGHUP, before)
    robot.drive()
    robot.process.send_signal(number)
    assert robot.process.wait(60) == 0
    harness.until(lambda: robot.speed == 0)


def test_a_stamped_base_with_sim_time_and_no_clock(harness):
    robot = StandIn(harness, TwistStamped, use_sim_time=True)
    reports = harness.listen(DiagnosticArray, '/diagnostics')
    robot.drive()
    assert robot.commands[-1].header.frame_id == 'base'
    values = report(harness, reports, condition='tracks_arrive')
    assert (values['state'], values['command_type']) == ('stopped', 'TwistStamped')
    harness.until(lambda: robot.speed == 0)
    robot.drive()
    harness.until(lambda: robot.step(0) == 0 and 'stopped advancing' in robot.process.log)


def test_a_given_type_is_kept_and_the_log_does_not_claim_to_follow(harness):
    robot = StandIn(harness, TwistStamped, stamped=False)
    harness.until(lambda: robot.step() or 'no node subscribes' in robot.process.log)
    harness.until_logged(robot.process, 'set `stamped`')
    assert not robot.commands and 'following target' not in robot.process.log


def test_ctrl_z_stops_the_robot_and_disabling_sends_one_stop_and_then_nothing(harness):
    robot = StandIn(harness, timeout=10)
    reports = harness.listen(DiagnosticArray, '/diagnostics')
    robot.drive()
    robot.process.send_signal(signal.SIGTSTP)
    harness.until(lambda: psutil.Process(robot.process.pid).status() == psutil.STATUS_STOPPED)
    robot.process.send_signal(signal.SIGCONT)
    harness.until(lambda: Twist() in robot.commands)

    robot.drive()
    assert harness.call(SetBool, 'follower/enable', data=False).success
    report(harness, reports, state='disabled')
    harness.until(lambda: robot.speed == 0)
    count = len(robot.commands)
    assert [robot.step() for _ in range(5)] == [0] * 5 and len(robot.commands) == count
    harness.call(SetBool, 'follower/enable', data=True)
    robot.drive()
    report(harness, reports, state='following', target='1')


class StillRobot:
    """A real tracker and follower on a robot that stands 2 m behind the simulated leader.

    The wheel odometry has drifted from the camera's pose, as it does beside an EKF.
    """

    def __init__(self, harness, **options):
        self.harness, self.world, self.time = harness, Simulation(), 100.0
        follower = {'distance': 1.5, 'timeout': 10, 'camera_mount': [0.1, 0.0, 0.9, 0.0]}
        self.follower = harness.run(harness.command('follower', **follower))
        self.box = list(cv2.boundingRect((self.world.view().labels == 1).astype(np.uint8)))
        self.start_tracker(init_box=self.box, **options)
        self.commands = harness.listen(Twist, 'cmd_vel')
        kinds = {'odom': Odometry, 'pose': PoseStamped, 'camera_info': CameraInfo}
        kinds |= {'depth': Image, 'image': Image}
        self.senders = {name: harness.sender(kind, name) for name, kind in kinds.items()}

    def start_tracker(self, **options):
        metres = {'depth_topic': 'depth', 'fixed_frame': 'odom', 'camera_pose_topic': 'pose'}
        self.tracker = self.harness.tracker(**metres, **options)

    def step(self, view=None):
        self.time += 1 / RATE
        view, stamp = view or self.world.view(), messages.time_message(round(self.time * 1e9))
        fixed, lens = (Header(stamp=stamp, frame_id=name) for name in ('odom', 'lens'))
        odometry = Odometry(header=fixed)
        odometry.pose.pose = oriented_message(turned((-1.35, 0, 0), (0, 0, 0.35)))
        self.commands.clear()
        for name, message in {
            'odom': odometry,
            'pose': PoseStamped(header=fixed, pose=oriented_message(self.world.camera_pose)),
            'camera_info': messages.camera_info_message(self.world.camera, lens),
            'depth': messages.depth_message(view.depth, lens),
            'image': messages.image_message(view.image, lens),
        }.items():
            self.senders[name].publish(message)
        with suppress(TimeoutError):  # A frame can be lost while the nodes discover each other.
            return self.harness.until(lambda: self.commands, 2)[-1]
        return Twist()

    def until_it_drives(self):
        return self.harness.until(lambda: (command := self.step()).linear.x and command)

    def until_logged(self, text, view=None):
        self.harness.until(lambda: self.step(view) and text in self.follower.log)


def test_with_a_real_tracker_it_ignores_drift_and_stops_for_a_frozen_camera_and_a_restart(harness):
    robot = StillRobot(harness)
    command = robot.until_it_drives()
    assert command.linear.x == pytest.approx(0.5, abs=0.2) and abs(command.angular.z) < 0.1

    frozen = robot.world.view()
    robot.until_logged('the camera is frozen', frozen)
    assert all(robot.step(frozen) == Twist() for _ in range(5))
    assert robot.follower.log.count('the camera is frozen') == 1
    robot.until_it_drives()

    robot.tracker.kill()
    robot.start_tracker(init_box=robot.box)
    robot.until_logged('the tracker has restarted')
    assert all(robot.step() == Twist() for _ in range(10))
    select = harness.sender(UInt32, 'tracker/select')
    harness.until(lambda: select.publish(UInt32(data=1)) or robot.step().linear.x)


def test_it_resumes_after_a_restart_with_the_stored_target_under_another_id(harness, tmp_path):
    robot = StillRobot(harness, save_dir=tmp_path)
    robot.until_it_drives()
    save = harness.sender(UInt32, 'tracker/save')
    save.publish(UInt32(data=1))
    (ours,) = harness.until(lambda: robot.step() and list(tmp_path.glob('target_*.npz')))
    robot.step()
    robot.tracker.kill()

    other, scene = Tracker(), make_scene('blob')
    other.save(other.add(scene.frame(0), mask=scene.labels(0)), tmp_path / 'other.npz')
    robot.start_tracker(load=f'{tmp_path / "other.npz"},{ours}')
    robot.until_logged('following target 2')
    assert robot.until_it_drives().linear.x == pytest.approx(0.5, abs=0.3)
