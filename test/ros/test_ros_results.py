"""One recording with two targets gives the same tracks in every output."""

import csv
import json
import signal
import sys
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from live_tracker import box, needs_messages
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import PointCloud2

from levelset_tracking import Tracker
from levelset_tracking.recordings.sources import open_source
from levelset_tracking.ros.messages import tracks_from_messages
from levelset_tracking.ros.optional import optional_messages
from levelset_tracking.ros.testing.harness import STARTUP_SECONDS, NodeHarness
from levelset_tracking.scenes import make_scene
from levelset_tracking.track import NUMBERS

FRAMES = 8
SCENE = make_scene('crossing', frames=60)
typed = optional_messages('levelset_tracking_msgs')
foxglove = optional_messages('foxglove_msgs')


@pytest.fixture(scope='module')
def run(tmp_path_factory):
    """Tracks one folder of images in Python, in a node and on the command line."""
    folder = tmp_path_factory.mktemp('results')
    source, mask = folder / 'frames', folder / 'mask.png'
    source.mkdir()
    for index in range(FRAMES):
        cv2.imwrite(str(source / f'{index}.png'), SCENE.frame(index))
    cv2.imwrite(str(mask), SCENE.labels(0))
    tracker = Tracker()
    for number in (1, 2):
        tracker.add(SCENE.frame(0), mask=SCENE.labels(0) == number, stamp=0.0)
    python = [tracker.update(frame.image, frame.stamp) for frame in open_source(source)]
    kinds = {'tracks': PointCloud2, 'contours': PointCloud2}
    kinds |= {'track_array': typed.TrackArray} if typed else {}
    kinds |= {'annotations': foxglove.ImageAnnotations} if foxglove else {}
    with NodeHarness() as harness:
        words = ['track', source, '--init-mask', mask, '--bag', '--out', folder / 'command']
        command = harness.run([sys.executable, '-m', 'levelset_tracking', *map(str, words)])
        files = dict(out=folder / 'node', out_bag=True, out_video=True, out_source=source)
        harness.tracker(init_mask=mask, **files)
        topics = {name: harness.listen(kind, f'tracker/{name}') for name, kind in kinds.items()}
        player = harness.run(harness.command('player', source=source, lockstep=True))
        harness.until(lambda: all(len(messages) == FRAMES for messages in topics.values()))
        assert player.wait(120) == 0, player.log
        assert command.wait(STARTUP_SECONDS) == 0, command.log
    return SimpleNamespace(folder=folder, python=python, topics=topics)


def bag_topics(folder):
    topics = {}
    with AnyReader([folder / 'bag']) as reader:
        for connection, _, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            topics.setdefault(connection.topic.rpartition('/')[2], []).append(message)
    return topics


def topics_of(run, output):
    return run.topics if output == 'live' else bag_topics(run.folder / output)


@pytest.mark.parametrize('output', ['node', 'command'])
def test_the_table_equals_python(run, output):
    with open(run.folder / output / 'tracks.csv') as file:
        rows = [[float(row[name]) for name in NUMBERS] for row in csv.DictReader(file)]
    assert len(rows) == 2 * FRAMES
    assert rows == [[getattr(t, name) for name in NUMBERS] for ts in run.python for t in ts]


@pytest.mark.parametrize('output', ['live', 'node', 'command'])
def test_the_point_clouds_equal_python(run, output):
    topics = topics_of(run, output)
    for expected, *clouds in zip(run.python, topics['tracks'], topics['contours'], strict=True):
        for track, read in zip(expected, tracks_from_messages(*clouds), strict=True):
            for name in NUMBERS:  # Viewers need x and y as float32.
                value = getattr(track, name)
                assert getattr(read, name) == (np.float32(value) if name in 'xy' else value), name
            for ring, other in zip(track.outlines, read.outlines, strict=True):
                assert np.array_equal(ring.points, other.points) and ring.hole == other.hole


@pytest.mark.parametrize(
    'output',
    [pytest.param('live', marks=needs_messages('levelset_tracking_msgs')), 'node', 'command'],
)
def test_the_typed_messages_equal_python(run, output):
    topics = topics_of(run, output)
    frames = zip(run.python, topics['track_array'], topics['tracks'], strict=True)
    for expected, array, cloud in frames:
        assert array.header == cloud.header
        for track, read in zip(expected, array.tracks, strict=True):
            for name in ('covariance', 'affine', 'affine_covariance'):
                assert np.array_equal(getattr(read, name), getattr(track, name).ravel()), name
            in_matrices = {'cov_xx', 'cov_xy', 'cov_yy', 'a11', 'a12', 'a21', 'a22', 'tx', 'ty'}
            for name in set(NUMBERS) - in_matrices:
                assert getattr(read, name) == getattr(track, name), name
            assert read.status == read.TRACKING
            for ring, other in zip(track.outlines, read.outlines, strict=True):
                assert np.array_equal(ring.points.T, [other.x, other.y]) and ring.hole == other.hole


@needs_messages('foxglove_msgs')
def test_the_live_annotations_outline_and_name_each_target(run):
    last = run.topics['annotations'][-1]
    assert [text.text for text in last.texts] == ['1', '2']
    assert last.texts[0].timestamp == run.topics['tracks'][-1].header.stamp
    drawn = np.zeros(SCENE.size[::-1], np.uint8)
    rings = [[(p.x, p.y) for p in a.points] for a in last.points if a.type == a.LINE_LOOP]
    cv2.fillPoly(drawn, [np.int32(ring) for ring in rings], 1)
    masks = run.python[-1][0].mask | run.python[-1][1].mask
    assert (drawn & masks).sum() / (drawn | masks).sum() > 0.9


def test_the_node_leaves_the_files_of_the_command_line(run):
    node, command = run.folder / 'node', run.folder / 'command'
    names = [f'masks/{index:05d}.png' for index in range(FRAMES)]
    for name in ('tracks.csv', *names):
        assert (node / name).read_bytes() == (command / name).read_bytes(), name
    ours, theirs = (json.loads((folder / 'summary.json').read_text()) for folder in (node, command))
    for key in ('format_version', 'frames', 'complete', 'stopped', 'input', 'settings'):
        assert ours[key] == theirs[key], key
    video = open_source(node / 'overlay.mp4')
    assert (video.length, round(video.fps)) == (FRAMES, 30)


def test_an_interrupted_node_says_so_and_its_results_are_not_replaced_unasked(
    harness, start, tmp_path
):
    node = start(init_box=box(), out=tmp_path)
    node.play([0, 1, 1, 2])  # A frame that is sent again is recorded once.
    node.process.send_signal(signal.SIGINT)
    assert node.process.wait(60) == 0
    summary = json.loads((tmp_path / 'summary.json').read_text())
    assert (summary['frames'], summary['complete']) == (3, False)
    again = harness.run(harness.command('tracker', out=tmp_path))
    assert again.wait(120) == 2 and 'out_overwrite:=true' in again.log
    assert len(list((tmp_path / 'masks').iterdir())) == 3
