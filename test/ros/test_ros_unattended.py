"""Targets that start with nobody at the controls: stored targets and the motion detector."""

import cv2
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point32, Polygon, PolygonStamped
from live_tracker import assert_on_target, box, header
from sensor_msgs.msg import Image
from std_msgs.msg import UInt32

from levelset_tracking import Status
from levelset_tracking.ros.messages import depth_message, image_message, time_message
from levelset_tracking.stored.file import SUFFIX


def test_a_saved_target_is_found_after_a_restart_and_keeps_its_own_file(harness, start, tmp_path):
    folder = tmp_path / 'taught'
    node = start(init_box=box())
    events = harness.listen(DiagnosticStatus, 'tracker/events')
    node.play(range(8))
    node.send('tracker/save', UInt32(data=1))
    node.said('saved nothing: set the parameter save_dir')
    assert node.set('save_dir', str(folder)).successful
    node.send('tracker/save', UInt32(data=5))
    node.said('there is no target 5')
    node.send('tracker/save', UInt32(data=1))
    harness.until(lambda: 'saved' in [event.name for event in events])
    (file,) = folder.iterdir()
    node.process.kill()
    node.process.wait()

    node = start(save_dir=folder, init_box=[5, 5, 40, 40])
    node.step(20)
    first = file.read_bytes()
    node.send('tracker/save', UInt32(data=1))  # This is another object with the same id.
    node.said('saved target 1')
    assert file.read_bytes() == first and len(list(folder.iterdir())) == 2
    node.send('tracker/remove', UInt32(data=1))
    assert not node.set('load', f'{file},{tmp_path / "missing"}').successful
    assert node.step(21) == []
    assert node.set('load', str(file)).successful
    for index in range(22, 60):
        (track,) = node.step(index)
        if track.status == Status.TRACKING:
            break
    assert_on_target(track, index)
    node.send('tracker/save', UInt32(data=track.id))
    node.said(f'saved target {track.id} to {file}')


def test_a_damaged_file_ends_the_node_with_its_name(harness, tmp_path):
    (tmp_path / f'cup{SUFFIX}').write_bytes(b'not a target')
    process = harness.run(harness.command('tracker', load=tmp_path))
    assert process.wait(900) == 2
    assert f'cup{SUFFIX}' in process.log and 'Traceback' not in process.log


def street(index, shift=0):
    """A still, textured scene that two discs enter, at 10 frames a second."""
    patches = np.random.default_rng(0).integers(60, 150, (30, 60, 3), np.uint8)
    image = cv2.resize(patches, (480, 240))[:, shift : shift + 320].copy()
    for row, colour in ((70, (0, 220, 250)), (170, (250, 40, 200))):
        cv2.circle(image, (5 * index - 40 - shift, row), 18, colour, cv2.FILLED)
    stamped = header(0)
    stamped.stamp = time_message(10**11 + index * 10**8)
    return image_message(image, stamped)


def test_the_motion_detector_starts_targets_up_to_the_limit_and_says_when_it_pauses(start):
    node = start(detector='motion', detection_limit=1)
    (track,) = node.play(map(street, range(30)))
    assert track.x == pytest.approx(105, abs=6)
    node.said('detection_limit is 1, and it is reached')
    assert node.set('detection_limit', 4).successful
    tracks = node.play(map(street, range(30, 42)))
    assert sorted(track.y for track in tracks) == pytest.approx([70, 170], abs=6)
    assert len(node.play(street(index, 6 * (index - 41)) for index in range(42, 48))) == 2
    node.said('the detector is paused: the camera is moving')
    assert node.report(lambda values: values['detector_pauses'] == '1')['tracker_errors'] == '0'


def test_a_late_box_gets_its_outline_from_the_depth_of_its_own_frame(harness, start):
    """The box also holds a blue patch on the wall, which only depth can tell from the object."""
    node, late = start(depth_topic='depth'), 40
    depths = harness.sender(Image, 'depth')
    image = np.random.default_rng(0).integers(110, 130, (240, 320, 3), np.uint8)
    image[60:180, 130:190] = 220, 30, 30
    image[60:140, 130:190] = 30, 30, 220
    metres = np.full((240, 320), 4.0)
    metres[60:140, 130:190] = 2.0
    for index in range(late + 1):
        depths.publish(depth_message(metres if index == 0 else metres * np.nan, header(index)))
        depths.wait_for_all_acked()
        node.step(image_message(image, header(index)))
    corners = Polygon(points=[Point32(x=124.0, y=54.0), Point32(x=196.0, y=186.0)])
    node.send('tracker/init/polygon', PolygonStamped(header=header(0), polygon=corners))
    (track,) = node.step(image_message(image, header(late + 1)))
    assert track.area == pytest.approx(80 * 60, rel=0.15)
    node.send('tracker/remove', UInt32(data=1))
    node.send('tracker/init/polygon', PolygonStamped(header=header(late), polygon=corners))
    (track,) = node.step(image_message(image, header(late + 2)))  # That frame has no depth.
    assert track.area == pytest.approx(120 * 60, rel=0.15)
