"""The mixture's numerics, against closed forms and enumeration."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import multivariate_t

from levelset_tracking.appearance.box import Box
from levelset_tracking.targets.occlusion import exposure, in_picture
from levelset_tracking.targets.position import components
from levelset_tracking.targets.position.association import marginals, student
from levelset_tracking.targets.position.components import PP, PV, VV, VX, WEIGHT, X
from levelset_tracking.targets.position.mixture import Mixture, Surroundings
from levelset_tracking.tuning import Dynamics

BOX, TUNING = Box(100, 100, 20, 20), Dynamics()


def enumerated(ratios):
    tracks, count = ratios.shape
    totals, odds = np.zeros((tracks, count + 1)), np.column_stack([ratios, np.ones(tracks)])
    for picks in product(range(count + 1), repeat=tracks):
        taken = [pick for pick in picks if pick < count]
        if len(set(taken)) == len(taken):
            totals[range(tracks), picks] += odds[range(tracks), picks].prod()
    return totals[:, :-1] / totals.sum(axis=1, keepdims=True)


@pytest.mark.parametrize('seed', range(5))
@pytest.mark.parametrize(('shape', 'error'), [((1, 4), 1e-9), ((4, 1), 1e-9), ((3, 3), 0.1)])
def test_belief_propagation_gives_the_joint_marginals(seed, shape, error):
    ratios = np.random.default_rng(seed).lognormal(0, 1, shape)
    assert marginals(ratios) == pytest.approx(enumerated(ratios), abs=error)


def test_student_density():
    wanted = multivariate_t(shape=4 * np.eye(2), df=3).pdf([3, 1])
    assert student(10.0, 4.0, 3.0) == pytest.approx(wanted)


def test_component_is_a_kalman_filter():
    rows, step = components.born(5.0, 0.0, 20.0, 0.0, TUNING)[None], 0.1
    state, spread = np.array([5.0, 0]), np.diag(rows[0, [PP, VV]])
    motion = np.array([[1, step], [0, 1]])
    noise = 0.09 * 400 * step * np.diag([1, TUNING.velocity_time**-2])
    for place in (7.0, 8.5, 11.0):
        components.predict(rows, step, step, 0.09, 20.0, TUNING)
        components.correct(rows[0], place, 0.0, 2.0)
        state, spread = motion @ state, motion @ spread @ motion.T + noise
        gain = spread[0] / (spread[0, 0] + 2)
        state, spread = state + gain * (place - state[0]), spread - np.outer(gain, spread[0])
    assert rows[0, [X, VX]] == pytest.approx(state)
    assert rows[0, [PP, PV, VV]] == pytest.approx(spread[np.triu_indices(2)])


def step(mixture, peaks, hypotheses=6):
    """`peaks` are (x, log-likelihood ratio)."""
    mixture.predict(1 / 30, np.zeros(2), BOX, True)
    rows = np.reshape([(x, 100, 1, 0.5 + ratio / 12, ratio) for x, ratio in peaks], (-1, 5))
    scene = Surroundings(*np.ones((2, len(mixture.places))), np.zeros((0, 5)), 100.0)
    return mixture.update(rows.astype(float), scene, hypotheses)


@pytest.mark.parametrize('seed', range(5))
def test_posterior_stays_a_distribution(seed):
    rng, mixture = np.random.default_rng(seed), Mixture(BOX, TUNING)
    for _ in range(200):
        weights = step(mixture, rng.uniform((0, -30), (200, 12), (rng.integers(8), 2)))
        assert (weights >= 0).all() and weights.sum() <= 1 + 1e-9
        assert mixture._rows[:, WEIGHT].sum() + mixture.lost == pytest.approx(1)
        assert np.isfinite(mixture._rows).all() and len(mixture.places) <= 16


def test_two_modes_keep_their_weights_until_the_evidence_decides():
    mixture = Mixture(BOX, TUNING)
    for gap in range(6, 16):
        weights = step(mixture, [(100 - gap, 5), (100 + gap, 5)])
    assert weights == pytest.approx([0.5, 0.5], abs=0.05)
    for gap in range(16, 40):
        weights = step(mixture, [(100 - gap, -3), (100 + gap, 5)])
    assert weights[1] > 0.95


def test_unseen_target_keeps_its_course_and_grows_uncertain():
    mixture, variances = Mixture(BOX, TUNING), []
    for frame in range(1, 31):
        step(mixture, [(100 + 2 * frame, 6)])
    for _ in range(10):
        step(mixture, [])
        variances.append(mixture.variance)
    assert mixture.places[0] == pytest.approx([180, 100], abs=3)
    assert (np.diff(variances) > 0).all()


def test_box_with_the_lower_foot_hides_the_other():
    boxes = np.array([[0, 0, 10, 40], [5, 0, 25, 60], [50, 0, 60, 40]], float)
    assert exposure(boxes, np.ones(3)) == pytest.approx([1 - 0.5 * 0.9, 1 - 0.1 / 6, 1], abs=1e-3)
    assert in_picture(boxes - 0.5 - [4, 0, 4, 0], (100, 100)) == pytest.approx([0.6, 1, 1])
