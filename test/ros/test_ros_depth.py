"""Positions in metres from a running node, and what it says of depth that it cannot use."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PointStamped, Vector3Stamped
from live_tracker import header, needs_messages
from sensor_msgs.msg import CompressedImage, Image, PointCloud2
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from levelset_tracking.recordings.pixels import FrameDecoder
from levelset_tracking.recordings.results.records import cloud_records
from levelset_tracking.ros import messages
from levelset_tracking.ros.environment import node_command
from levelset_tracking.ros.optional import optional_messages
from levelset_tracking.scenes import make_depth_scene

ROOT = Path(__file__).parents[2]
SCENE = make_depth_scene('approach', noise=0.01, holes=0.1, spill=3)
BOX = list(cv2.boundingRect(SCENE.labels(0)))


def colour(index):
    return messages.image_message(SCENE.frame(index), header(index))


def depth(index, metres=None):
    """Stamped 3 ms after its colour frame."""
    stamp = messages.time_message(messages.nanoseconds(header(index).stamp) + 3_000_000)
    metres = SCENE.depth(index) if metres is None else metres
    return messages.depth_message(metres, Header(stamp=stamp, frame_id='lens'))


def xyz(point):
    return np.array([point.x, point.y, point.z])


def calibrate(node):
    node.send('camera_info', messages.camera_info_message(SCENE.camera, header(0)))


def heard(harness, received, index):
    """The message that answers frame `index`."""
    return harness.until(lambda: [m for m in received if m.header == header(index)])[0]


def test_depth_gives_positions_points_and_markers(harness, start):
    node = start(depth_topic='depth', init_box=BOX)
    positions = harness.listen(PointStamped, 'tracker/position')
    tracks, points = (harness.listen(PointCloud2, f'tracker/{n}') for n in ('tracks_3d', 'points'))
    markers = harness.listen(MarkerArray, 'tracker/markers')
    overlays = harness.listen(CompressedImage, 'tracker/overlay/compressed')
    depths = harness.sender(Image, 'depth', 'best_effort')
    calibrate(node)
    node.report()
    for index in range(12):
        depths.publish(depth(index, SCENE.depth(index)[::2, ::2]))
        node.step(colour(index))
    truth = SCENE.position(11)
    assert np.linalg.norm(xyz(heard(harness, positions, 11).point) - truth) < 0.03
    (target,) = messages.tracks_3d_from_message(heard(harness, tracks, 11))
    assert target.id == 1 and target.measured and target.velocity[2] < 0
    assert np.linalg.norm(target.position - truth) < 0.03
    assert target.size[0] == pytest.approx(BOX[2] * 3 / SCENE.camera.fx, rel=0.3)
    assert np.linalg.eigvalsh(target.covariance).min() > 0
    own = cloud_records(heard(harness, points, 11))
    assert set(own['id']) == {1} and np.abs(own['z'] - truth[2]).max() < 0.2
    assert FrameDecoder().decode(heard(harness, overlays, 11)).shape == SCENE.frame(0).shape
    clear, *drawn = harness.until(lambda: markers)[-1].markers
    assert clear.action == Marker.DELETEALL
    assert sorted(marker.ns for marker in drawn) == ['box', 'label', 'outline']
    assert all(0 < m.scale.x < m.scale.z for m in drawn if m.ns == 'label')  # the width of a space

    config = yaml.safe_load((ROOT / 'config/tracker.rviz').read_text())
    topics = [d['Topic'] for d in config['Visualization Manager']['Displays'] if 'Topic' in d]
    assert all(harness.node.count_publishers(harness.namespace + t['Value']) for t in topics)


@needs_messages('levelset_tracking_msgs')
def test_the_quick_starts_reader_prints_the_range(harness, start):
    page = (ROOT / 'docs/quickstart.md').read_text(encoding='utf-8')
    (code,) = re.findall(r'```python\n(.*?)```', page, re.DOTALL)
    ours = ['--ros-args', '-r', f'__ns:={harness.namespace}']
    reader = harness.run([sys.executable, '-u', '-c', code, *ours])
    node = start(depth_topic='depth', init_box=BOX)
    depths = harness.sender(Image, 'depth', 'reliable')
    calibrate(node)
    node.report()
    for index in range(12):
        depths.publish(depth(index))
        node.step(colour(index))
    node.step_until(lambda _: 'm ahead' in reader.log, colour(11))
    assert float(re.search(r'(\S+) m ahead', reader.log)[1]) == pytest.approx(3, abs=0.2)


def test_bad_depth_is_named_and_counted_while_tracking_goes_on(harness, start):
    node = start(depth_topic='depth', init_box=BOX)
    tracks = harness.listen(PointCloud2, 'tracker/tracks_3d')
    assert node.step(colour(0))
    node.said('no depth has come on')
    node.said('no camera_info has come on')
    calibrate(node)
    elsewhere = depth(20)
    elsewhere.header.frame_id = 'depth_lens'
    for index, message, cause in [
        (4, depth(4, SCENE.depth(4)[:150]), 'not aligned to the colour image'),
        (8, colour(8), 'must be 16UC1 millimetres or 32FC1 metres'),
        (12, depth(12, np.zeros((240, 320))), 'every pixel of it is unknown'),
        (16, depth(13), 'is late or has stopped'),
        (20, elsewhere, 'its frame is depth_lens'),
    ]:
        node.send('depth', message)
        assert node.step(colour(index))[0].status == 0
        node.said(cause)
        (target,) = messages.tracks_3d_from_message(heard(harness, tracks, index))
        assert target.located == (message is elsewhere)
    report = node.report(lambda values: values['depth_used'] == '1')
    counts = 'missing_depth', 'bad_depth', 'unaligned_depth', 'missing_positions', 'tracker_errors'
    assert [report[name] for name in counts] == ['2', '2', '2', '1', '0']

    # Depth that comes after its frame was answered still gives that frame's position.
    depths = harness.sender(Image, 'depth')
    indices = iter(range(22, 120, 2))

    def measured_late():
        late = depth(index := next(indices))
        node.step(colour(index))
        depths.publish(late)
        return messages.tracks_3d_from_message(heard(harness, tracks, index))[0].measured

    harness.until(measured_late)


def test_a_known_height_gives_the_range_and_missing_packages_are_named_once(harness, start):
    node = start(init_box=BOX, detections_topic='boxes')
    positions = harness.listen(PointStamped, 'tracker/position')
    calibrate(node)
    node.report()
    node.step(colour(0))
    truth = SCENE.position(0)
    assert node.set('target_height', BOX[3] * float(truth[2]) / SCENE.camera.fy).successful
    node.step(colour(1))
    assert heard(harness, positions, 1).point.z == pytest.approx(truth[2], rel=0.1)
    assert len(positions) == 1
    for package in ('tf2_msgs', 'vision_msgs'):
        assert node.process.log.count(package) == (optional_messages(package) is None)


def test_a_depth_topic_must_be_a_topic(harness):
    process = harness.run(node_command('tracker', depth_topic='my depth'))
    assert process.wait(120) == 2
    assert "depth_topic must be the name of a topic, not 'my depth'" in process.log


@needs_messages('tf2_msgs')
@needs_messages('vision_msgs')
def test_standard_consumers_get_detections_and_tf(harness, start):
    from tf2_msgs.msg import TFMessage
    from vision_msgs.msg import Detection2DArray, Detection3DArray

    node = start(depth_topic='depth', init_box=BOX)
    flat = harness.listen(Detection2DArray, 'tracker/detections')
    solid = harness.listen(Detection3DArray, 'tracker/detections_3d')
    frames = harness.listen(TFMessage, '/tf')
    calibrate(node)
    node.report()
    node.send('depth', depth(0))
    (track,) = node.step(colour(0))
    (box,) = heard(harness, flat, 0).detections
    assert (box.id, box.results[0].hypothesis.score) == ('1', track.confidence)
    assert box.bbox.center.position.x - box.bbox.size_x / 2 == pytest.approx(track.left)
    (target,) = heard(harness, solid, 0).detections
    assert np.linalg.norm(xyz(target.bbox.center.position) - SCENE.position(0)) < 0.03
    frame, primary = harness.until(lambda: frames)[0].transforms
    assert primary.child_frame_id == f'{harness.namespace[1:]}/tracker/primary'
    assert primary.transform.translation == frame.transform.translation
    assert frame.child_frame_id == f'{harness.namespace[1:]}/tracker/target_1'
    assert frame.header == header(0) and frame.transform.rotation.w == 1
    assert (xyz(frame.transform.translation) == xyz(target.bbox.center.position)).all()


def test_depth_scale_a_clock_that_steps_back_and_calibrations_that_do_not_fit(harness, start):
    node = start(depth_topic='depth', init_box=BOX)
    tracks = harness.listen(PointCloud2, 'tracker/tracks_3d')
    rays = harness.listen(Vector3Stamped, 'tracker/bearing')
    calibrate(node)
    node.report()

    def located(index, units):
        tracks.clear()
        pixels = np.full((240, 320), units, np.uint16)
        node.send('depth', messages.image_message(pixels, header(index)))
        node.step(messages.image_message(SCENE.frame(0), header(index)))
        return messages.tracks_3d_from_message(heard(harness, tracks, index))[0]

    assert located(0, 15000).position[2] == pytest.approx(15)
    node.said('check depth_scale, which is 0.001 m a unit')
    assert not node.set('depth_scale', 0.0).successful
    assert node.set('depth_scale', 0.0002).successful
    for index in (100, 101, 102, 103):
        target = located(index, 15000)
    assert target.position[2] == pytest.approx(3)
    # Its stamp has been seen before, but that frame's depth is from the clock's earlier run.
    tracks.clear()
    node.step(messages.image_message(SCENE.frame(0), header(100)))
    assert not messages.tracks_3d_from_message(heard(harness, tracks, 100))[0].measured

    wide, halved = replace(SCENE.camera, size=(424, 240)), replace(SCENE.camera, size=(640, 480))
    for index, camera, cause in [(110, wide, 'is for 424x240'), (111, halved, 'stated size')]:
        node.send('camera_info', messages.camera_info_message(camera, header(index)))
        assert not located(index, 15000).located
        node.said(cause)
    node.report(lambda values: values['missing_bearings'] == values['missing_positions'] == '2')
    assert rays and all(ray.header not in (header(110), header(111)) for ray in rays)
