"""`track` adds positions in metres, and no fault of the depth stops it."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from recordings.sample_bags import write_rgbd_bag

from levelset_tracking.recordings.files import write_png
from levelset_tracking.scenes import make_depth_scene

SCENE = make_depth_scene('behind', frames=8, size=(160, 120), noise=0.01, holes=0.1, spill=1)
TRUTH = np.array([SCENE.position(i) for i in range(len(SCENE))])
START = '--init-mask', 'first.png', '--out', 'out'
DEPTH = '--depth', 'depth', '--camera-info', 'camera.yaml'


@pytest.fixture(autouse=True)
def recording(tmp_path):
    for folder in ('frames', 'depth'):
        (tmp_path / folder).mkdir()
    for i in range(len(SCENE)):
        write_png(tmp_path / f'frames/{i}.png', SCENE.frame(i))
        write_png(tmp_path / f'depth/{i}.png', np.uint16(np.nan_to_num(SCENE.depth(i)) * 1000))
    write_png(tmp_path / 'first.png', SCENE.labels(0))
    for name, width in (('camera', 320), ('wide', 424)):
        (tmp_path / f'{name}.yaml').write_text(
            f'image_width: {width}\nimage_height: 240\ndistortion_coefficients: []\n'
            'camera_matrix: [290, 0, 159.5, 0, 290, 119.5, 0, 0, 1]\n'
        )


def positions():
    rows = csv.DictReader(Path('out/tracks.csv').read_text().splitlines())
    return np.array([[float(row[f'position_{axis}']) for axis in 'xyz'] for row in rows])


def test_a_folder(command):
    result = command('track', 'frames', *START, *DEPTH)
    assert (result.status, result.errors) == (0, [])
    assert positions() == pytest.approx(TRUTH, abs=0.015)


def test_a_bag_needs_only_its_depth_topic(command):
    bag = write_rgbd_bag(Path('bag'), SCENE)
    result = command('track', bag, *START, '--depth', '/depth/image')
    assert (result.status, result.errors) == (0, [])
    assert positions() == pytest.approx(TRUTH, abs=0.015)


def test_depth_in_other_units_is_doubted_until_its_scale_is_given(command):
    for i in range(len(SCENE)):
        write_png(Path(f'depth/{i}.png'), np.uint16(np.nan_to_num(SCENE.depth(i)) * 5000))
    (warning,) = command('track', 'frames', *START, *DEPTH).errors
    assert 'check --depth-scale' in warning
    result = command('track', 'frames', *START, *DEPTH, '--depth-scale', 0.0002, '--overwrite')
    assert (result.status, result.errors) == (0, [])
    assert positions() == pytest.approx(TRUTH, abs=0.015)


def test_a_known_height(command):
    height = np.any(SCENE.labels(0), axis=1).sum() * TRUTH[0, 2] / SCENE.camera.fy
    command('track', 'frames', *START, '--camera-info', 'camera.yaml', '--target-height', height)
    assert positions() == pytest.approx(TRUTH, abs=0.15)


def test_faulty_depth_is_warned_of_and_counted(command):
    Path('depth/2.png').unlink()
    Path('depth/3.png').write_text('not a picture')
    write_png(Path('depth/4.png'), np.ones((120, 212), np.uint16))
    write_png(Path('depth/5.png'), np.zeros((120, 160), np.uint16))
    result = command('track', 'frames', *START, *DEPTH)
    causes = 'no file in depth', '3.png', 'not aligned', 'unknown', '4 of 8 frames'
    assert all(cause in line for cause, line in zip(causes, result.errors, strict=True))
    counts = json.loads(Path('out/summary.json').read_text())['depth_frames']
    assert counts == {'used': 4, 'missing': 1, 'unreadable': 1, 'unaligned': 1, 'empty': 1}
    assert result.status == 0 and positions() == pytest.approx(TRUTH, abs=0.05)


def test_depth_with_no_calibration_still_tracks(command):
    result = command('track', 'frames', *START, '--depth', 'depth')
    assert result.status == 0 and '--camera-info' in result.errors[0]
    assert np.isnan(positions()).sum() == TRUTH.size


@pytest.mark.parametrize(
    ('options', 'cause'),
    [
        ('--depth /camera/depth', 'no depth folder'),
        ('--depth depth --camera-info none.yaml', 'does not exist'),
        ('--depth depth --camera-info wide.yaml', '424x240 images, not for 160x120'),
        ('--camera-info camera.yaml', 'add --depth or --target-height'),
        ('--depth-scale 0.0002', 'needs --depth'),
        ('--depth depth --depth-scale 5000', 'depth_scale'),
        ('--target-height 1.7', 'needs --camera-info'),
        ('--target-height 1,7', 'length in metres'),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(command, options, cause):
    result = command('track', 'frames', *START, *options.split())
    assert result.status in (1, 2) and cause in result.errors[-1] and not Path('out').exists()
