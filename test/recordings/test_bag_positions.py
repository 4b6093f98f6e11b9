"""The calibration and the camera's pose at each frame of a bag, and the pose from a file."""

from pathlib import Path

import numpy as np
import pytest
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

from levelset_tracking import InputError
from levelset_tracking.depth import Camera, Locator
from levelset_tracking.recordings.positions import Positions
from levelset_tracking.recordings.sources import open_source
from levelset_tracking.recordings.sources.bags.calibration import BagCalibration
from levelset_tracking.recordings.sources.bags.transforms import BagPoses
from levelset_tracking.recordings.sources.pose_file import PoseFile

STORE, FRAMES, OPTICAL = get_typestore(Stores.ROS2_HUMBLE), 8, (-0.5, 0.5, -0.5, 0.5)


def make(kind, *fields):
    return STORE.types[kind.replace('/', '/msg/')](*fields)


def time(index):
    return 100 * 10**9 + round(index * 5e7)


def header(index, frame='lens'):
    stamp = (0, 0) if index is None else divmod(time(index), 10**9)
    return make('std_msgs/Header', make('builtin_interfaces/Time', *stamp), frame)


def info(index, focal):
    k = np.array([focal, 0, 8, 0, focal, 6, 0, 0, 1.0])
    roi = make('sensor_msgs/RegionOfInterest', 0, 0, 0, 0, False)
    fields = 'plumb_bob', np.zeros(5), k, np.zeros(9), np.zeros(12), 0, 0, roi
    return make('sensor_msgs/CameraInfo', header(index), 12, 16, *fields)


def link(index, parent, child, x, xyzw=(0, 0, 0, 1)):
    parts = make('geometry_msgs/Vector3', x, 0, 0), make('geometry_msgs/Quaternion', *xyzw)
    transform = make('geometry_msgs/Transform', *parts)
    one = make('geometry_msgs/TransformStamped', header(index, parent), child, transform)
    return make('tf2_msgs/TFMessage', [one])


def robot(space, x, static_space=None):
    static = f'{space if static_space is None else static_space}/tf_static'
    moving = [(i + 2, f'{space}/tf', link(i, 'odom', 'base', x)) for i in range(FRAMES)]
    return [(1, static, link(None, 'base', 'lens', 0, OPTICAL)), *moving]


def bag(folder, messages=(), topic='/cam/image'):
    """Each message is (recording time in frames, topic, message)."""
    fields, connections = (12, 16, 'mono8', 0, 16, np.zeros(192, np.uint8)), {}
    images = [(i, topic, make('sensor_msgs/Image', header(i), *fields)) for i in range(FRAMES)]
    with rosbag2.Writer(folder / 'bag', version=8) as writer:
        for index, name, message in sorted([*images, *messages], key=lambda entry: entry[0]):
            kind = message.__msgtype__
            if name not in connections:
                connections[name] = writer.add_connection(name, kind, typestore=STORE)
            writer.write(connections[name], time(index), STORE.serialize_cdr(message, kind))
    return open_source(folder / 'bag')


def xs(source, poses):
    """The camera's x at each frame, or None."""
    positions, found = (
        Positions(None, Locator(Camera((16, 12), 9, 9, 8, 6), moving=True), poses),
        [],
    )
    for frame in source:
        positions.control(frame)
        found.append(positions.pose and round(positions.pose.position[0], 6))
    return found


@pytest.mark.parametrize(('delay', 'stamped'), [(0, True), (2, True), (-2, True), (0, False)])
def test_each_frame_has_its_own_calibration(tmp_path, delay, stamped):
    focals = [10, 10, 10, 20, 20, 30, 30, 30]
    infos = [info(i if stamped else None, focal) for i, focal in enumerate(focals)]
    source = bag(tmp_path, [(i + delay, '/cam/camera_info', one) for i, one in enumerate(infos)])
    calibration = BagCalibration(source, None, False)
    assert [calibration.read(frame).fx for frame in source] == focals


def test_a_static_transform_that_is_sent_again_changes_only_later_frames(tmp_path, caplog):
    again = 4.5, '/tf_static', link(None, 'base', 'lens', 1, OPTICAL)
    source = bag(tmp_path, [*robot('', 10), again])
    assert xs(source, BagPoses(source, 'odom')) == [10] * 5 + [11] * 3
    assert 'lens is static, but changed by 1.00 m' in caplog.text


def test_two_publishers_of_a_transform_are_named(tmp_path, caplog):
    second = [(i + 2, '/tf', link(i + 0.3, 'odom', 'base', 10.5)) for i in range(FRAMES)]
    source = bag(tmp_path, robot('', 10) + second)
    assert xs(source, BagPoses(source, 'odom'))[3:] == [None] * 5
    assert 'from base to odom' in caplog.text and 'two nodes' in caplog.text


@pytest.mark.parametrize(
    ('images', 'robots', 'topic', 'x'),
    [
        ('/cam/image', [('/r1', 1)], None, 1),
        ('/r2/cam/image', [('', 9), ('/r1', 1), ('/r2', 2)], None, 2),
        ('/r10/image', [('/r1', 1), ('', 9)], None, 9),
        ('/r1/image', [('/r1', 1, '')], None, 1),
        ('/cam/image', [('/r1', 1), ('/r2', 2)], 'r2/tf', 2),
    ],
)
def test_the_cameras_own_tf_topic_is_found(tmp_path, images, robots, topic, x):
    source = bag(tmp_path, [message for one in robots for message in robot(*one)], images)
    assert xs(source, BagPoses(source, 'odom', topic)) == [x] * FRAMES


def test_a_doubtful_tf_topic_is_refused_with_the_choices(tmp_path):
    source = bag(tmp_path, robot('/r1', 1) + robot('/r2', 2))
    for frame, topic in ('odom', None), ('odom', '/tf'), ('world', None):
        with pytest.raises(InputError, match=r'/r1/tf, .*/r2/tf'):
            BagPoses(source, frame, topic)


def pose_file(folder, rows):
    Path(folder, 'poses.txt').write_text('\n'.join(' '.join(map(str, row)) for row in rows))
    return folder / 'poses.txt'


@pytest.mark.parametrize(('xyzw', 'warnings'), [(OPTICAL, 0), ((0, 0, 0.6, 0.8), 1)])
def test_a_poses_file_of_the_base_is_doubted(tmp_path, caplog, xyzw, warnings):
    source, rows = bag(tmp_path), [(100 + i / 2, 3, 0, 0, *xyzw) for i in range(2)]
    assert xs(source, PoseFile(pose_file(tmp_path, rows), source)) == [3] * FRAMES
    assert caplog.text.count('poses.txt (see --camera-mount) has its z axis up') == warnings


def test_a_poses_file_with_two_trajectories_is_refused(tmp_path):
    rows = [(100 + i / 30, x, 0, 0, *OPTICAL) for x in (0, 1) for i in range(9)]
    with pytest.raises(InputError, match='two trajectories'):
        PoseFile(pose_file(tmp_path, rows), bag(tmp_path))
