"""`track` on a moving camera: poses from a file, or from a bag's TF."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from levelset_tracking.depth import Pose
from levelset_tracking.depth.pose import optical_pose, turned
from levelset_tracking.recordings.files import write_png
from levelset_tracking.simulation.robot import MOUNT
from levelset_tracking.simulation.simulation import RATE, Simulation

FRAMES, START = 10, 1_700_000_000
FIRST = '--init-mask', 'first.png', '--camera-info', 'camera.yaml', '--out', 'out'
FOLDER = 'track', 'frames', *FIRST, '--depth', 'depth', '--poses', 'poses.txt'
MAP = turned((5, -2, 0), (0, 0, 1))  # the pose of odom in map


@cache
def drive():
    """The camera, and for each frame its view, odometry and the truth. The leader stands still."""
    simulation, rows = Simulation(), []
    simulation.robot.velocity[:] = 0.5, 0.4
    for _ in range(FRAMES):
        rows.append((simulation.view(), simulation.robot.odometry, simulation.truth()[0]))
        simulation.step(0.5, 0.4)
    return simulation.camera, *zip(*rows, strict=True)


@pytest.fixture(autouse=True)
def recording(tmp_path):
    camera, views, odometry, _ = drive()
    lines = ['# timestamp tx ty tz qx qy qz qw']
    for folder in ('frames', 'depth'):
        (tmp_path / folder).mkdir()
    for i, view in enumerate(views):
        name, pose = f'{START + i / RATE:.6f}', odometry[i] @ MOUNT
        write_png(tmp_path / f'frames/{name}.png', view.image)
        write_png(tmp_path / f'depth/{name}.png', np.uint16(np.nan_to_num(view.depth) * 1000))
        lines.append(' '.join(map(str, [name, *pose.position, *pose.orientation])))
    (tmp_path / 'poses.txt').write_text('\n'.join(lines))
    write_png(tmp_path / 'first.png', np.uint8(views[0].labels == 1))
    (tmp_path / 'camera.yaml').write_text(
        'image_width: {}\nimage_height: {}\ndistortion_coefficients: []\n'.format(*camera.size)
        + f'camera_matrix: [{camera.fx}, 0, {camera.cx}, 0, {camera.fy}, {camera.cy}, 0, 0, 1]\n'
    )


def columns(name):
    rows = csv.DictReader(Path('out/tracks.csv').read_text().splitlines())
    return np.array([[float(row[f'{name}_{axis}']) for axis in 'xyz'] for row in rows])


def assert_stands_still(truth):
    assert columns('position') == pytest.approx(np.array(truth), abs=0.06)
    assert np.linalg.norm(columns('velocity')[-1]) < 0.1


def keep_lines(chosen):
    lines = Path('poses.txt').read_text().splitlines()[1:]
    Path('poses.txt').write_text('\n'.join(lines[chosen]))


def write_bag(ros1=False, mount=MOUNT):
    """map > odom > base > lens. Odometry is recorded two frames late, and skips frames."""
    _, views, odometry, _ = drive()
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if ros1:
        fields = 'geometry_msgs/TransformStamped[] transforms'
        store.register(get_types_from_msg(fields, 'tf2_msgs/msg/TFMessage'))
    serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
    types, messages = {name.split('/')[-1]: kind for name, kind in store.types.items()}, []

    time = store.types['builtin_interfaces/msg/Time']

    def stamp(index):
        return START * 10**9 + round(index * 1e9 / RATE)

    def header(index, frame):
        return types['Header'](*[0] * ros1, time(*divmod(stamp(index), 10**9)), frame)

    def link(index, parent, child, pose):
        parts = types['Vector3'](*pose.position), types['Quaternion'](*pose.orientation)
        one = types['TransformStamped'](header(index, parent), child, types['Transform'](*parts))
        return types['TFMessage']([one])

    messages += [(0, '/tf_static', link(-99, 'base', '/lens', mount))]
    messages += [(0, '/tf', link(i, 'map', 'odom', MAP)) for i in (-5, 30)]
    for i, view in enumerate(views):
        for topic, pixels, kind in ('/i', view.image, 'bgr8'), ('/d', view.depth, '32FC1'):
            fields = *pixels.shape[:2], kind, 0, pixels[0].nbytes, pixels.view(np.uint8).ravel()
            messages.append((i, topic, types['Image'](header(i, 'lens'), *fields)))
        if i % 3 == 0:
            messages.append((i + 2, '/tf', link(i, 'odom', 'base', odometry[i])))
    path, connections = Path('drive.bag' if ros1 else 'drive'), {}
    with rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=8) as writer:
        for index, topic, message in sorted(messages, key=lambda entry: entry[0]):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], stamp(index), serialize(message, kind))
    return 'track', path, *FIRST, '--topic', '/i', '--depth', '/d', '--fixed-frame'


def test_a_still_target_reads_still_only_with_poses(command):
    keep_lines(slice(None, None, -3))
    result = command(*FOLDER)
    assert (result.status, result.errors) == (0, [])
    assert_stands_still(drive()[-1])
    command(*FOLDER[:-2], '--overwrite')
    assert np.linalg.norm(columns('velocity')[-1]) > 0.6


def write_poses(poses):
    rows = ([START + i / RATE, *p.position, *p.orientation] for i, p in enumerate(poses))
    Path('poses.txt').write_text('\n'.join(' '.join(map(str, row)) for row in rows))


def test_poses_of_the_base_are_refused_until_the_mount_is_given(command):
    write_poses(drive()[2])
    result = command(*FOLDER)
    assert result.status == 1 and '--camera-mount' in result.errors[0] and not Path('out').exists()
    result = command(*FOLDER, '--camera-mount', '0.1,0,0.9,0')
    assert (result.status, result.errors) == (0, [])
    assert_stands_still(drive()[-1])


def test_a_camera_whose_first_pose_is_the_origin_is_not_taken_for_a_base(command):
    cameras = [base @ MOUNT for base in drive()[2]]
    write_poses([cameras[0].inverse() @ camera for camera in cameras])
    assert command(*FOLDER).status == 0
    assert_stands_still(cameras[0].inverse().apply(np.array(drive()[-1])))


def test_a_mounts_angles_are_yaw_pitch_and_roll():
    body = Rotation.from_euler('ZYX', (0.3, 0.5, -0.2)).as_matrix()
    assert optical_pose((0, 0, 0), 0.3, 0.5, -0.2).rotation == pytest.approx(body @ MOUNT.rotation)
    assert optical_pose((0, 0, 0), 1.5708, -1.5708).rotation == pytest.approx(np.eye(3), abs=1e-4)


def test_frames_with_no_times_take_one_pose_each(command):
    for folder in ('frames', 'depth'):
        for number, file in enumerate(sorted(Path(folder).iterdir())):
            file.rename(f'{folder}/{number}.png')
    (warning,) = command(*FOLDER).errors
    assert 'the poses are at 15 Hz, the frames at 30: give --fps' in warning
    assert not command(*FOLDER, '--fps', RATE, '--overwrite').errors
    assert_stands_still(drive()[-1])


def test_frames_with_no_pose_are_tracked_and_counted(command):
    keep_lines(slice(2, None))
    result = command(*FOLDER)
    first, count = result.errors
    assert 'oldest pose is 0.133 s newer' in first and '2 of 10 frames had no pose' in count
    assert result.status == 0 and np.isnan(columns('position')[:, 0]).sum() == 2


@pytest.mark.parametrize(('ros1', 'frame'), [(False, 'map'), (True, '/odom')])
def test_a_bag_gives_the_pose_in_any_of_its_frames(command, ros1, frame):
    result = command(*write_bag(ros1), frame)
    assert (result.status, result.errors) == (0, [])
    assert_stands_still((MAP if frame == 'map' else Pose()).apply(np.array(drive()[-1])))


def test_a_bags_wrong_frames_are_named(command):
    arguments = write_bag(mount=Pose(MOUNT.position))
    result = command(*arguments, 'world')
    assert result.status == 1 and not Path('out').exists()
    assert 'from lens to world: its frames are base, lens, map, odom' in result.errors[0]
    (warning,) = command(*arguments, 'odom').errors
    assert 'lens has its z axis up' in warning


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        ('', 'holds no line'),
        ('1 0 0 0 0 0 0 1\n2 0 0 0 0 0 1', 'line 2: expected the 8 numbers'),
        ('1 0 0 zero 0 0 0 1', "'zero'"),
        ('nan 0 0 0 0 0 0 1', 'the stamp is nan'),
        ('1 0 0 0 0 0 0 0', 'unit quaternion'),
        ('# t x y z qw qx qy qz\n1 0 0 0 1 0 0 0', 'qw comes first'),
    ],
)
def test_a_bad_pose_file_is_refused(command, text, cause):
    Path('poses.txt').write_text(text)
    result = command(*FOLDER)
    assert result.status == 1 and cause in result.errors[-1] and not Path('out').exists()


@pytest.mark.parametrize(
    ('options', 'cause'),
    [
        ('--fixed-frame odom', 'holds no TF: give --poses'),
        ('--poses poses.txt', 'a moving camera needs --camera-info'),
        ('--camera-mount -0.1,0,1,0', '--camera-mount needs --poses'),
        ('--poses poses.txt --camera-mount 0,0,1', 'expected x,y,z,yaw'),
        ('--poses none.txt', 'does not exist'),
        ('--poses poses.txt --fixed-frame odom', 'not allowed with'),
    ],
)
def test_bad_options_are_refused(command, options, cause):
    result = command('track', 'frames', *FIRST[:2], *FIRST[-2:], *options.split())
    assert result.status in (1, 2) and cause in result.errors[-1]
