"""The benchmark of the papers' experiments: its baseline, its verdicts and its chosen values."""

import importlib
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import ttest_rel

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


def kept(count):
    return np.arange(20) < count


@pytest.mark.parametrize(
    ('measure', 'method', 'baselines', 'peers', 'expected'),
    [
        ('J', [0.8] * 5, [[0.7] * 5], [], 'holds'),
        ('J', [0.8] * 5, [[0.7] * 5, [0.79] * 5], [], 'ties'),
        ('J', [0.8] * 5, [[0.7] * 5, [0.85] * 5], [], '**fails**'),
        ('J', [0.8] * 5, [[0.1, 0.1, 0.1, 0.9, 0.9]], [], 'ties'),
        ('J', [0.4] * 5, [[0.1] * 5], [], '**fails**'),
        ('J', [0.8], [[0.1]], [], 'ties'),
        ('kept', kept(20), [], [], 'holds'),
        ('kept', kept(20), [kept(18)], [], 'ties'),
        ('kept', kept(14), [kept(0)], [], '**fails**'),
        ('kept', kept(19), [kept(5)], [kept(20)], 'holds'),
        ('kept', kept(18), [kept(5)], [kept(20)], 'ties'),
        ('kept', kept(15), [kept(5)], [kept(20)], '**fails**'),
    ],
)
def test_a_claim_must_track_beat_each_baseline_and_match_each_peer(
    benchmark_module, measure, method, baselines, peers, expected
):
    arrays = (np.array(each, float) for each in (method, baselines, peers))
    assert benchmark_module('benchmarks.papers.verdicts').verdict(measure, *arrays) == expected


def test_the_interval_is_that_of_a_paired_t_test(benchmark_module):
    method, other = np.random.default_rng(0).random((2, 20))
    lead = benchmark_module('benchmarks.papers.verdicts').paired_lead(method, other)
    assert lead[1:] == pytest.approx(ttest_rel(method, other).confidence_interval())


@pytest.mark.parametrize(
    ('ending', 'expected'),
    [
        (lambda labels: [labels == 1, labels == 2], 1),
        (lambda labels: [labels == 2, labels == 1], 0),
        (lambda labels: [labels == 1, labels < 0], 0),
        (lambda labels: [labels == 1, labels >= 0], 0),
    ],
    ids=['on_both', 'swapped', 'one_vanished', 'one_leaked'],
)
def test_targets_are_kept_only_if_each_outline_ends_on_its_own(benchmark_module, ending, expected):
    runs = benchmark_module('benchmarks.papers.runs')
    row = benchmark_module('benchmarks.papers.rows').ROWS['pf/couple']
    truth = runs.footage(row.scene, 0, row.stride).visible[1:]
    masks = [[labels == 1, labels == 2] for labels in truth[:-3]] + list(map(ending, truth[-3:]))
    score, j = runs.scores(row, runs.Run(masks, []), 0)
    assert score == expected
    assert j > 0.85


@pytest.mark.parametrize(
    ('arguments', 'seeds'),
    [
        ('', range(20)),
        ('--first-seed 1000 --seeds 3', range(1000, 1003)),
        ('--first-seed 90', None),
    ],
)
def test_seeds_are_chosen_freely_outside_the_tuning_seeds(
    benchmark_module, monkeypatch, arguments, seeds
):
    monkeypatch.setattr('sys.argv', ['claims.py', *arguments.split()])
    with nullcontext() if seeds else pytest.raises(SystemExit):
        assert benchmark_module('benchmarks.papers.table').parse().seeds == seeds
