"""Calibration files, as ROS, OpenCV and editors write them."""

import cv2
import numpy as np
import pytest

from levelset_tracking import InputError
from levelset_tracking.depth import Camera
from levelset_tracking.recordings.calibration import read_camera

ROS = """\
image_width: 640
image_height: 480
camera_matrix:
  rows: 3
  cols: 3
  data: [520.5, 0, 318, 0, 521, 241.5, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients:
  data: [-0.1, 0.02, 1e-05, 0., 0]
projection_matrix:
  data: [500, 0, 317, 0, 0, 501, 240, 0, 0, 0, 1, 0]
"""
ECHO = """\
header:
  frame_id: optical
height: 480
width: 640
distortion_model: plumb_bob
d: [-0.1, 0.02, 1.0e-05, 0.0, 0.0]
k: [520.5, 0.0, 318.0, 0.0, 521.0, 241.5, 0.0, 0.0, 1.0]
---
"""
CAMERA = Camera((640, 480), 520.5, 521, 318, 241.5, (-0.1, 0.02, 1e-5, 0, 0))


@pytest.mark.parametrize(
    'data',
    [
        ROS.encode(),
        ('# lens: wide\n---\n' + ROS).replace('\n', '\r\n').encode('utf-16'),
        (ECHO * 2).encode(),
        ECHO.replace('\nd:', '\nD:').replace('\nk:', '\nK:').encode(),
    ],
    ids=['ros', 'windows', 'echo', 'ros1 echo'],
)
def test_each_form_gives_the_same_camera(tmp_path, data):
    (tmp_path / 'c.yaml').write_bytes(data)
    assert read_camera(tmp_path / 'c.yaml') == CAMERA


def test_opencvs_own_file(tmp_path):
    file = cv2.FileStorage(str(tmp_path / 'c.yaml'), cv2.FILE_STORAGE_WRITE)
    file.write('image_width', 640)
    file.write('image_height', 480)
    file.write('camera_matrix', np.array([[520.5, 0, 318], [0, 521, 241.5], [0, 0, 1]]))
    file.write('distortion_coefficients', np.array([CAMERA.distortion]))
    file.release()
    assert read_camera(tmp_path / 'c.yaml') == CAMERA


def test_rectified_images_take_the_projection_matrix(tmp_path):
    (tmp_path / 'c.yaml').write_text(ROS)
    assert read_camera(tmp_path / 'c.yaml', True) == Camera((640, 480), 500, 501, 317, 240)


@pytest.mark.parametrize(
    ('old', 'new', 'cause'),
    [
        ('520.5', '520,5', 'camera_matrix has 10 numbers, not 9'),
        ('520.5', 'fx', 'only numbers'),
        ('520.5', '0', 'not calibrated'),
        ('318, 0, 521, 241.5, 0, 0', '0, 0, 521, 0, 318, 241.5', 'row by row'),
        ('image_width: 640', '', 'no image_width'),
        ('640', 'nan', 'whole pixels'),
        ('640\nimage_height: 480', '1280\nimage_height: 960', 'stated size 1280x960'),
        ('640\nimage_height: 480', '1280\nimage_height: 720', 'stated size 1280x720'),
        ('640\nimage_height: 480', '800\nimage_height: 600', 'stated size 800x600'),
        ('640\nimage_height: 480', '320\nimage_height: 240', 'stated size 320x240'),
        ('plumb_bob', 'fov', "model 'fov'"),
        ('  rows', '\trows', 'line 4: indent with spaces'),
        (ROS, '', 'name: value'),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, cause):
    (tmp_path / 'c.yaml').write_text(ROS.replace(old, new))
    with pytest.raises(InputError, match=rf'c\.yaml: .*{cause}'):
        read_camera(tmp_path / 'c.yaml')


@pytest.mark.parametrize('centre', [(318, 120), (250, 290), (255, 160)])
def test_a_principal_point_may_be_off_centre(tmp_path, centre):
    text = ROS.replace('318, 0, 521, 241.5', '{}, 0, 521, {}'.format(*centre))
    (tmp_path / 'c.yaml').write_text(text)
    camera = read_camera(tmp_path / 'c.yaml')
    assert (camera.cx, camera.cy) == centre


def test_binning_may_differ_between_the_axes(tmp_path):
    (tmp_path / 'c.yaml').write_text(ROS + 'binning_x: 2\nbinning_y: 1\n')
    camera = read_camera(tmp_path / 'c.yaml')
    assert camera.size == (320, 480)
    assert camera.rays([100, 50]) == pytest.approx(CAMERA.rays([200.5, 50]))


FISHEYE = ROS.replace('distortion_model: plumb_bob\n', '').replace('0., 0]', '0.]')


@pytest.mark.parametrize(
    ('line', 'model'),
    [
        ('fisheye_model: 1', 'equidistant'),
        ('fisheye: true', 'equidistant'),
        ('camera_model: OPENCV_FISHEYE', 'equidistant'),
        ('model_type: KANNALA_BRANDT', 'equidistant'),
        ('camera_model: pinhole\ndistortion_model: equi', 'equidistant'),
        ('fisheye_model: 0', 'plumb_bob'),
        ('model: D435\ndistortion_model: radtan', 'plumb_bob'),
    ],
)
def test_the_lens_model_is_read_under_its_usual_names(tmp_path, caplog, line, model):
    (tmp_path / 'c.yaml').write_text(f'{FISHEYE}{line}\n')
    assert read_camera(tmp_path / 'c.yaml').model == model and not caplog.text


@pytest.mark.parametrize(
    ('line', 'cause'),
    [
        ('fisheye_model: 1\ndistortion_model: plumb_bob', 'disagree'),
        ('fisheye_model: maybe', 'must be 0 or 1'),
        ('xi: 1.2', 'omnidirectional'),
    ],
)
def test_a_doubtful_lens_model_is_refused(tmp_path, line, cause):
    (tmp_path / 'c.yaml').write_text(f'{FISHEYE}{line}\n')
    with pytest.raises(InputError, match=cause):
        read_camera(tmp_path / 'c.yaml')


def test_four_coefficients_without_a_model_are_doubted(tmp_path, caplog):
    (tmp_path / 'c.yaml').write_text(FISHEYE)
    assert read_camera(tmp_path / 'c.yaml').model == 'plumb_bob' and 'fisheye' in caplog.text
