import csv
import io
import json
import os
import signal
import subprocess
import sys
from contextlib import redirect_stderr
from pathlib import Path

import cv2
import numpy as np
import pytest
from recordings.sample_bags import DELAY, START, storage_file, truncate, write_bag
from rosbags.highlevel import AnyReader

from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.recordings.results.records import cloud_records
from levelset_tracking.recordings.sources import open_source
from levelset_tracking.track import NUMBERS
from levelset_tracking.tracker import Tracker

MASK = '--init-mask', 'clip/masks/00000.png'
TRACK = 'track', 'clip/frames', '--out', 'out'


def results(folder='out'):
    """The summary, the rows of tracks.csv and the masks, which must agree on the frame count."""
    summary = json.loads(Path(folder, 'summary.json').read_text())
    rows = list(csv.DictReader(Path(folder, 'tracks.csv').read_text().splitlines()))
    names = [f'{i:05d}.png' for i in range(summary['frames'])]
    assert sorted(os.listdir(f'{folder}/masks')) == names
    return summary, rows, [cv2.imread(f'{folder}/masks/{n}', cv2.IMREAD_UNCHANGED) for n in names]


def test_the_files_hold_what_the_tracker_returns(command, write_sequence):
    scene = write_sequence(name='crossing')
    assert command(*TRACK, *MASK, '--video', '--set', 'particles=20').status == 0
    summary, rows, masks = results()
    assert summary['frames'] == 6 and summary['complete'] and summary['format_version'] == 1
    assert 0 < summary['ms_median'] <= summary['ms_p99']
    assert list(rows[0]) == ['frame', 'stamp', *NUMBERS]
    assert masks[5].dtype == np.uint8 and overlap(masks[5] == 2, scene.labels(5) == 2) > 0.7

    tracker = Tracker(particles=20)
    for id in (1, 2):
        tracker.add(scene.frame(0), mask=scene.labels(0) == id, stamp=0.0)
    tracks = [t for frame in open_source('clip') for t in tracker.update(frame.image, frame.stamp)]
    written = [[float(row[name]) for name in NUMBERS] for row in rows]
    assert written == [[getattr(track, name) for name in NUMBERS] for track in tracks]
    overlay = [frame.image for frame in open_source('out/overlay.mp4')]
    assert len(overlay) == 6 and cv2.absdiff(overlay[5], scene.frame(5)).max() > 80


def test_boxes_from_flags_or_from_the_config_of_a_node(command, write_sequence):
    scene = write_sequence(name='crossing', frames=2)
    boxes = [list(cv2.boundingRect((scene.labels(0) == id).view(np.uint8))) for id in (1, 2)]
    assert command(*TRACK, '--init-box', *(','.join(map(str, b)) for b in boxes)).status == 0
    assert overlap(results()[2][1] == 2, scene.labels(1) == 2) > 0.6
    Path('node.yaml').write_text(f'/**:\n ros__parameters:\n  init_box: {boxes[0] + boxes[1]}\n')
    assert command('track', 'clip', '--out', 'again', '--config', 'node.yaml').status == 0
    assert results('again')[1] == results()[1]


def test_flags_override_the_config(command, write_sequence):
    write_sequence(frames=2)
    Path('my.yaml').write_text('filter: ukf\nseed: 5\nparticles: 9')
    flags = '--filter', 'contour', '--config', 'my.yaml', '--set', 'seed=6', 'threads:=1'
    command('track', *flags, 'clip', '--out', 'out', *MASK)
    settings = results()[0]['settings']
    assert (settings['filter'], settings['seed'], settings['particles']) == ('contour', 6, 9)


def test_a_bag_in_and_a_bag_out(command, write_sequence, tmp_path):
    scene = write_sequence()
    bag = write_bag(tmp_path / 'drive', map(scene.frame, range(6)))
    assert command('track', bag, '--out', 'out', *MASK, '--bag').status == 0
    rows = results()[1]
    assert rows[0]['stamp'] == '1700000000.123456789'
    clouds = {}
    with AnyReader([Path('out/bag')]) as reader:
        assert reader.start_time == START + DELAY
        for connection, _, data in reader.messages():
            cloud = reader.deserialize(data, connection.msgtype)
            clouds.setdefault(connection.topic, []).append(cloud)
    header = clouds['/tracker/tracks'][0].header
    assert (header.stamp.nanosec, header.frame_id) == (123456789, 'optical')
    areas = [cloud_records(cloud)['area'][0] for cloud in clouds['/tracker/tracks']]
    assert areas == [float(row['area']) for row in rows]
    outline = cloud_records(clouds['/tracker/contours'][5])
    assert outline['x'].min() < float(rows[5]['x']) < outline['x'].max()


def test_a_truncated_bag_keeps_what_it_has(command, write_sequence, tmp_path):
    bag = write_bag(tmp_path / 'drive', map(write_sequence().frame, range(6)))
    truncate(storage_file(bag), 0.6)
    run = command('track', bag, '--out', 'out', *MASK)
    summary, rows, _ = results()
    assert (run.status, summary['frames'], len(rows), summary['complete']) == (3, 3, 3, False)
    (line,) = run.errors
    assert 'truncated' in line and 'kept 3 of 6 frames' in line


def test_unreadable_frames_leave_the_numbers_in_step(command, write_sequence):
    write_sequence()
    for name in ('00002.png', '00005.png'):
        Path('clip/frames', name).write_bytes(b'junk')
    run = command(*TRACK, *MASK)
    summary, rows, masks = results()
    assert (run.status, summary['skipped_frames']) == (3, [2, 5])
    assert [row['frame'] for row in rows] == ['0', '1', '3', '4']
    assert [mask.any() for mask in masks] == [True, True, False, True, True, False]


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_keeps_what_it_has(command, write_sequence, monkeypatch, number):
    write_sequence()
    replace = os.replace

    def interrupt_while_writing(draft, path):
        if Path(path).name == '00003.png':
            os.kill(os.getpid(), number)
        replace(draft, path)

    monkeypatch.setattr(os, 'replace', interrupt_while_writing)
    run = command(*TRACK, *MASK, '--video', '--bag')
    summary, rows, _ = results()
    assert (run.status, summary['stopped'], len(rows)) == (128 + number, 'interrupted', 4)
    assert run.errors == ['levelset-tracking: interrupted; kept 4 of 6 frames in out']
    assert len(list(open_source('out/overlay.mp4'))) == 4
    with AnyReader([Path('out/bag')]) as reader:
        assert {topic.msgcount for topic in reader.topics.values()} == {4}


def test_a_terminal_gets_a_progress_bar(command, write_sequence):
    write_sequence(frames=2)
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    with redirect_stderr(terminal):
        command(*TRACK, *MASK)
    assert '0/2' in terminal.getvalue()


def test_the_command_line_imports_no_ros(write_sequence, tmp_path):
    write_sequence(frames=2)
    python = sys.executable, '-X', 'importtime', '-m', 'levelset_tracking'
    done = subprocess.run([*python, *TRACK, *MASK, '--bag'], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b'numba' in done.stderr
    assert b'rclpy' not in done.stderr and b'levelset_tracking.ros\n' not in done.stderr
