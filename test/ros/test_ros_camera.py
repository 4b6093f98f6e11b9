"""Whatever the camera does, the node keeps its target and says what happened."""

import os
import signal

import cv2
import numpy as np
import pytest
from geometry_msgs.msg import Point
from live_tracker import SCENE, assert_on_target, box, centre, frame, header
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from levelset_tracking.ros.environment import profile_variable, sockets_hold_frames
from levelset_tracking.ros.inputs.frame_loss import FrameLoss
from levelset_tracking.ros.messages import byte_array, image_message
from levelset_tracking.scenes import make_scene


def altered(index, **fields):
    message = frame(index)
    for name, value in fields.items():
        setattr(message, name, value)
    return message


def jpeg(index, keep=None):
    data = byte_array(cv2.imencode('.jpg', SCENE.frame(index))[1][:keep])
    return CompressedImage(header=header(index), format='jpg', data=data)


def test_bad_frames_and_bad_stamps_are_counted_and_survived(start):
    node = start(init_box=box())
    node.play(range(3))
    for cause, fields in {
        'truncated': dict(data=byte_array(np.zeros(99, np.uint8))),
        'a row takes': dict(step=320),
        'unknown image encoding': dict(encoding='h264'),
        '8K': dict(width=20000, height=20000),
    }.items():
        node.camera.publish(altered(3, **fields))
        node.said(cause)
    node.step(image_message(SCENE.frame(4) * 0, header(4)))
    node.play((5, 5, 6))
    node.step(altered(7, header=Header()))
    node.step(8)
    assert_on_target(*node.step(altered(9, header=header(-500))), 9)
    node.step(image_message(cv2.resize(SCENE.frame(10), (640, 480)), header(10)))
    (track,) = node.play(range(11, 16))
    assert track.id == 1
    assert_on_target(track, 15)
    report = node.report(lambda values: values['frames_received'] == '20')
    expected = dict(bad_frames=4, blank_frames=1, zero_stamps=1, time_jumps=1, resolution_changes=2)
    expected.update(repeated_stamps=4, tracker_errors=0)
    assert {name: int(report[name]) for name in expected} == expected
    assert node.process.log.count('repeats the stamp') < 4


def test_compressed_frames_follow_a_remapping_and_a_corrupt_one_is_skipped(start):
    camera = CompressedImage, 'front/image_raw/compressed', 'reliable'
    remap = '-r', 'image:=front/image_raw'
    node = start(*remap, camera=camera, image_transport='compressed', init_box=box())
    node.step(jpeg(0))
    node.camera.publish(jpeg(1, keep=2000))
    node.said('JPEG is corrupt')
    assert_on_target(*node.step(jpeg(2)), 2)


def compressed_depth(index):
    millimetres = np.where(SCENE.labels(index), 1000, 3000).astype(np.uint16)
    data = np.r_[np.zeros(12, np.uint8), cv2.imencode('.png', millimetres)[1].ravel()]
    return CompressedImage(
        header=header(index), format='16UC1; compressedDepth png', data=byte_array(data)
    )


@pytest.mark.parametrize(
    ('remap', 'transport', 'topic', 'encode'),
    [
        ('image:=eye/compressed', 'raw', 'eye/compressed', jpeg),
        ('image/compressed:=eye/jpeg', 'compressed', 'eye/jpeg', jpeg),
        ('image:=eye/compressedDepth', 'raw', 'eye/compressedDepth', compressed_depth),
        ('image:=eye', 'compressedDepth', 'eye/compressedDepth', compressed_depth),
    ],
)
def test_a_compressed_stream_can_be_chosen_and_clicked_on(start, remap, transport, topic, encode):
    node = start('-r', remap, camera=(CompressedImage, topic), image_transport=transport)
    assert node.step(encode(0)) == []
    node.send(f'{topic}_mouse_left', Point(x=centre(0)[0], y=centre(0)[1]))
    assert_on_target(*node.step(encode(1)), 1)


