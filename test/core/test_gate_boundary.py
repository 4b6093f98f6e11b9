"""GATE's level set in the state space, on densities whose boundary is known."""

import numpy as np
import pytest
from figures import depth, disc
from skimage.segmentation import chan_vese

from levelset_tracking.contour.curve import Curve
from levelset_tracking.contour.grid import Grid
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.filters.gate_boundary import (
    binned,
    bins_of,
    decision_boundary,
    evolve_boundary,
)

PRIOR = Curve(disc(40, 40, 17), Grid(0, 0, 1.0, 80, 80))  # The target's size is 30 pixels.


def surviving(positions, weights, region_weight, prior=PRIOR):
    density, grid = binned(positions, weights, prior)
    return (
        decision_boundary(density, grid, prior, region_weight).take(bins_of(positions, grid)) >= 0
    )


def cluster(x, deviation=4, count=500):
    return np.random.default_rng(0).normal((x, 40), deviation, (count, 2))


def test_without_the_prior_the_boundary_is_scikit_images_chan_vese():
    peaks = (depth(24, 30, 10) > 0) + 0.8 * (depth(58, 50, 8) > 0)
    density = peaks + np.random.default_rng(0).normal(0, 0.25, peaks.shape)
    density, start = (density / density.std()).astype(np.float32), depth(24, 30, 14) / 8
    gain = float(np.ptp(density)) ** 2  # scikit-image scales the image to a range of one.
    expected = chan_vese(density, 2.0, gain, gain, 0, 300, init_level_set=start)
    phi = start.copy()
    evolve_boundary(phi, density, start, 1.0, 1.0, 0.0, 2.0, 150)
    assert expected[50, 58], 'the second peak lies outside the initial curve'
    assert overlap(phi > 0, expected) > 0.95


def test_the_level_set_settles_at_the_prior_plus_half_the_region_force():
    density = (np.exp(-(depth(30, 40, 0) ** 2) / 50) + (depth(55, 40, 4) > 0)).astype(np.float32)
    prior, phi = depth(30, 40, 6), depth(30, 40, 6)
    evolve_boundary(phi, density, prior, 100.0, 0.6, 1.0, 0.0, 200)
    c1, c2 = density[phi > 0].mean(), density[phi <= 0].mean()
    expected = prior + 100 * 0.6 * ((density - c2) ** 2 - (density - c1) ** 2) / 2
    np.testing.assert_allclose(phi[1:-1], expected[1:-1], atol=0.01)
    assert phi[40, 55] > 0


def test_the_length_term_shrinks_a_circle_as_curvature_flow_does():
    phi = depth(40, 40, 15)
    evolve_boundary(phi, np.zeros_like(phi), phi.copy(), 100.0, 0.0, 0.0, 1e-6, 4000)
    assert np.count_nonzero(phi > 0) / np.pi == pytest.approx(15**2 - 2 * 0.01 * 4000, rel=0.05)


def test_the_boundary_leaves_the_prior_to_enclose_the_weight():
    heavy, light = cluster(60), cluster(32, 2, 20)
    weights = np.repeat([1.0, 0.1], [500, 20])
    kept = surviving(np.vstack([heavy, light]), weights, 0.2)
    assert np.mean(np.hypot(*(heavy - 40).T) < 17) < 0.3  # The prior alone would do the opposite.
    assert kept[:500].mean() > 0.7
    assert not kept[500:].any()


def test_the_priors_pose_follows_the_weight_where_the_region_term_alone_is_too_weak():
    positions = np.argwhere(depth(46, 40, 17) > 0)[:, ::-1].astype(float)
    assert surviving(positions, np.ones(len(positions)), 0.0).mean() < 0.85
    assert surviving(positions, np.ones(len(positions)), 0.03).mean() > 0.9


def least_region_weight(distance, share):
    """The least weight at which a second peak survives, `distance` pixels from the first."""
    positions, weights = (
        np.vstack([cluster(40), cluster(40 + distance)]),
        np.repeat([1, share], 500),
    )
    trials = np.geomspace(0.01, 3, 30)
    kept = np.array([surviving(positions, weights, trial) for trial in trials])
    assert (kept[:, :500].mean(axis=1) > 0.5).all()
    second = kept[:, 500:].mean(axis=1) > 0.3
    assert second.tolist() == sorted(second)
    return trials[second].min(initial=np.inf)


def test_a_farther_or_lighter_peak_needs_a_larger_region_weight():
    near, far, light = (least_region_weight(*case) for case in [(45, 1), (120, 1), (120, 0.5)])
    assert 0.01 < near < far < light < np.inf


def test_the_same_particles_survive_at_any_resolution_and_sum_of_weights():
    positions, weights = np.vstack([cluster(40, 8), cluster(100, 8)]), np.ones(1000)
    large = Curve(PRIOR.phi, Grid(0, 0, 4.0, 80, 80))
    kept = surviving(positions, weights, 0.2)
    assert 0.2 < kept.mean() < 0.9
    assert np.mean(kept == surviving(4 * positions, weights / 1000, 0.2, large)) > 0.99


@pytest.mark.parametrize('spread', [0, 1e6])
def test_the_state_space_stays_small_and_holds_every_particle(spread):
    positions = cluster(40, spread)
    density, _ = binned(positions, np.full(500, 1 / 500), PRIOR)
    assert max(density.shape) < 110
    assert density.sum() == pytest.approx(1, abs=0.01)
