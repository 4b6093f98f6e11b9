"""The player, and lockstep replay."""

import csv
import sys

import cv2
import numpy as np
import pytest
from live_tracker import SCENE, frame
from rclpy.serialization import serialize_message
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CompressedImage, Image

from levelset_tracking.ros.messages import nanoseconds, tracks_from_messages
from levelset_tracking.scenes import make_depth_scene
from levelset_tracking.track import NUMBERS

FRAMES = 15


def write_bag(path):
    with Writer(path, version=8) as writer:
        types = get_typestore(Stores.ROS2_HUMBLE)
        topic = writer.add_connection('/cam/image_raw', 'sensor_msgs/msg/Image', typestore=types)
        for message in map(frame, range(FRAMES)):
            writer.write(topic, nanoseconds(message.header.stamp), serialize_message(message))


def write_folder(path):
    path.mkdir()
    for index in range(FRAMES):
        cv2.imwrite(str(path / f'{index}.png'), SCENE.frame(index))


@pytest.mark.parametrize(('write', 'transport'), [(write_bag, 'raw'), (write_folder, 'compressed')])
def test_lockstep_tracks_equal_the_command_line(harness, start, tmp_path, write, transport):
    source, mask, out = tmp_path / 'input', tmp_path / 'mask.png', tmp_path / 'out'
    write(source)
    cv2.imwrite(str(mask), SCENE.labels(0))
    node = start(camera=None, init_mask=mask, image_transport=transport)
    player = harness.run(
        harness.command('player', source=source, lockstep=True, image_transport=transport)
    )
    arguments = ['track', str(source), '--init-mask', str(mask), '--out', str(out)]
    command = harness.run([sys.executable, '-m', 'levelset_tracking', *arguments])
    harness.until(lambda: len(node.answers) == FRAMES)
    assert player.wait(120) == 0 and command.wait(120) == 0
    with open(out / 'tracks.csv') as file:
        expected = [[float(row[name]) for name in NUMBERS] for row in csv.DictReader(file)]
    tracks = [track for answer in node.answers for track in tracks_from_messages(answer)]
    actual = [[getattr(track, name) for name in NUMBERS] for track in tracks]
    np.testing.assert_allclose(actual, expected, rtol=1e-5, atol=1e-4)


def test_a_looping_bag_keeps_its_headers_and_drives_the_clock(harness, tmp_path):
    write_bag(tmp_path / 'bag')
    options = dict(source=tmp_path / 'bag', loop=True, publish_clock=True, frames=2 * FRAMES)
    player = harness.run(harness.command('player', '-r', '/clock:=clock', **options))
    times, images = harness.listen(Clock, 'clock'), harness.listen(Image, 'image')
    harness.until(lambda: player.poll() is not None and images and times)
    assert player.returncode == 0 and f'played {2 * FRAMES} frames' in player.log
    assert images[0] == frame(0) and times[0].clock == frame(0).header.stamp


def test_a_looped_scene_runs_on_with_no_cut_in_time(harness):
    scene = make_depth_scene('approach', size=(64, 48))
    harness.run(
        harness.command(
            'player', source='approach', loop=True, stamps='recorded', rate=300, width=64, height=48
        )
    )
    images = harness.listen(Image, 'image')
    harness.until(lambda: len(images) > len(scene) + 5)
    assert np.diff([nanoseconds(image.header.stamp) for image in images]).min() > 0


def test_a_truncated_bag_is_played_as_far_as_it_goes(harness, tmp_path):
    write_bag(tmp_path / 'bag')
    (file,) = (tmp_path / 'bag').glob('*.db3')
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    player = harness.run(harness.command('player', source=tmp_path / 'bag'))
    images = harness.listen(Image, 'image')
    harness.until(lambda: player.poll() is not None and images)
    assert player.returncode == 2 and 'played' in player.log and 'Traceback' not in player.log


def test_real_ros1_bags(harness, data):
    refused = harness.run(harness.command('player', source=data / 'bags/two-cameras.bag'))
    assert refused.wait(120) == 2 and '/dvs1/image_raw' in refused.log
    options = dict(source=data / 'bags/compressed.bag', image_transport='compressed')
    harness.run(harness.command('player', **options))
    images = harness.listen(CompressedImage, 'image/compressed')
    picture = cv2.imdecode(np.asarray(harness.until(lambda: images)[0].data), cv2.IMREAD_COLOR)
    assert picture.shape == (960, 1280, 3)


def test_a_missing_source_gets_one_line(harness):
    player = harness.run(harness.command('player', source='missing.mp4'))
    assert player.wait(120) == 2
    (line,) = player.log.splitlines()
    assert 'missing.mp4' in line
