import cv2
import numpy as np
import pytest

from levelset_tracking.evaluation.metrics import boundary_match, centroid_error, overlap


def square(x, y):
    mask = np.zeros((300, 400), bool)  # a diagonal of 500: boundaries match within 4 px
    mask[y : y + 40, x : x + 40] = True
    return mask


def slow_boundary_match(a, b):
    """The definition, pixel by pixel."""
    height, width = a.shape
    edges = [
        np.array([(y, x) for y, x in np.ndindex(a.shape) if np.ptp(m[y : y + 2, x : x + 2] * 1)])
        for m in (a, b)
    ]
    distances = np.linalg.norm(edges[0][:, None] - edges[1], axis=2)
    near = distances <= np.ceil(0.008 * np.hypot(height, width))
    return 2 / (1 / near.any(axis=0).mean() + 1 / near.any(axis=1).mean())


def test_shifted_squares():
    assert overlap(square(50, 50), square(70, 50)) == pytest.approx(1 / 3)
    assert centroid_error(square(50, 50), square(53, 54)) == pytest.approx(5)
    assert boundary_match(square(50, 50), square(54, 50)) == 1
    assert boundary_match(square(50, 50), square(55, 50)) < 0.7
    assert boundary_match(square(50, 50), square(200, 200)) == 0


def test_empty_masks():
    some = square(0, 0)
    none = np.zeros_like(some)
    assert overlap(none, none) == boundary_match(none, none) == 1
    assert overlap(none, some) == boundary_match(some, none) == 0
    assert centroid_error(none, some) is None


@pytest.mark.parametrize('seed', range(4))
def test_boundary_match_follows_its_definition(seed):
    rng = np.random.default_rng(seed)
    a, b = (cv2.resize(rng.random((3, 7)), (140, 30)) > 0.6 for _ in range(2))
    assert boundary_match(a, b) == pytest.approx(slow_boundary_match(a, b))
