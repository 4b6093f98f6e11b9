"""Positions through the real Tracker, with a noisy depth sensor."""

import re
from pathlib import Path

import numpy as np
import pytest

from levelset_tracking.cli.main import main
from levelset_tracking.evaluation.position_scoring import score_positions
from levelset_tracking.scenes import make_depth_scene


def test_positions_are_within_3_cm_and_their_covariance_is_honest():
    scenes = [
        make_depth_scene(name, seed, noise=0.01, holes=0.1, spill=3)
        for name, seed in (('approach', 0), ('approach', 1), ('behind', 0))
    ]
    errors, held = np.hstack([score_positions(scene) for scene in scenes])
    assert np.mean(errors < 0.03) >= 0.95
    assert 0.85 <= held.mean() <= 0.99


def test_the_manuals_example_ends_on_the_truth():
    page = (Path(__file__).parents[2] / 'docs/depth.md').read_text(encoding='utf-8')
    names = {}
    exec(re.findall(r'```python\n(.*?)```', page, re.DOTALL)[0], names)
    assert names['target'].position == pytest.approx(names['scene'].position(89), abs=0.03)


def test_a_real_bag_is_followed_with_no_jump_to_the_wall(data, tmp_path):
    clip = data / 'rgbd/carried-bag'
    if not clip.is_dir():
        pytest.skip(f'needs {clip}')
    depth = '--depth', clip / 'depth', '--camera-info', clip / 'camera.yaml'
    arguments = 'track', clip, *depth, '--init-box', '83,123,90,96', '--out', tmp_path
    assert main(list(map(str, arguments))) == 0
    rows = np.genfromtxt(tmp_path / 'tracks.csv', delimiter=',', names=True)
    z = rows['position_z']
    assert z.min() > 0.7 and z.max() < 1.3 and np.abs(np.diff(z)).max() < 0.06
