import numpy as np
import pytest
from figures import depth, disc, painted

from levelset_tracking import Tracker
from levelset_tracking.contour.affine import apply
from levelset_tracking.filters import resampling, unscented
from levelset_tracking.filters.pose_descent import descend_pose
from levelset_tracking.recordings.config import read_config


def test_ukf_equals_the_kalman_filter_on_a_linear_problem():
    rng = np.random.default_rng(0)
    f, h = np.eye(4) + 0.1 * rng.normal(size=(4, 4)), rng.normal(size=(2, 4))
    q, r = 0.1 * np.eye(4), np.diag([0.5, 2.0])
    x, p = mean, covariance = rng.normal(size=4), np.eye(4)
    for z in rng.normal(size=(50, 2)):
        mean, covariance = unscented.predict(mean, covariance, lambda s: s @ f.T, q)
        mean, covariance = unscented.correct(mean, covariance, lambda s: s @ h.T, z, r)
        x, p = f @ x, f @ p @ f.T + q
        gain = p @ h.T @ np.linalg.inv(h @ p @ h.T + r)
        x, p = x + gain @ (z - h @ x), p - gain @ h @ p
        np.testing.assert_allclose(mean, x, atol=1e-9)
        np.testing.assert_allclose(covariance, p, atol=1e-9)


def test_ukf_covariance_stays_positive_definite_over_10000_frames():
    rng = np.random.default_rng(0)
    mean, covariance, q = np.zeros(8), np.eye(8), np.diag(np.logspace(-8, 3, 8))
    for z in rng.normal(size=(10_000, 8)):
        mean, covariance = unscented.predict(mean, covariance, lambda s: 0.99 * s, q)
        mean, covariance = unscented.correct(
            mean, covariance, lambda s: s + np.sin(s[:, ::-1]), z, 1e-6 * np.eye(8)
        )
        assert np.linalg.eigvalsh(covariance).min() > 0


def test_ukf_follows_a_moving_target_without_lag():
    masks = [depth(40 + 2.5 * i, 60, 18, (120, 200)) > 0 for i in range(45)]
    tracker = Tracker(**read_config('paper/ukf'))
    tracker.add(painted(masks[0]), mask=masks[0])
    lags = [40 + 2.5 * i - tracker.update(painted(mask))[0].x for i, mask in enumerate(masks)]
    assert abs(np.mean(lags[10:])) < 0.75


def test_log_weights_do_not_underflow():
    assert resampling.normalised(np.array([-1e6, -1e6 - np.log(3)])) == pytest.approx([0.75, 0.25])
    assert resampling.normalised(np.full(4, -np.inf)) == pytest.approx([0.25] * 4)


@pytest.mark.parametrize('seed', range(10))
def test_systematic_resampling_gives_each_particle_its_share(seed):
    rng = np.random.default_rng(seed)
    weights = rng.dirichlet(np.full(30, 0.2))
    children = np.bincount(resampling.systematic(weights, 77, rng), minlength=30)
    assert np.abs(children - 77 * weights).max() < 1


def test_particles_in_another_targets_voronoi_cell_are_dropped_unless_all_are():
    centres, weights = np.array([[0.0, 0], [4, 0], [6, 0]]), np.array([0.1, 0.1, 0.8])
    own = resampling.in_own_cell(centres, np.zeros(2), np.array([[10.0, 0]]))
    assert resampling.restricted(weights, own) == pytest.approx([0.5, 0.5, 0])
    assert resampling.restricted(weights, np.zeros(3, bool)) == pytest.approx(weights)


def test_pose_descent_finds_a_shifted_target():
    (fit,) = descend_pose(disc(40, 40, 15)[None], disc(43, 38, 15)[None], 30)
    assert apply(fit, np.array([40.0, 40.0])) == pytest.approx([43, 38], abs=0.2)


@pytest.mark.parametrize('count', [8, 16, 20])
def test_weights_do_not_depend_on_where_they_lie_in_memory(count):
    kept = []  # Nothing is freed, so that each call gets new places.
    for row in np.random.default_rng(0).normal(size=(20, count)):
        for _ in range(300):
            kept.append((logs := row.copy(), resampling.normalised(logs)))
        assert len({weights.tobytes() for _, weights in kept[-300:]}) == 1