def test_silence_names_the_image_topics_and_cameras_of_either_qos_are_heard(harness, start):
    harness.node.create_publisher(Image, 'rear/image_raw', 1)
    node = start(camera=None, frame_timeout=0.5, init_box=box())
    node.said('rear/image_raw')
    assert node.report()['message'] == 'no frames'
    for index, qos in enumerate(['best_effort', 'reliable']):
        node.camera = harness.sender(Image, 'image', qos)
        node.report(lambda values, qos=qos: values['image_qos'] == qos)
        assert_on_target(*node.step(index), index)
        harness.node.destroy_publisher(node.camera)
        node.report(lambda values: values['message'] == 'no frames')
    assert node.report()['camera_restarts'] == '1'


@pytest.mark.parametrize('qos', ['auto', 'best_effort'])
def test_large_frames_from_a_best_effort_camera_arrive(start, qos):
    node = start(camera=(Image, 'image', 'best_effort'), qos=qos)
    picture = make_scene('blob', size=(1920, 1080)).frame(0)
    for index in range(10):
        assert node.step(image_message(picture, header(index))) == []
    assert node.set('qos', 'reliable').successful
    node.report(lambda values: values['image_qos'] == 'reliable')


@pytest.mark.skipif(not sockets_hold_frames(), reason='needs net.core.rmem_max of 4 MiB')
def test_large_frames_arrive_from_a_best_effort_camera_with_dds_defaults(harness, start, tmp_path):
    node, defaults = start(camera=None), tmp_path / 'defaults.xml'
    defaults.write_text('<profiles><participant profile_name="p"><rtps/></participant></profiles>')
    options = dict(source='blob', frames=10, width=1280, height=720, qos='best_effort')
    command = harness.command('player', lockstep=True, **options)
    player = harness.run(command, **{profile_variable(): str(defaults)})
    harness.until(lambda: player.poll() is not None)
    report = node.report(lambda values: int(values['frames_tracked']) >= 10)
    assert report['frames_dropped'] == '0' and 'to answer' not in player.log


def test_a_slow_node_takes_the_newest_frame_and_counts_the_rest(harness, start):
    node = start(init_box=box())
    node.step(0)
    os.kill(node.process.pid, signal.SIGSTOP)
    for index in range(1, 9):
        node.camera.publish(frame(index))
    os.kill(node.process.pid, signal.SIGCONT)
    harness.until(lambda: node.answers[-1].header == header(8))
    report = node.report(lambda values: values['frames_received'] == '9')
    assert int(report['frames_dropped']) == 9 - len(node.answers) > 0


@pytest.mark.parametrize(
    ('periods', 'missed'),
    [
        ([1, 2, 3, 4, 5, 7, 8, 12, 13], 4),
        (np.arange(1, 99) + np.random.default_rng(0).uniform(-0.2, 0.2, 98), 0),
        ([1, 2, 3, 4, 5, 500, 501], 0),  # a pause
        ([1, 2, 3, 4, 5, 5, 0, 6, 7, 1, 2], 0),  # repeated, zero, and a bag that loops
    ],
)
def test_without_sequence_numbers_the_stamps_show_lost_frames(periods, missed):
    loss = FrameLoss()
    assert sum(loss.missed_before(None, round(p * 1e9 / 30), 3.0) for p in periods) == missed


def test_a_camera_that_slows_down_soon_stops_counting_as_loss():
    loss, periods = FrameLoss(), [*range(1, 30), *range(30, 90, 2)]
    counts = [loss.missed_before(None, p * 10**7, 3.0) for p in periods]
    assert any(counts) and not any(counts[-20:])


def test_sequence_numbers_win_over_the_stamps():
    loss, frames = FrameLoss(), [(1, 1), (2, 2), (3, 3), (4, 4), (5, 9), (8, 10)]
    assert [loss.missed_before(n, p * 10**7, 3.0) for n, p in frames] == [0, 0, 0, 0, 0, 2]


@pytest.mark.parametrize('budget', [True, False])
def test_among_several_targets_waiting_frames_cost_outlines_instead(harness, start, budget):
    node = start(init_box=[*box(), 250, 10, 40, 40], frame_budget=budget)
    node.play(range(2))
    os.kill(node.process.pid, signal.SIGSTOP)
    for index in range(2, 8):
        node.camera.publish(frame(index))
    os.kill(node.process.pid, signal.SIGCONT)
    harness.until(lambda: node.answers[-1].header == header(7))
    assert ([answer.header for answer in node.answers] == list(map(header, range(8)))) == budget
    assert_on_target(node.step(8)[0], 8)
