"""The benchmark of the papers' experiments: its baseline, its verdicts and its chosen values."""

import importlib
from pathlib import Path

import numpy as np
import pytest

from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.scenes import make_scene


@pytest.fixture
def benchmark_module(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return importlib.import_module


def test_every_free_value_is_chosen_from_its_options(benchmark_module):
    choices = benchmark_module('benchmarks.papers.tuning').read_choices()
    for row in benchmark_module('benchmarks.papers.rows').ROWS.values():
        for arm in row.arms:
            chosen = choices[row.choice(arm)]
            assert chosen.keys() == arm.options.keys()
            assert all(chosen[key] in values for key, values in arm.options.items())


def test_condensation_follows_a_rigid_target_that_turns_and_grows(benchmark_module):
    scene = make_scene('turn', size=(160, 120))
    noises = {'position_noise': 0.05, 'shape_noise': 0.02, 'edge_noise': 3.0}
    given = {'particles': 300, 'motion_model': 'similarity', 'momentum': 0.0, 'threshold': 0.4}
    baseline = benchmark_module('benchmarks.papers.condensation').Condensation(
        scene.frame(0), scene.labels(0) == 1, 0, **noises, **given
    )
    masks = [baseline.update(scene.frame(i)) for i in range(2, 61, 2)]
    assert overlap(masks[-1], scene.labels(60)) > 0.8


@pytest.mark.parametrize(
    ('method', 'baselines', 'expected'),
    [
        ([0.8] * 5, [[0.7] * 5], ['5/5', 'holds']),
        ([0.8] * 5, [[0.7] * 5, [0.79] * 5], ['5/5', 'ties']),
        ([0.8] * 5, [[0.7] * 5, [0.85] * 5], ['0/5', '**fails**']),
        ([0.8] * 5, [[0.1, 0.1, 0.1, 0.9, 0.9]], ['3/5', 'ties']),
        ([0.4] * 5, [[0.1] * 5], ['5/5', '**fails**']),
        ([0.8] * 5, np.zeros((0, 5)), ['', 'holds']),
    ],
)
def test_a_claim_must_track_and_beat_every_baseline(benchmark_module, method, baselines, expected):
    assert (
        benchmark_module('benchmarks.papers.table').verdict(np.array(method), np.array(baselines))
        == expected
    )
