"""TF's tree of frames: lookups, loops, and two publishers of one transform."""

import math
from types import SimpleNamespace as Fields

import numpy as np
import pytest

from levelset_tracking.depth import Pose
from levelset_tracking.depth.conflicts import PoseConflictError
from levelset_tracking.depth.frame_tree import FrameTree
from levelset_tracking.depth.pose import turned


def link(parent, child, pose, stamp=0.0):
    sec, nanosec = divmod(round(stamp * 1e9), 10**9)
    header = Fields(frame_id=parent, stamp=Fields(sec=sec, nanosec=nanosec))
    parts = zip('xyz', pose.position, strict=True), zip('xyzw', pose.orientation, strict=True)
    translation, rotation = (Fields(**dict(part)) for part in parts)
    transform = Fields(translation=translation, rotation=rotation)
    return Fields(header=header, child_frame_id=child, transform=transform)


def driving(time):
    return turned((0.5 * time, 0, 0), (0, 0, 0.2 * time))


def robot(**options):
    tree = FrameTree(**options)
    tree.add(link('base', 'lens', Pose((0, 0, 1))), static=True)
    return tree


def test_a_lookup_goes_up_one_branch_and_down_another():
    tree = robot()
    tree.add(link('odom', 'dock', turned((4, 0, 0), (0, 0, math.pi / 2))), static=True)
    assert not tree.connects('dock', 'lens')
    for start in (50, 0):  # The second run is a bag that has looped.
        for time in (0, 1):
            tree.add(link('odom', 'base', Pose((start + 2 * time, 0, 0)), start + time))
    assert tree.at('dock', 'lens', 0.5).position == pytest.approx([0, 3, 1])
    assert tree.has_reached('dock', 'lens', 1) and not tree.has_reached('dock', 'lens', 1.5)
    with pytest.raises(LookupError, match='from base to odom, the newest pose'):
        tree.at('dock', 'lens', 1.5)


@pytest.mark.parametrize('every', [1, 6])
@pytest.mark.parametrize(
    ('parent', 'offset', 'delay', 'cause'),
    [
        ('odom', Pose((0.1, 0, 0)), 0.0, 'back and forth by 0.10 m'),
        ('odom', Pose((0, 0.5, 0)), 0.01, 'back and forth by 0.50 m'),
        ('odom', Pose((0, 0.5, 0)), -0.11, 'back and forth by 0.50 m'),
        ('odom', turned((0, 0, 0), (0, 0, 0.1)), 0.01, 'and 6 degrees'),
        ('odom', Pose(), -30, 'two clocks'),
        ('map', Pose(), 0.01, 'moving in map and moving in odom'),
    ],
)
def test_a_second_publisher_withholds_the_pose_until_it_stops(every, parent, offset, delay, cause):
    tree = robot()
    for i in range(70):
        tree.add(link('odom', 'base', driving(i / 30), 100 + i / 30))
        if i % every == 0 and i <= 36:
            time = i / 30 + delay
            tree.add(link(parent, 'base', driving(time) @ offset, 100 + time))
        if i == 36:
            with pytest.raises(PoseConflictError, match=cause):
                tree.at('odom', 'lens', 101.1)
    assert tree.at('odom', 'lens', 102.2).position == pytest.approx([1.1, 0, 1])


@pytest.mark.parametrize(
    'pose_at',
    [
        lambda i, noise: Pose(driving(i / 30).position + 0.03 * noise),
        lambda i, noise: driving(i // 5),
        lambda i, noise: Pose((i // 10 % 2, 0, 0)),
        lambda i, noise: Pose((i == 50, 0, 0)),
        lambda i, noise: Pose((0.01 * (i % 2), 0, 0), (0, 0, 0, (-1) ** i)),
    ],
    ids=['noise', 'held values', 'relocalising', 'one glitch', 'nearly equal publishers'],
)
def test_one_rough_publisher_is_no_conflict(pose_at):
    tree, rng = robot(), np.random.default_rng(0)
    for i in range(150):
        pose, stamp = pose_at(i, rng.normal(size=3)), 100 + i % 40 / 30  # The bag loops too.
        tree.add(link('odom', 'base', pose, stamp))
        assert tree.at('odom', 'base', stamp).position == pytest.approx(pose.position)


def test_two_publishers_of_an_unrelated_frame_change_nothing():
    said = []
    tree = robot(warn=said.append)
    for i in range(30):
        tree.add(link('odom', 'base', driving(i / 30), 100 + i / 30))
        for parent, start in (('base', 100), ('odom', 5)):
            tree.add(link(parent, 'wheel', Pose((start, 0, 0)), start + i / 30))
    assert tree.at('odom', 'lens', 100.2).position == pytest.approx([0.1, 0, 1]) and not said


def test_a_static_transform_that_changes_is_named():
    said = []
    tree = robot(warn=said.append)
    for height, warnings in ((1, 0), (1.5, 1)):
        tree.add(link('base', 'lens', Pose((0, 0, height))), static=True)
        assert tree.at('base', 'lens', 3).position[2] == height and len(said) == warnings
    tree.add(link('base', 'lens', Pose(), 3))
    tree.at('base', 'lens', 3)
    assert 'changed by 0.50 m' in said[0] and 'was static in base, and is now moving' in said[1]


def test_lookups_agree_with_tf2():
    tf2_ros = pytest.importorskip('tf2_ros', reason='tf2_ros has no wheel: source a ROS workspace')
    from rclpy.time import Time
    from std_msgs.msg import Header

    from levelset_tracking.ros.poses import transform_message

    tree, buffer, rng = FrameTree(), tf2_ros.Buffer(), np.random.default_rng(0)
    for parent, child in ('map', 'odom'), ('odom', 'base'), ('base', 'lens'), ('map', 'dock'):
        for sec in (101, 103, 102, 104)[: 1 if child == 'lens' else 4]:
            header = Header(stamp=Time(seconds=sec).to_msg(), frame_id=parent)
            message = transform_message(turned(*rng.normal(size=(2, 3))), header, child)
            tree.add(message, static=child == 'lens')
            (buffer.set_transform_static if child == 'lens' else buffer.set_transform)(message, '')
    for stamp in (101, 101.25, 102.5, 103.75):
        theirs = buffer.lookup_transform('dock', 'lens', Time(seconds=stamp)).transform
        t, q, ours = theirs.translation, theirs.rotation, tree.at('dock', 'lens', stamp)
        assert ours.position == pytest.approx([t.x, t.y, t.z], abs=1e-6)
        assert abs(ours.orientation @ [q.x, q.y, q.z, q.w]) == pytest.approx(1)
