"""Bad input gets one line that names the cause, and never costs earlier results."""

import os
from pathlib import Path

import numpy as np
import pytest

from levelset_tracking.recordings.files import write_png

MASK = '--init-mask clip/masks/00000.png'
TRACK = 'track clip --out out'


@pytest.fixture(autouse=True)
def files(write_sequence, tmp_path):
    write_sequence(frames=3)
    write_png(tmp_path / 'blank.png', np.zeros((120, 160), np.uint8))
    write_png(tmp_path / 'small.png', np.ones((12, 16), np.uint8))
    (tmp_path / 'junk').write_text('junk')
    (tmp_path / 'nothing').mkdir()


@pytest.mark.parametrize(
    ('line', 'cause'),
    [
        (f'track gone.mp4 --out out {MASK}', 'gone.mp4 does not exist'),
        (f'track junk --out out {MASK}', 'cannot read junk'),
        (f'track nothing --out out {MASK}', 'holds no images'),
        (f'track clip --out junk/out {MASK}', 'junk is not a folder'),
        (f'track clip {MASK}', '--out'),
        (TRACK, 'no target'),
        (f'{TRACK} --init-mask gone.png', 'gone.png does not exist'),
        (f'{TRACK} --init-mask junk', 'not an image'),
        (f'{TRACK} --init-mask blank.png', 'blank.png is empty'),
        (f'{TRACK} --init-mask small.png', '16x12, but the frames are 160x120'),
        (f'{TRACK} --init-box 160,10,20,20', 'outside the 160x120 image'),
        (f'{TRACK} --init-box -30,10,20,20', 'outside the 160x120 image'),
        (f'{TRACK} --init-box 1,2,3', 'four numbers'),
        (f'{TRACK} --init-box 1,2,nan,4', 'four numbers'),
        (f'{TRACK} --init-box 1,2,0,4', 'empty'),
        (f'{TRACK} {MASK} --set partcles=3', "did you mean 'particles'"),
        (f'{TRACK} {MASK} --set particles=0', 'between 1 and'),
        (f'{TRACK} {MASK} --set particles', 'KEY=VALUE'),
        (f'{TRACK} {MASK} --filter ufk', "unknown filter 'ufk'"),
        (f'{TRACK} {MASK} --config gone.yaml', 'gone.yaml does not exist'),
        (f'{TRACK} {MASK} --shape-model junk', 'junk is damaged'),
        (f'{TRACK} {MASK} --topic /image', 'not a bag'),
        (f'{TRACK} {MASK} --fps 0', 'frame rate'),
        (f'{TRACK} {MASK} --bag-images', 'needs --bag'),
        (f'{TRACK} {MASK} --export coco', 'invalid choice'),
        (f'{TRACK} {MASK} --save junk/targets', 'junk is not a folder'),
        (f'{TRACK} {MASK} --detection-interval 1', 'needs --detector'),
        (f'{TRACK} --detections gone.txt', 'gone.txt does not exist'),
        (f'{TRACK} --detections junk', 'holds no detections'),
        (f'{TRACK} --detections junk --detector motion', 'not allowed with'),
        (f'{TRACK} --detector motion --set detection_limit=99', 'between 0 and 64'),
        (f'{TRACK} --load junk', 'junk'),
        (f'{TRACK} --load nothing', 'holds no stored targets'),
        ('eval clip/frames --out out', 'give --truth, or, to compare the trackers without'),
        (f'eval clip --truth clip/masks {MASK} --out out', '--truth gives the first targets'),
        ('eval clip clip --detections junk --out out', 'one --detections for each'),
        ('eval nothing --out out', 'no true masks'),
        ('eval clip --out out --filter pf,ufk', "unknown filter 'ufk'"),
        ('eval clip clip --truth clip/masks --out out', 'one --truth for each'),
        ('eval scene:blub --out out', "did you mean 'blob'"),
        ('learn-shapes nothing --out out', 'no masks'),
        ('learn-shapes clip --out junk', 'already exists'),
        ('demo --out out --frames 0', 'at least one frame'),
    ],
)
def test_one_line_and_nothing_written(command, line, cause):
    run = command(*line.split())
    assert run.status in (1, 2) and len(run.errors) == 1 and cause in run.errors[0]
    assert not Path('out').exists()


def test_earlier_results_are_replaced_only_on_request_and_then_wholly(command):
    track = f'{TRACK} {MASK}'.split()
    assert command(*track, '--video').status == 0
    Path('out/notes.txt').write_text('mine')
    before = Path('out/tracks.csv').read_text()
    Path('clip/frames/00002.png').unlink()
    for more, cause in (
        ([], '--overwrite'),
        (['--overwrite', '--init-mask', 'small.png'], '16x12'),
        (['--overwrite', '--init-mask', 'out/masks/00000.png'], 'would delete the input'),
    ):
        run = command(*track, *more)
        assert run.status == 1 and cause in run.errors[0]
        assert Path('out/tracks.csv').read_text() == before
    assert command(*track, '--overwrite').status == 0
    assert sorted(os.listdir('out')) == ['masks', 'notes.txt', 'summary.json', 'tracks.csv']
    assert len(os.listdir('out/masks')) == 2


def test_true_masks_are_never_taken_for_earlier_results(command):
    run = command('track', 'clip', '--out', 'clip', '--init-box', '9,9,30,30', '--overwrite')
    assert run.status == 1 and 'clip/masks already exists' in run.errors[0]
    assert len(os.listdir('clip/masks')) == 3
