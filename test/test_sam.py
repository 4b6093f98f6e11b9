"""The real model. `make test-sam` runs these."""

import cv2
import numpy as np
import pytest
from plain_segmenters import box_of

from levelset_tracking import InputError, Tracker
from levelset_tracking.cli.main import main
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.recordings.masks import read_labels
from levelset_tracking.scenes import make_scene
from levelset_tracking.segmenters.loading import load_segmenter


@pytest.fixture(autouse=True)
def model(request):
    return request.config.getoption('--sam') or pytest.skip('needs the model: run make test-sam')


def test_it_cuts_from_a_box_and_from_a_click_in_a_grey_frame(model):
    scene, cut = make_scene('blob'), load_segmenter(model)
    frame, truth = scene.frame(0), scene.labels(0) > 0
    assert overlap(cut(frame, box=box_of(truth)), truth) > 0.9
    centre = tuple(np.argwhere(truth).mean(axis=0)[::-1])
    assert overlap(cut(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), point=centre), truth) > 0.8


def test_a_folder_without_a_model_is_one_line(tmp_path):
    with pytest.raises(InputError, match='cannot load the segmenter') as error:
        Tracker(segmenter=tmp_path)
    assert '\n' not in str(error.value)


def test_the_command_line_finds_a_boat_that_its_own_cut_misses(model, data, tmp_path):
    clip = data / 'davis' / 'boat'
    box = ','.join(map(str, box_of(read_labels(clip / 'masks/00000.png') > 0)))
    options = ['--init-box', box, '--segmenter', model, '--out', str(tmp_path / 'out')]
    assert main(['track', str(clip / 'frames'), *options]) == 0
    masks = (read_labels(folder / 'masks/00030.png') > 0 for folder in (clip, tmp_path / 'out'))
    assert overlap(*masks) > 0.65
