"""Resampling and the fused array kernels, against SciPy, OpenCV and plain NumPy."""

import cv2
import numpy as np
import pytest
from scipy import ndimage

from levelset_tracking.appearance.box import Box, overlap
from levelset_tracking.contour.affine import apply, compose
from levelset_tracking.contour.band import BAND, MAX_MOVE, find_runs, move
from levelset_tracking.contour.curve import Curve
from levelset_tracking.contour.evolve import reinitialised, time_step
from levelset_tracking.contour.grid import Grid, sample, shrink
from levelset_tracking.contour.outlines import fill
from levelset_tracking.imaging.view import Picture
from levelset_tracking.kernels.arrays import dot, weighted_sum
from levelset_tracking.kernels.pictures import as_frame, grey_levels, pick
from levelset_tracking.kernels.sampling import sample_affine, sample_at
from levelset_tracking.motion.shifts import best_shift

SEEDS = range(4)


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def levels(seed, *shape):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def random_map(seed, log_scale=0.0):
    parameters = np.random.default_rng(seed).normal(0, [6, 6, 0.05, 0.6, 0.1, 0.1], (1, 6))
    parameters[0, 2] += log_scale
    return compose(parameters, np.full(2, 15.0))[0]


def interpolated(array, lookup, size, outside=None):
    x, y = apply(lookup, np.dstack(np.indices(size[::-1])[::-1])).transpose(2, 0, 1)
    border = {'mode': 'nearest'} if outside is None else {'mode': 'grid-constant', 'cval': outside}
    return ndimage.map_coordinates(array.astype(float), (y, x), order=1, **border)


@pytest.mark.parametrize('outside', [None, 0, -3])
@pytest.mark.parametrize('seed', SEEDS)
def test_sampling_equals_scipys_within_and_beyond_the_edge(seed, outside):
    array, lookup, size = noise(seed, 23, 30), random_map(seed), (3 + 11 * seed, 34)
    expected = interpolated(array, lookup, size, outside)
    np.testing.assert_allclose(sample(array, lookup, size, outside), expected, atol=1e-4)


def test_sampling_reads_bytes_and_any_positions():
    image, array, lookup = levels(0, 23, 30), noise(0, 23, 30), random_map(1)
    found = sample_affine(image, lookup, 37, 21, np.nan)
    np.testing.assert_allclose(found, interpolated(image, lookup, (37, 21)), atol=0.01)
    positions = np.float32(apply(lookup, np.dstack(np.indices((21, 37))[::-1])))
    expected = interpolated(array, lookup, (37, 21))
    np.testing.assert_allclose(sample_at(array, positions), expected, atol=1e-4)


def test_sampling_gives_the_same_bits_for_any_memory_layout():
    """An array that comes from another process may be read-only."""
    array, lookup = noise(0, 23, 30), random_map(0)
    locked = np.asfortranarray(array)
    locked.flags.writeable = False
    np.testing.assert_array_equal(sample(locked, lookup, (9, 9)), sample(array, lookup, (9, 9)))


@pytest.mark.parametrize('wild', [np.nan, np.inf, -1e30])
def test_a_wild_position_reads_only_the_source(wild):
    lookup = np.array([[1, 0, wild], [0, 1, wild], [0, 0, 1]])
    assert (sample(np.ones((9, 9), np.float32), lookup, (12, 12)) == 1).all()
    assert (Picture(np.full((9, 9, 3), 7, np.uint8)).patch(lookup, (12, 12)) == 7).all()


@pytest.mark.parametrize('channels', [(), (3,)])
@pytest.mark.parametrize('seed', SEEDS)
def test_patch_equals_scipys_interpolation(seed, channels):
    image = cv2.blur(levels(seed, 24, 31, *channels), (3, 3))
    lookup, planes = random_map(seed), np.atleast_3d(image).transpose(2, 0, 1)
    expected = np.dstack([interpolated(plane, lookup, (44, 36)) for plane in planes])
    # OpenCV 4 rounds positions to 1/32 of a pixel, and it resamples the grey frames.
    tolerance = 0.51 if channels else 3
    assert np.abs(Picture(image).patch(lookup, (44, 36)) - expected).max() < tolerance


@pytest.mark.parametrize('level', [1, 2])
def test_patch_from_the_pyramid_lies_where_its_map_says(level):
    y, x = np.indices((250, 250), np.uint8)
    lookup = random_map(0, level * np.log(2))
    lookup[:2, 2] += 125 - apply(lookup, np.full(2, 8.0))
    expected = apply(lookup, np.dstack(np.indices((16, 16))[::-1]))
    found = Picture(np.dstack([x, y, x])).patch(lookup, (16, 16))[..., :2]
    np.testing.assert_allclose(found, expected + 0.5, atol=0.51)  # The first halving rounds up.


@pytest.mark.parametrize('channels', [(), (3,)])
def test_picking_at_half_size_averages_blocks_up_to_the_last_pixel(channels):
    image = levels(0, 16, 24, *channels)
    expected = np.floor(image.reshape(8, 2, 12, 2, -1).mean(axis=(1, 3)) + 0.5)
    np.testing.assert_array_equal(pick(as_frame(image), 0.5, 0.5, 2.0, 12, 8), expected)


def test_grey_equals_opencvs():
    image = levels(0, 40, 53, 3)
    errors = np.abs(np.int16(grey_levels(image)) - cv2.cvtColor(image, cv2.COLOR_BGR2GRAY))
    assert errors.max() <= 1 and errors.mean() < 0.01


