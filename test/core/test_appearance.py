"""The whole-object model's numerics, against NumPy, SciPy and closed forms."""

import cv2
import numpy as np
import pytest
from scipy.signal import correlate as scipy_correlate

from levelset_tracking.appearance import fourier
from levelset_tracking.appearance.box import Box, overlap
from levelset_tracking.appearance.correlation import CorrelationFilter, correlate, spectrum_of
from levelset_tracking.appearance.features import CHANNELS, cell_features
from levelset_tracking.appearance.likelihood import Likelihood
from levelset_tracking.contour.affine import compose
from levelset_tracking.motion.fitting import fit_affine

SIDE = fourier.SIDE


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


@pytest.mark.parametrize('shape', [(32, 32), (11, 7), (5, 19)])
def test_transform_equals_numpys_and_inverts(shape):
    cells, plan = noise(0, *shape, CHANNELS), fourier.plan(*shape)
    padded = np.zeros((SIDE, SIDE, CHANNELS))
    padded[: shape[0], : shape[1]] = cells
    centred = np.roll(padded, (-(shape[0] // 2), -(shape[1] // 2)), axis=(0, 1))
    expected = np.fft.fft2(centred, axes=(0, 1))[: SIDE // 2 + 1].T.reshape(CHANNELS, -1)
    spectrum = fourier.forward(plan, cells)
    np.testing.assert_allclose(spectrum[0] + 1j * spectrum[1], expected, atol=2e-3)
    np.testing.assert_allclose(fourier.inverse(plan, spectrum), cells, atol=1e-4)


def test_response_equals_scipys_correlation():
    features, weights = noise(0, 14, 17, CHANNELS), noise(1, 5, 3, CHANNELS)
    expected = scipy_correlate(features, weights, 'valid')[..., 0]
    np.testing.assert_allclose(correlate(features, weights), expected, atol=1e-3)


def test_filter_is_the_ridge_regression_on_all_shifts_of_its_samples():
    samples, shares = noise(0, 2, SIDE, SIDE, CHANNELS), (0.7, 0.3)
    penalty, learned = np.arange(10.0, 160, 10).reshape(3, 5), CorrelationFilter(3, 5, 1.0)
    learned.add(spectrum_of(samples[0]), 1.0)
    learned.add(spectrum_of(samples[1]), shares[1])
    learned.solve(penalty, 30)
    y, x = np.indices((SIDE, SIDE)) - SIDE // 2
    peak = np.exp(-(x * x + y * y) / 2).ravel()
    matrix, wanted = np.diag(np.repeat(penalty, CHANNELS)), 0
    for sample, share in zip(samples, shares, strict=True):
        shifts = [np.roll(sample, (-v, -u), (0, 1)) for v in range(-1, 2) for u in range(-2, 3)]
        design = np.stack(shifts, axis=2).reshape(SIDE * SIDE, -1)
        matrix, wanted = matrix + share * design.T @ design, wanted + share * design.T @ peak
    expected = np.linalg.solve(matrix, wanted)
    np.testing.assert_allclose(learned.weights.ravel(), expected, atol=0.01 * expected.max())


@pytest.mark.parametrize('direction', range(12))
def test_a_ramp_fills_the_bin_of_its_direction(direction):
    y, x = np.indices((24, 24)) - 12
    angle = np.radians(30 * direction)
    ramp = np.rint(128 + 7 * (x * np.cos(angle) + y * np.sin(angle))).astype(np.uint8)
    bins = cell_features(np.dstack([ramp] * 3), 1.0, 1.0)[3, 3, :12]
    assert list(np.argsort(-bins)[:2]) == [direction, (direction + 6) % 12]


def test_gradient_features_ignore_the_strength_of_the_light():
    image = (128 + 300 * cv2.GaussianBlur(noise(0, 48, 48, 3), (0, 0), 1.5)).clip(0, 255)
    bright, dim = (cell_features(np.uint8(image * gain), 1.0, 1.0)[..., :13] for gain in (1, 0.4))
    assert np.abs(bright - dim).mean() < 0.05 * np.abs(bright).mean()


def bumps(*peaks):
    y, x = np.indices((41, 41))
    maps = [score * np.exp(-((x - u) ** 2 + (y - v) ** 2) / 8) for u, v, score in peaks]
    return Likelihood(np.max(maps, axis=0).astype(np.float32), np.diag([2.0, 2.0, 1.0]))


def test_peaks_are_found_between_cells_and_best_first():
    peaks = bumps((10.3, 8.6, 0.5), (30, 20.25, 0.9)).peaks(2)
    assert peaks[:, :2] == pytest.approx(np.array([[60, 40.5], [20.6, 17.2]]), abs=0.1)
    assert peaks[:, 2] == pytest.approx([0.9, 0.5], abs=0.02)


@pytest.mark.parametrize('seed', range(5))
def test_affine_fit_ignores_a_third_of_outliers(seed):
    rng = np.random.default_rng(seed)
    true = compose(rng.normal(0, [3, 3, 0.04, 0.04, 0.02, 0.02], (1, 6)), np.full(2, 30.0))[0]
    y, x = np.indices((60, 60))
    origins = np.dstack([x, y, np.ones_like(x)]) @ true[:2].T
    origins[rng.random((60, 60)) < 0.33] += 9
    cells = np.sort(rng.choice(3600, 130, replace=False))
    assert fit_affine(np.float32(origins), cells, 1.0, np.eye(3)) == pytest.approx(true, abs=1e-3)


def test_box_corners_and_overlap():
    assert Box(10, 20, 8, 4, np.pi / 2).corners == pytest.approx([8, 16, 12, 24])
    assert overlap(np.array([0, 0, 4, 4]), np.array([[2, 0, 6, 4], [5, 5, 6, 6]])) == pytest.approx(
        [1 / 3, 0]
    )
