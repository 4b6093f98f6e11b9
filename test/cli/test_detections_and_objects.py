"""Targets from detections, stored targets, and truth with several objects."""

import csv
import json
import os
from pathlib import Path

import cv2
import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from levelset_tracking.boxes import box_overlap
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.recordings.files import write_png
from levelset_tracking.tracker import Tracker

FRAMES = 12
TRACK = 'track', 'clip/frames', '--out', 'out'
RNG = np.random.default_rng(0)
WALL = cv2.GaussianBlur(RNG.normal(120, 70, (120, 160, 3)), (0, 0), 2).clip(0, 255).astype(np.uint8)
COLOURS = {1: (30, 30, 230), 2: (230, 60, 30)}


def true_boxes(i):
    """Object 2 is there from the start, and object 1 from frame 4."""
    return {2: (110 - 2 * i, 70, 24, 36)} | ({1: (10 + 2 * i, 15, 24, 36)} if i >= 4 else {})


def read_json(path):
    return json.loads(Path(path).read_text())


def first_row(name='pf'):
    return next(iter(read_json('out/eval.json')['trackers'][name]['sequences'].values()))


def rows(folder='out'):
    return list(csv.DictReader(Path(folder, 'tracks.csv').read_text().splitlines()))


@pytest.fixture(autouse=True)
def clip(tmp_path):
    table, truth = ['frame,class,score,left,top,width,height'], []
    for folder in ('clip/frames', 'masks'):
        (tmp_path / folder).mkdir(parents=True)
    for i in range(FRAMES):
        image, labels = WALL.copy(), np.zeros(WALL.shape[:2], np.uint8)
        for id, (x, y, width, height) in true_boxes(i).items():
            image[y : y + height, x : x + width] = COLOURS[id] + WALL[:height, :width] // 10
            labels[y : y + height, x : x + width] = id
            table.append(f'{i},{"cat" if id == 1 else "dog"},0.99,{x},{y},{width},{height}')
            truth.append(f'{i + 1},{id},{x + 1},{y + 1},{width},{height},1,1,1.0')
        write_png(tmp_path / f'clip/frames/{i:05d}.png', image)
        write_png(tmp_path / f'masks/{i:05d}.png', labels)
    (tmp_path / 'clip/detections.csv').write_text('\n'.join(table))
    (tmp_path / 'clip/gt').mkdir()
    (tmp_path / 'clip/gt/gt.txt').write_text('\n'.join(truth))


def test_detections_start_targets_and_the_export_counts_from_one(command):
    run = command(*TRACK, '--detections', 'clip/detections.csv', '--export', 'mot', '--bag')
    assert (run.status, run.errors) == (0, [])
    summary = read_json('out/summary.json')
    assert summary['classes'] == {'1': 'dog', '2': 'cat'}
    assert summary['settings']['detection_limit'] == 32
    with AnyReader([Path('out/bag')]) as bag:
        *_, (connection, _, data) = bag.messages(bag.topics['/tracker/track_array'].connections)
        tracks = bag.deserialize(data, connection.msgtype).tracks
    assert [(track.id, track.class_name) for track in tracks] == [(1, 'dog'), (2, 'cat')]
    exported = np.loadtxt('out/mot.txt', delimiter=',')
    names = 'frame', 'id', 'left', 'top', 'width', 'height', 'confidence'
    written = np.array([[float(row[name]) for name in names] for row in rows()])
    assert exported[:, :7] == pytest.approx(np.add(written, [1, 0, 1, 1, 0, 0, 0]), abs=1e-3)
    assert (exported[:, 7:] == -1).all() and exported.shape[1] == 10
    assert box_overlap(written[-1, 2:6], true_boxes(FRAMES - 1)[1]) > 0.7


@pytest.mark.parametrize(
    ('setting', 'classes', 'warning'),
    [
        ('detection_limit=1', ['dog'], 'limit of 1 targets from detections is reached at frame 4'),
        ('detection_classes=Cat', ['cat'], None),
        ('detection_classes=person', [], 'names none of the detected classes (cat, dog)'),
        ('detection_threshold=0.999', [], 'no detection started a target'),
    ],
)
def test_the_nodes_detection_parameters_apply(command, setting, classes, warning):
    run = command(*TRACK, '--detections', 'clip/detections.csv', '--set', setting)
    assert run.status == 0 and list(read_json('out/summary.json')['classes'].values()) == classes
    assert warning in run.errors[0] if warning else run.errors == []


