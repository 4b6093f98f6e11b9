"""A real detection model. These tests skip unless the extra `detector` is installed."""

import cv2
import numpy as np
import pytest

from levelset_tracking import InputError
from levelset_tracking.boxes import box_overlap
from levelset_tracking.detectors.loading import DEFAULT_MODEL, load_detector

pytest.importorskip('transformers', reason='needs the extra detector')
pytest.importorskip('timm', reason='needs the extra detector')


def test_the_default_model_finds_the_people_in_a_crowd(data):
    folder = data / 'crowds' / 'pets'
    frame = cv2.VideoCapture(str(folder / 'video.mp4')).read()[1]
    people = np.loadtxt(folder / 'people.csv', delimiter=',', skiprows=1)
    detector = load_detector(DEFAULT_MODEL, threads=1)
    found = detector.detect(frame, 0.0)
    boxes = found.boxes[(np.array(found.classes) == 'person') & (found.scores > 0.9)]
    for person in people[people[:, 0] == 0, 2:]:
        assert max(box_overlap(box, person) for box in boxes) > 0.5
    assert detector.detect(frame, 0.1) is None


def test_a_folder_without_a_model_is_one_line(tmp_path):
    with pytest.raises(InputError, match='cannot load the detector') as error:
        load_detector(tmp_path)
    assert '\n' not in str(error.value)
