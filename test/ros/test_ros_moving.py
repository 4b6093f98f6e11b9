"""A tracker node on a robot that drives, with the camera's pose from TF or from a topic."""

import math
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from live_tracker import needs_messages
from rclpy.time import Time
from sensor_msgs.msg import Image, PointCloud2
from std_msgs.msg import Header

from levelset_tracking.depth import Pose
from levelset_tracking.depth.pose import pose_from_transform, turned
from levelset_tracking.ros import messages
from levelset_tracking.ros.poses import oriented_message, transform_message
from levelset_tracking.simulation.drives import drive
from levelset_tracking.simulation.robot import MOUNT
from levelset_tracking.simulation.simulation import RATE, Simulation

JUMP = turned((2, -1, 0), (0, 0, 0.5))  # of map, as when a robot finds that it is elsewhere


def header(index, frame='lens'):
    return Header(stamp=messages.time_message(round((100 + index / RATE) * 1e9)), frame_id=frame)


@pytest.fixture(scope='module')
def recording():
    """Each frame's view, odometry and truth. The leader stands while the robot weaves."""
    simulation = Simulation()
    leader = simulation.walkers[0]
    simulation.walkers = [replace(leader, path=lambda time: leader.path(0))]
    return simulation.camera, [
        (view, simulation.robot.odometry, simulation.truth()[0])
        for view in drive(simulation, 'weave', 3)
    ]


class Robot:
    """Plays the recording to a tracker node."""

    def __init__(self, harness, start, recording, source):
        self.harness, (camera, self.frames) = harness, recording
        topic = 'pose' if source == 'topic' else ''
        self.node = start(depth_topic='depth', fixed_frame='map', camera_pose_topic=topic)
        self.tracks = harness.listen(PointCloud2, 'tracker/tracks_3d')
        self.poses = harness.listen(PoseStamped, 'tracker/pose')
        self._depths = harness.sender(Image, 'depth')
        self._poses = harness.sender(PoseStamped, topic) if topic else None
        if not topic:
            import tf2_ros

            self._tf = tf2_ros.TransformBroadcaster(harness.node)
            static = tf2_ros.StaticTransformBroadcaster(harness.node)
            static.sendTransform(transform_message(MOUNT, header(0, 'base'), 'lens'))
        self.node.send('camera_info', messages.camera_info_message(camera, header(0)))
        leader = (self.frames[0][0].labels == 1).astype(np.uint8)
        self.node.send('tracker/init/mask', messages.image_message(leader, Header()))
        self.node.report()

    def send_pose(self, index, odom):
        base = self.frames[index][1]
        if self._poses:
            pose = oriented_message(odom @ base @ MOUNT)
            self._poses.publish(PoseStamped(header=header(index, 'map'), pose=pose))
        else:
            links = (odom, 'map', 'odom'), (base, 'odom', 'base')
            self._tf.sendTransform([transform_message(p, header(index, a), b) for p, a, b in links])

    def step(self, index, odom=None, late=False):
        """The frame's Track3D. `odom` is that frame's pose in map; with None, no pose is sent."""
        view = self.frames[index][0]
        self.tracks.clear()
        if odom and not late:
            self.send_pose(index, odom)
        self._depths.publish(messages.depth_message(view.depth, header(index)))
        assert self.node.step(messages.image_message(view.image, header(index)))[0].status == 0
        if late:
            self.send_pose(index, odom)
        (answer,) = self.harness.until(lambda: self.tracks)
        assert answer.header == header(index, 'map')
        return messages.tracks_3d_from_message(answer)[0]

    def check(self, indices, odom):
        for index in indices:
            found = self.step(index, odom)
            assert found.measured
            assert math.dist(found.position, odom.apply(self.frames[index][2])) < 0.08
        assert math.hypot(*found.velocity) < 0.1


@pytest.mark.parametrize('source', ['topic', pytest.param('tf', marks=needs_messages('tf2_ros'))])
def test_metres_stay_in_the_fixed_frame_whatever_its_poses_do(harness, start, recording, source):
    robot = Robot(harness, start, recording, source)
    assert not any(robot.step(index).located for index in range(2))
    report = robot.node.report()
    assert 'no transform from lens to map' in report['transform']
    assert report['missing_transforms'] == '2' and report['message'] == report['transform']
    assert robot.node.process.log.count('no transform from lens to map') == 1

    robot.check(range(2, 12), Pose())
    robot.check(range(12, 20), JUMP)
    assert any([robot.step(index, JUMP, late=True).measured for index in range(20, 23)])
    assert robot.node.report()['transform'] == 'from lens to map'

    # With no pose the place is kept, but a robot is sent there only briefly.
    kept = [robot.step(index) for index in (24, 30, 36, 42)]
    assert all(one.located and not one.measured for one in kept)
    robot.node.report()
    assert robot.poses[-1].header == header(36, 'map')

    robot.check(range(8), Pose())  # the bag loops
    report = robot.node.report()
    assert report['tracker_errors'] == report['non_optical_frames'] == '0'


def test_a_frame_that_is_not_optical_is_named(harness, start, recording):
    robot = Robot(harness, start, recording, 'topic')
    robot.step(0, MOUNT.inverse())
    robot.node.said("the image's frame lens has its z axis up")


@needs_messages('tf2_ros')
def test_a_listener_finds_the_primary_target_from_the_base(harness, start, recording):
    import tf2_ros

    buffer = tf2_ros.Buffer()
    tf2_ros.TransformListener(buffer, harness.node)
    robot = Robot(harness, start, recording, 'tf')
    robot.check(range(5), JUMP)
    query = 'base', f'{harness.namespace[1:]}/tracker/primary', Time.from_msg(header(4).stamp)
    harness.until(lambda: buffer.can_transform(*query))
    found, (_, base, truth) = buffer.lookup_transform(*query).transform, robot.frames[4]
    pose = pose_from_transform(found)
    assert pose.position == pytest.approx(base.inverse().apply(truth), abs=0.05)
    assert pose.rotation[:, 2] == pytest.approx([0, 0, 1])
