"""A running node with a segmenter of its own, and with another node's masks."""

import os
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest
from geometry_msgs.msg import Point
from live_tracker import header
from plain_segmenters import box_of, doll
from sensor_msgs.msg import Image

from levelset_tracking.ros.inputs.frame_buffer import BufferedFrame
from levelset_tracking.ros.messages import image_message
from levelset_tracking.ros.requests.late_frames import Trail

AREA = doll(0)[1].sum()


@pytest.fixture(autouse=True)
def importable_segmenters(harness, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv('PYTHONPATH', str(Path(__file__).parents[1]), prepend=':')
        yield


def play(node, indices):
    return [node.step(image_message(doll(index)[0], header(index))) for index in indices][-1]


def labels(index, array):
    height, width = array.shape
    data = array.astype('<u2').tobytes()
    return Image(
        header=header(index),
        height=height,
        width=width,
        encoding='mono16',
        step=2 * width,
        data=data,
    )


def test_the_node_tracks_its_own_cut_until_the_segmenter_answers(
    harness, start, tmp_path, monkeypatch
):
    release = tmp_path / 'release'
    monkeypatch.setenv('RELEASE', str(release))
    node = start(segmenter='plain_segmenters:held_back', history_megabytes=2)
    node.said('loaded the segmenter')
    play(node, [0])
    node.send('tracker/init/point', Point(x=40.0, y=56.0))
    (own,) = play(node, range(1, 40))
    assert own.area == pytest.approx(AREA, rel=0.1)
    release.touch()
    harness.until(lambda: play(node, [39]) and 'cut target 1' in node.process.log)
    (track,) = play(node, range(40, 45))
    assert track.id == 1 and track.area < 0.5 * AREA  # the head
    assert (track.x, track.y) == pytest.approx((40 + 2 * 44, 56), abs=3)
    assert release.with_suffix('.nice').read_text() == '19'

    (worker,) = psutil.Process(node.process.pid).children()
    node.process.kill()
    harness.until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize(
    ('name', 'cause'),
    [
        ('./nowhere', 'is not a folder'),
        ('plain_segmenters:dies', 'died with signal 9'),
        ('plain_segmenters:hangs', 'gave no answer in 0.5 s'),
    ],
)
def test_a_failed_segmenter_is_named_once_and_the_node_tracks_on(harness, start, name, cause):
    node = start(segmenter=name, segmenter_timeout=0.5, init_box=list(box_of(doll(0)[1])))
    harness.until(lambda: play(node, [0]) and cause in node.process.log)
    node.send('tracker/init/point', Point(x=250.0, y=56.0))
    assert play(node, range(1, 10))[0].area == pytest.approx(AREA, rel=0.1)
    report = node.report(lambda values: values['targets'] == '2')
    assert (report['segmenter'], report['segmenter_errors']) == ('failed', '1')
    assert node.process.log.count('segmenter_errors') == 1


def test_late_labels_start_and_correct_a_target_whatever_their_values(start):
    node = start(masks_topic='labels')
    play(node, range(10))
    trimmed = doll(4)[1] & (np.arange(160) < 110)[:, None]
    node.send('labels', labels(4, 700 * trimmed[::2, ::2]))  # at a network's own size
    (track,) = play(node, range(10, 20))
    assert (track.id, track.x) == (1, pytest.approx(40 + 2 * 19, abs=2))
    node.said('added target 1 from a mask')

    node.send('labels', labels(12, 3 * doll(12)[1]))
    (track,) = play(node, range(20, 32))
    assert track.area == pytest.approx(AREA, rel=0.05)
    node.send('labels', labels(30, 9 * (doll(30)[1] & (np.arange(160) < 70)[:, None])))
    (track,) = play(node, range(32, 38))
    assert track.area == pytest.approx(AREA, rel=0.05)

    node.send('labels', labels(37, np.ones((100, 100))))
    node.said('it is 100x100, but its frame is 320x160')
    report = node.report(lambda values: values['refused_masks'] == '1')
    assert (report['masks_received'], report['tracker_errors']) == ('4', '0')


def test_of_masks_that_have_waited_only_the_newest_is_applied(harness, start):
    node = start(masks_topic='labels')
    play(node, range(10))
    sender = harness.sender(Image, 'labels')
    os.kill(node.process.pid, signal.SIGSTOP)
    sender.publish(labels(3, np.pad(np.ones((30, 30)), ((10, 120), (250, 40)))))
    sender.publish(labels(9, doll(9)[1]))
    os.kill(node.process.pid, signal.SIGCONT)
    node.report(lambda values: values['masks_received'] == '2')
    (track,) = play(node, range(10, 12))
    assert track.x == pytest.approx(40 + 2 * 11, abs=2)


def test_a_trail_stays_even_and_within_its_memory():
    trail, message = Trail([], megabytes=1), Image(data=bytes(100_000))
    for serial in range(1, 100):
        trail.append(BufferedFrame(serial, message))
    *kept, newest = (frame.serial for frame in trail.frames)
    assert (kept, newest) == (list(range(16, 99, 16)), 99)