@pytest.mark.parametrize('factor', [1, 2, 3, 2.5])
def test_shrinking_equals_opencvs(factor):
    array, grid = noise(0, 30, 42), Grid(0.0, 0.0, 1.0, 42, 30).scaled(factor)
    expected = 0.5 * cv2.resize(array, grid.size, interpolation=cv2.INTER_AREA)
    np.testing.assert_allclose(shrink(array, grid, 0.5), expected, atol=1e-5)


@pytest.mark.parametrize('seed', SEEDS)
def test_lookup_is_the_product_of_its_maps_and_gives_back_the_step(seed):
    grid, source, step = (
        Grid(3.5, -8.0, 1.7, 48, 54),
        Grid(-2.0, 9.0, 0.8, 60, 48),
        random_map(seed),
    )
    lookup = grid.lookup(source, step)
    expected = source.from_image @ np.linalg.inv(step) @ grid.to_image
    np.testing.assert_allclose(lookup, expected, atol=1e-9)
    np.testing.assert_allclose(grid.step_from(source, lookup), step, atol=1e-9)
    np.testing.assert_allclose(grid.lookup(source), source.from_image @ grid.to_image, atol=1e-9)


@pytest.mark.parametrize('seed', SEEDS)
def test_mask_is_where_the_interpolated_level_set_is_positive(seed):
    phi = reinitialised(cv2.blur(noise(seed, 30, 37), (3, 3)))
    scale, mask = (0.6, 1.0, 2.3, 4.1)[seed], np.zeros((70, 90), bool)
    fill(phi, -3.2, 1.4, scale, mask)
    lookup = Grid(-3.2, 1.4, scale, 37, 30).from_image
    values = interpolated(phi, lookup, (90, 70))
    assert mask.any() and (mask == (values > 0))[np.abs(values) > 0.01].all()


@pytest.mark.parametrize('seed', SEEDS)
def test_one_step_of_the_band_equals_the_finite_differences(seed):
    phi = reinitialised(cv2.blur(noise(seed, 21, 29), (7, 7)))
    force, stiffness = noise(seed + 10, 21, 29), np.abs(noise(seed + 20, 21, 29))
    dt, out = time_step(stiffness), phi.copy()
    runs = find_runs(phi.ravel(), 29)
    move(phi.ravel(), out.ravel(), force.ravel(), stiffness.ravel(), runs, 29, dt)
    (dy, dx), (fy, fx), (sy, sx) = map(np.gradient, (phi, force, stiffness))
    dyy, dxx = (ndimage.convolve1d(phi, [1, -2, 1], axis) for axis in range(2))
    bend = dxx * (dy**2 + 1e-4) + dyy * (dx**2 + 1e-4) - 2 * dx * dy * np.gradient(dx, axis=0)
    speed = force - phi * np.maximum(dx * fx + dy * fy, 0) + dx * sx + dy * sy
    speed += stiffness * bend / (dx**2 + dy**2 + 2e-4)
    expected = phi + (np.abs(phi) < 1.6) * np.clip(dt * speed, -MAX_MOVE, MAX_MOVE)
    assert dt == pytest.approx(0.4 / stiffness.max()) and np.abs(phi).max() <= BAND
    np.testing.assert_allclose(out[1:-1, 1:-1], expected[1:-1, 1:-1], atol=1e-3)


def test_best_shift_finds_a_textured_target_and_keeps_the_first_guess_on_a_plain_one():
    image, mask = cv2.blur(levels(0, 90, 120, 3), (3, 3)), np.zeros((90, 120), bool)
    mask[30:60, 40:70], grid = True, Grid(20.0, 15.0, 1.0, 72, 60)
    curve, guesses = Curve.of_mask(mask, grid), np.array([[1.0, 2], [14, -6]])
    for frame, expected in ((image, [17, -9]), (np.full_like(image, 90), [1, 2])):
        later = Picture(np.roll(frame, (-9, 17), (0, 1)))
        assert best_shift(Picture(frame).view(grid), curve, later, guesses).tolist() == expected


def test_array_arithmetic_equals_numpys():
    a, b = noise(0, 7, 9), noise(1, 7, 9)
    np.testing.assert_allclose(weighted_sum(a, 0.3, b, -2.0), 0.3 * a - 2 * b, atol=1e-6)
    assert dot(a[None], b[None]) == pytest.approx(np.vdot(a, b), abs=1e-4)


@pytest.mark.parametrize('mirror', [1, -1])
def test_box_arithmetic_agrees_with_the_boxs_affine_map(mirror):
    box = Box(10.0, 20.0, 30.0, 12.0, 0.4, mirror)
    part = box.with_sides(-0.2, -0.5, 0.6, 0.1)
    assert apply(part.to_image, np.full(2, -0.5)) == pytest.approx(
        apply(box.to_image, np.array([-0.2, -0.5]))
    )
    step = compose(np.array([[4, -3, 0.2, 0.7, 0, 0]]), np.zeros(2))[0]
    assert box.moved(step).to_image == pytest.approx(step @ box.to_image)
    centres = box.centre + box.sides * [[0, 0], [0.5, -0.5], [2, 0]]
    assert box.shared(centres) == pytest.approx([1, 0.25, 0])
    assert overlap(box.corners, box.at(centres[1]).corners) == pytest.approx(1 / 7)
