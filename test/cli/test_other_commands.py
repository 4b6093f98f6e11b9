import json
import re
from pathlib import Path

import cv2
import pytest

from levelset_tracking.recordings.config import read_config
from levelset_tracking.recordings.shape_models import load_shape_model
from levelset_tracking.recordings.sources import open_source
from levelset_tracking.settings import SPECS


def test_the_demo_tracks_and_can_be_run_again(command):
    for folder in ('levelset-demo', 'levelset-demo-2'):
        run = command('demo', '--frames', 5)
        assert run.status == 0 and float(re.search(r'J = (\S+)', run.out)[1]) > 0.8
        assert f'{folder}/overlay.mp4' in run.out
        assert len(list(open_source(f'{folder}/overlay.mp4'))) == 5


def test_learned_shapes_have_a_picture_and_serve_a_tracker(command, write_sequence):
    write_sequence(name='articulated', frames=8)
    assert command('learn-shapes', 'clip/masks', '--out', 'm/man.npz', '--modes', 3).status == 0
    assert len(load_shape_model('m/man.npz').modes) == 3
    rows = cv2.imread('m/man.modes.png')[30:, 110:].reshape(3, 140, 5, 140, 3)
    assert (rows[0, :, 0] != rows[0, :, 4]).mean() > 0.01

    Path('m/my.yaml').write_text('shape_model: man.npz\ninit_mask: ../clip/masks/00000.png')
    assert command('track', 'clip', '--out', 'out', '--config', 'm/my.yaml').status == 0
    summary = json.loads(Path('out/summary.json').read_text())
    assert Path(summary['settings']['shape_model']).samefile('m/man.npz')


def test_one_mask_gives_a_model_without_modes(command, write_sequence):
    write_sequence(frames=2)
    assert command('learn-shapes', 'clip', '--every', 5, '--out', 'one.npz').status == 0
    assert len(load_shape_model('one.npz').modes) == 0 and Path('one.modes.png').exists()


def test_the_list_of_settings_is_a_config(command):
    Path('my.yaml').write_text(command('settings', '--set', 'particles=9').out)
    values = read_config('my.yaml')
    assert list(values) == list(SPECS) and values['particles'] == 9


@pytest.mark.parametrize('name', ['track', 'eval', 'learn-shapes', 'demo', 'settings'])
def test_every_command_has_help(command, name):
    run = command(name, '--help')
    assert run.status == 0 and run.out.startswith(f'usage: levelset-tracking {name}')
