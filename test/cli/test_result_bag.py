"""The bag is read here by the mcap library alone, from the definitions that the bag contains."""

import csv
from pathlib import Path

import cv2
import numpy as np
import pytest

from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.recordings.files import write_png
from levelset_tracking.recordings.results.records import cloud_records
from levelset_tracking.scenes import make_depth_scene
from levelset_tracking.track import NUMBERS

make_reader = pytest.importorskip('mcap.reader').make_reader
DecoderFactory = pytest.importorskip('mcap_ros2.decoder').DecoderFactory

TRACK = 'track', 'clip/frames', '--out', 'out', '--init-mask', 'clip/masks/00000.png', '--bag'
PIXEL_TOPICS = {'tracks', 'track_array', 'contours', 'annotations', 'centroid', 'affine', 'contour'}


def read_bag():
    topics = {}
    with open('out/bag/bag.mcap', 'rb') as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            topics.setdefault(channel.topic.removeprefix('/tracker/'), []).append(message)
    return topics


def read_rows():
    return list(csv.DictReader(Path('out/tracks.csv').read_text().splitlines()))


def typed_numbers(track):
    names = 'a11', 'a12', 'tx', 'a21', 'a22', 'ty', 'cov_xx', 'cov_xy', 'cov_yx', 'cov_yy'
    arrays = dict(zip(names, [*track.affine, *track.covariance], strict=True))
    return [arrays[name] if name in arrays else getattr(track, name) for name in NUMBERS]


def test_the_typed_topic_the_cloud_and_the_csv_hold_the_same_tracks(command, write_sequence):
    write_sequence(name='crossing', frames=4)
    assert command(*TRACK).status == 0
    topics = read_bag()
    assert {name: len(sent) for name, sent in topics.items()} == dict.fromkeys(PIXEL_TOPICS, 4)
    written = [[float(row[name]) for name in NUMBERS] for row in read_rows()]
    typed = [track for message in topics['track_array'] for track in message.tracks]
    assert len(written) == 8 and list(map(typed_numbers, typed)) == written
    records = np.concatenate([cloud_records(cloud) for cloud in topics['tracks']])
    for name, column in zip(NUMBERS, np.transpose(written), strict=True):
        np.testing.assert_array_equal(records[name], column.astype(records[name].dtype))
    vertices = cloud_records(topics['contours'][-1])
    ring = vertices[(vertices['id'] == 2) & (vertices['ring'] == 0)]
    assert (typed[-1].outlines[0].x, typed[-1].outlines[0].y) == (list(ring['x']), list(ring['y']))


def test_the_annotations_outline_the_targets_in_the_stored_images(command, write_sequence):
    scene = write_sequence(name='crossing', frames=3)
    assert command(*TRACK, '--bag-images').status == 0
    topics = read_bag()
    image, notes = topics['image/compressed'][2], topics['annotations'][2]
    decoded = cv2.imdecode(np.frombuffer(image.data, np.uint8), cv2.IMREAD_COLOR)
    assert cv2.absdiff(decoded, scene.frame(2)).mean() < 6
    stamps = [image.header.stamp, notes.timestamp, *(line.timestamp for line in notes.points)]
    assert {stamp.nanosec for stamp in stamps} == {66_666_667}
    assert [label.text for label in notes.texts] == ['1', '2']
    lines = {kind: [] for kind in (2, 4)}  # LINE_LOOP and LINE_LIST
    for line in notes.points:
        lines[line.type].append(np.float32([(point.x, point.y) for point in line.points]))
    drawn = [
        [any(cv2.pointPolygonTest(ring, (x + 0.5, y + 0.5), False) > 0 for ring in lines[2])]
        for y, x in np.ndindex(120, 160)
    ]
    assert overlap(np.reshape(drawn, (120, 160)), cv2.imread('out/masks/00002.png', 0)) > 0.9
    row = {name: float(value) for name, value in read_rows()[-1].items()}
    for (start, end), names in zip(lines[4][2:], (('a11', 'a21'), ('a12', 'a22')), strict=True):
        column = np.array([row[name] for name in names])
        assert start == pytest.approx((row['x'] + 0.5, row['y'] + 0.5))
        direction = (end - start) / np.linalg.norm(end - start)
        assert direction == pytest.approx(column / np.linalg.norm(column), abs=1e-4)


@pytest.mark.parametrize('moving', [False, True])
def test_the_bag_holds_the_metres(command, moving):
    scene = make_depth_scene('approach', frames=3)
    for folder in ('frames', 'masks', 'depth'):
        Path('clip', folder).mkdir(parents=True)
    for i in range(3):
        write_png(Path(f'clip/frames/{i:05d}.png'), scene.frame(i))
        write_png(Path(f'clip/masks/{i:05d}.png'), scene.labels(i))
        write_png(Path(f'clip/depth/{i:05d}.png'), np.uint16(np.nan_to_num(scene.depth(i)) * 1000))
    camera = scene.camera
    Path('camera.yaml').write_text(
        f'image_width: {camera.size[0]}\nimage_height: {camera.size[1]}\ncamera_matrix:\n'
        f'  data: [{camera.fx}, 0, {camera.cx}, 0, {camera.fy}, {camera.cy}, 0, 0, 1]\n'
        'distortion_model: plumb_bob\ndistortion_coefficients:\n  data: [0, 0, 0, 0, 0]'
    )
    Path('poses.txt').write_text(''.join(f'{i / 30} 7 0 1 -.5 .5 -.5 .5\n' for i in range(3)))
    metres = '--depth', 'clip/depth', '--camera-info', 'camera.yaml'
    assert command(*TRACK, *metres, *['--poses', 'poses.txt'] * moving).status == 0
    topics, rows = read_bag(), read_rows()
    metric = {'tracks_3d', 'track_array_3d', 'position', 'pose', 'points', 'markers', '/tf'}
    assert topics.keys() == PIXEL_TOPICS | metric
    assert list(rows[0])[-8:-6] == ['height', 'position_x'] and list(rows[0])[-1] == 'affine_sigma'
    position = [float(rows[2][f'position_{axis}']) for axis in 'xyz']
    x, y, z = scene.position(2)
    assert position == pytest.approx((7 + z, -x, 1 - y) if moving else (x, y, z), abs=0.15)
    array = topics['track_array_3d'][2]
    assert array.header.frame_id == ('world' if moving else 'camera')
    transform = topics['/tf'][2].transforms[0]
    assert transform.child_frame_id == 'tracker/target_1'
    points = array.tracks[0].position, topics['position'][2].point, transform.transform.translation
    assert [[point.x, point.y, point.z] for point in points] == [position] * 3
    assert list(cloud_records(topics['tracks_3d'][2])[0])[:3] == pytest.approx(position)
    assert {marker.ns for marker in topics['markers'][2].markers} == {'', 'box', 'label', 'outline'}