def test_the_motion_detector_starts_a_target_and_says_when_it_pauses(command):
    for i in range(4):
        write_png(Path(f'clip/frames/{i:05d}.png'), WALL)
    write_png(Path(f'clip/frames/{FRAMES:05d}.png'), WALL // 3)
    run = command(*TRACK, '--detector', 'motion', '--fps', '5', '--detection-interval', '0')
    assert run.status == 0 and set(read_json('out/summary.json')['classes'].values()) == {'moving'}
    assert f'pauses at frame {FRAMES}, because the light has changed' in run.errors[0]
    assert f'paused for 1 of {FRAMES + 1} frames' in run.errors[1]


def test_depth_reaches_the_first_outlines(command, monkeypatch):
    os.mkdir('depth')
    for i in range(FRAMES):
        write_png(Path(f'depth/{i:05d}.png'), np.full(WALL.shape[:2], 2000 + i, np.uint16))
    calls = []

    def spy(method):
        def call(*arguments, **options):
            calls.append((method.__name__, round(float(options['depth'][0, 0]), 3)))
            return method(*arguments, **options)

        return call

    monkeypatch.setattr(Tracker, 'add', spy(Tracker.add))
    monkeypatch.setattr(Tracker, 'associate', spy(Tracker.associate))
    monkeypatch.setattr(Tracker, '_warm_up', lambda *_: None)
    starts = '--init-box', '110,70,24,36', '--detections', 'clip/detections.csv'
    assert command(*TRACK, *starts, '--depth', 'depth').status == 0
    assert calls[:3] == [('add', 2.0), ('associate', 2.0), ('associate', 2.001)]


def test_eval_scores_identities_from_a_detector_or_from_first_boxes(command):
    run = command('eval', 'clip', '--detections', 'detections.csv', '--out', 'out')
    assert (run.status, run.errors) == (0, []) and 'HOTA' in run.out
    # Each of the two objects is missed once, in the frame of its first detection.
    row = first_row()
    assert (row['truth'], row['id_switches']) == ('objects', 0)
    assert (row['mota'], row['idf1']) == pytest.approx((18 / 20, 36 / 38)) and row['hota'] > 0.7
    assert command('eval', 'clip', '--out', 'out', '--overwrite').status == 0
    assert (first_row()['mota'], first_row()['idf1']) == (1, 1)


@pytest.mark.parametrize('start', [[], ['--from-box']], ids=['mask', 'box'])
def test_an_object_starts_at_its_first_true_mask(command, start):
    run = command('eval', 'clip/frames', '--truth', 'masks', *start, '--out', 'out')
    assert (run.status, run.errors) == (0, [])
    assert min(first_row()['j'], first_row()['j_by_target']) > 0.8
    assert next(row['frame'] for row in rows('out/runs/pf/clip') if row['id'] == '2') == '4'
    found, truth = (
        cv2.imread('out/runs/pf/clip/masks/00004.png', 0),
        cv2.imread('masks/00004.png', 0),
    )
    assert first_row()['scores'][3]['j'] == overlap(found == 1, truth == 2)


def test_a_saved_target_is_found_by_a_later_run_and_no_other_file_is_replaced(command):
    os.mkdir('taught')
    Path('taught/target_1.npz').write_text('another object')
    run = command(*TRACK, '--init-mask', 'masks/00000.png', '--save', 'taught')
    assert run.status == 0 and 'saved target 1 to taught/target_2.npz' in run.out
    again = '--out', 'again', '--save', 'taught'
    assert command('track', '--load', 'taught/target_2.npz', 'clip/frames', *again).status == 0
    first, *_, last = rows('again')
    assert (first['status'], last['status']) == ('2', '0')
    box = [float(last[name]) for name in ('left', 'top', 'width', 'height')]
    assert box_overlap(box, true_boxes(FRAMES - 1)[2]) > 0.7
    summary = read_json('again/summary.json')
    assert summary['loaded'] == summary['saved'] == {'1': 'taught/target_2.npz'}
    assert Path('taught/target_1.npz').read_text() == 'another object'
