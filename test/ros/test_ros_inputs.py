"""The node's inputs over real DDS, while publishers come and go."""

from collections import defaultdict
from types import SimpleNamespace

import pytest
from live_tracker import frame, header, needs_messages
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import UInt32

from levelset_tracking.depth import Pose
from levelset_tracking.recordings.sources.camera_choice import CameraChoice
from levelset_tracking.ros.inputs import subscription
from levelset_tracking.ros.inputs.calibration import CalibrationInput
from levelset_tracking.ros.inputs.poses import PoseInput
from levelset_tracking.ros.inputs.subscription import MatchedSubscription
from levelset_tracking.ros.poses import transform_message

LOSSY = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.mark.parametrize('has_info', sorted({subscription._HAS_INFO, False}))
def test_each_message_arrives_once_while_a_lossy_publisher_comes_and_goes(
    harness, monkeypatch, has_info
):
    monkeypatch.setattr(subscription, '_HAS_INFO', has_info)
    heard, sent, node = [], [], harness.node
    listener = MatchedSubscription(node, UInt32, 'numbers', lambda one: heard.append(one.data))
    reliable = harness.sender(UInt32, 'numbers')

    def send_until(condition):
        def step():
            for _ in range(3):  # These are still queued when the readers change.
                sent.append(len(sent) // 2 + 1)  # Equal messages are not duplicates.
                reliable.publish(UInt32(data=sent[-1]))
            listener.refresh()
            harness.until(lambda: len(heard) - heard.count(0) >= len(sent))
            return condition()

        harness.until(step)

    for _ in range(2):
        lossy = node.create_publisher(UInt32, 'numbers', LOSSY)
        send_until(lossy.get_subscription_count)
        lossy.publish(UInt32(data=0))
        send_until(lambda: 0 in heard and not listener.reliable)
        heard.remove(0)
        node.destroy_publisher(lossy)
        send_until(lambda: node.count_subscribers('numbers') == 1 and listener.reliable)
    assert heard == sent


def test_a_latched_value_is_heard_beside_a_volatile_publisher_and_the_newest_wins(harness):
    heard, node = [], harness.node
    node.create_publisher(UInt32, 'choice', 10)
    node.create_publisher(UInt32, 'choice', LATCHED).publish(UInt32(data=1))
    volatile = node.create_publisher(UInt32, 'choice', 10)
    listener = MatchedSubscription(node, UInt32, 'choice', heard.append, latched=True)
    harness.until(lambda: listener.refresh() or heard)
    harness.until(volatile.get_subscription_count)
    volatile.publish(UInt32(data=2))
    harness.until(lambda: len(heard) > 1)
    assert [one.data for one in heard] == [1, 2]


def test_a_late_image_gets_the_calibration_of_its_own_stamp(harness):
    calibration = CalibrationInput(harness.node, f'{harness.namespace}/image', CameraChoice())
    publisher = harness.sender(CameraInfo, 'camera_info')
    for index in range(3):
        publisher.publish(CameraInfo(header=header(index), width=index))
    harness.until(lambda: calibration.info and calibration.info.width == 2)
    assert [calibration.info_at(100 + i / 30).width for i in range(4)] == [0, 1, 2, 2]


@needs_messages('tf2_msgs')
def test_missing_tf_names_the_topics_and_a_volatile_publisher_hides_no_static_transform(harness):
    from tf2_msgs.msg import TFMessage

    node, options = harness.node, defaultdict(str, fixed_frame='mast')
    node.create_publisher(TFMessage, '/tf_static', LOSSY)
    node.create_publisher(TFMessage, '/tf_static', 10)
    mount = transform_message(Pose((0, 0, 2)), header(0), 'mast')
    node.create_publisher(TFMessage, '/tf_static', LATCHED).publish(TFMessage(transforms=[mount]))
    poses = PoseInput(node, options, SimpleNamespace(warn=print), lambda: None)
    assert harness.until(lambda: poses.known(header(1))).position[2] == -2

    tracker = harness.tracker('-r', '/tf_static:=elsewhere', fixed_frame='mast')
    node.create_publisher(TFMessage, 'tf', 10)
    camera = harness.sender(Image, 'image')
    listing = f'TF is published on {harness.namespace}/tf, /tf_static;'
    harness.pause(1)
    camera.publish(frame(0))
    harness.until_logged(tracker, listing)
    assert f'listens to /tf and {harness.namespace}/elsewhere' in tracker.log
    assert 'namespaced_tf' in tracker.log
