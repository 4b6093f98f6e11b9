import csv
import json
import os
import re
import shutil
import signal
from html.parser import HTMLParser
from pathlib import Path

import cv2
import numpy as np
import pytest
from recordings.sample_bags import storage_file, truncate, write_bag

from levelset_tracking.boxes import box_overlap
from levelset_tracking.evaluation.metrics import boundary_match, overlap
from levelset_tracking.scenes import make_scene

BOX = 'left', 'top', 'width', 'height'


def results():
    return json.loads(Path('out/eval.json').read_text())


class Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tags, self.links, self.text = [], [], []
        self.feed(Path('out/report.html').read_text(encoding='utf-8'))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ('src', 'href')]

    def handle_data(self, data):
        self.text.append(data)


def test_a_folder_of_sequences_with_two_filters(command, write_sequence):
    scenes = {'a': write_sequence('set/a', frames=5), 'b': write_sequence('set/b', 'crossing', 4)}
    Path('set/notes.txt').write_text('stray')
    run = command('eval', 'set', '--filter', 'pf,contour', '--out', 'out')
    assert run.status == 0 and results()['complete'] and results()['format_version'] == 1
    assert list(results()['trackers']) == ['pf', 'contour']
    for name, tracker in results()['trackers'].items():
        means = []
        for sequence, scene in scenes.items():
            pairs = [
                (cv2.imread(f'out/runs/{name}/{sequence}/masks/{i:05d}.png', 0), scene.labels(i))
                for i in range(1, len(scene) - 1)
            ]
            means.append(np.mean([(overlap(*p), boundary_match(*p)) for p in pairs], axis=0))
        mean = tracker['mean']
        assert [mean['j'], mean['f']] == pytest.approx(np.mean(means, axis=0))
        assert mean['j'] > 0.7 and mean['centroid_error'] < 4 and mean['ms_median'] > 0
        assert f'{mean["j"]:.3f}' in run.out and f'{mean["j"]:.3f}' in Page().text
    assert command('eval', 'set', '--out', 'out').status == 1


def test_true_boxes_beside_true_masks(command, write_sequence):
    scene = write_sequence('set/otb', frames=5)
    write_sequence('set/davis', frames=3)
    shutil.rmtree('set/otb/masks')
    os.rename('set/otb/frames', 'set/otb/img')
    boxes = [cv2.boundingRect(scene.labels(i)) for i in range(5)]
    lines = [f'{x + 1},{y + 1},{width},{height}' for x, y, width, height in boxes]
    Path('set/otb/groundtruth_rect.txt').write_text('\n'.join([*lines[:4], 'NaN,NaN,NaN,NaN']))
    run = command('eval', 'set', '--out', 'out')
    assert (run.status, run.errors) == (0, [])
    with open('out/runs/pf/otb/tracks.csv') as file:
        tracked = [[float(row[key]) for key in BOX] for row in csv.DictReader(file)]
    iou = np.mean([box_overlap(tracked[i], boxes[i]) for i in (1, 2, 3)])
    tracker = results()['trackers']['pf']
    otb, davis = tracker['sequences']['otb'], tracker['sequences']['davis']
    assert tracker['mean']['box_iou'] == otb['box_iou'] == pytest.approx(iou) and iou > 0.7
    assert tracker['mean']['j'] == davis['j'] and otb['j'] is None and davis['success'] is None
    assert f'{otb["success"]:.3f}' in run.out
    assert {'Success plot', 'Precision plot', 'frame 4, absent'} <= set(Page().text)


def test_the_report_stands_alone_and_names_stay_text(command, write_sequence):
    name, config = '<img src=x> & "é"', '<b>bold'
    write_sequence(name, frames=4)
    Path(f'{config}.yaml').write_text('filter: contour')
    assert command('eval', name, '--config', f'{config}.yaml', '--out', 'out').status == 0
    page = Page()
    assert name in page.text and config in page.text
    assert {'svg', 'polyline', 'img'} <= set(page.tags) and not {'b', 'script'} & set(page.tags)
    assert all(link.startswith(('data:image/jpeg', '#')) for link in page.links)


def test_a_bag_and_a_video_with_a_few_true_masks(command, write_sequence, tmp_path):
    frames = list(map(write_sequence().frame, range(6)))
    bag = write_bag(tmp_path / 'drive', frames, 'ros1')
    video = cv2.VideoWriter('film.avi', int.from_bytes(b'MJPG', 'little'), 25, (160, 120))
    for frame in frames:
        video.write(frame)
    video.release()
    for i in (0, 2, 3):
        Path(f'clip/masks/{i:05d}.png').unlink()
    truth = ['--truth', 'clip/masks'] * 2
    assert command('eval', bag, 'film.avi', *truth, '--from-box', '--out', 'out').status == 0
    for name in ('drive', 'film'):
        (score,) = results()['trackers']['pf']['sequences'][name]['scores']
        assert score['frame'] == 4 and score['j'] > 0.6
        assert min(os.listdir(f'out/runs/pf/{name}/masks')) == '00001.png'


def test_a_truncated_bag_is_scored_as_far_as_it_goes(command, write_sequence, tmp_path):
    bag = write_bag(tmp_path / 'drive', map(write_sequence().frame, range(6)))
    truncate(storage_file(bag), 0.6)
    assert command('eval', bag, '--truth', 'clip', '--out', 'out').status == 3
    assert len(results()['trackers']['pf']['sequences']['drive']['scores']) == 2
    assert not results()['complete'] and any('truncated' in text for text in Page().text)


def test_an_unreadable_frame_before_the_first_mask_is_no_part_of_the_run(command, write_sequence):
    write_sequence()
    Path('clip/frames/00000.png').write_bytes(b'junk')
    for i in range(3):
        Path(f'clip/masks/{i:05d}.png').unlink()
    assert command('eval', 'clip', '--out', 'out').status == 0
    assert min(os.listdir('out/runs/pf/clip/masks')) == '00003.png'


def test_an_interrupted_evaluation_reports_the_finished_runs(command, write_sequence, monkeypatch):
    for name in 'ab':
        write_sequence(name, frames=3)
    replace = os.replace

    def interrupt_in_b(draft, path):
        if Path(path).match('b/masks/00001.png'):
            os.kill(os.getpid(), signal.SIGINT)
        replace(draft, path)

    monkeypatch.setattr(os, 'replace', interrupt_in_b)
    assert command('eval', 'a', 'b', '--out', 'out').status == 130
    assert results()['problems'] == ['interrupted after 1 of 2 runs']
    assert list(results()['trackers']['pf']['sequences']) == ['a']


def test_the_manuals_command_compares_three_filters_on_a_bag_without_truth(command, tmp_path):
    scene = make_scene('blob', frames=5, size=(160, 120))
    write_bag(tmp_path / 'drive', map(scene.frame, range(5)))
    page = (Path(__file__).parents[2] / 'docs/evaluation.md').read_text(encoding='utf-8')
    words = re.search(r'levelset-tracking (eval drive .*pf,ukf,gate.*)', page)[1].split()
    words[words.index('--init-box') + 1] = ','.join(map(str, cv2.boundingRect(scene.labels(0))))
    words[words.index('--out') + 1] = 'out'
    run = command(*words)
    assert (run.status, run.errors) == (0, [])
    assert list(results()['trackers']) == ['pf', 'ukf', 'gate']
    pair = results()['comparisons']['drive']['pairs'][0]
    masks = [
        [cv2.imread(f'out/runs/{name}/drive/masks/{i:05d}.png', 0) for name in pair['trackers']]
        for i in range(1, 5)
    ]
    assert pair['agreement'] == pytest.approx(np.mean([overlap(*both) for both in masks]))
    headings = {'Where the trackers disagree', 'Status over time', 'Time of one update'}
    assert headings <= set(Page().text) and Page().tags.count('img') >= 9


def test_one_tracker_without_truth_keeps_its_name_as_text(command, write_sequence):
    write_sequence(frames=2)
    Path('<b>x.yaml').write_text('init_mask: clip/masks/00000.png')
    assert command('eval', 'clip/frames', '--config', '<b>x.yaml', '--out', 'out').status == 0
    mean = results()['trackers']['<b>x']['mean']
    assert (mean['agreement'], mean['tracking'], mean['j']) == (None, 1, None)
    assert '<b>x' in Page().text and 'b' not in Page().tags
