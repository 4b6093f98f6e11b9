"""A robust fit of an affine map to optical flow."""

import numpy as np

from ..kernels.jit import brief_kernel

_TRIALS = 24  # The number of RANSAC trials. Each trial fits a map to three cells.


def fit_affine(
    origins: np.ndarray, cells: np.ndarray, slack: float, guess: np.ndarray
) -> np.ndarray:
    """Fit an affine map to the optical flow at some cells, ignoring outliers.

    Args:
        origins: The position (H, W, 2) that each cell had in the previous view, in cells of that
            view.
        cells: Flat indices (N,) of the cells to fit.
        slack: The largest error of an inlier, in cells.
        guess: The expected map (3, 3).

    Returns:
        The affine map (3, 3) from cells to their origins. It equals `guess` if there are too few
        cells or inliers, or if the fitted linear part is implausibly far from that of `guess`.
    """
    if len(cells) < 8:
        return guess
    return _consensus(origins, cells, slack, np.ascontiguousarray(guess))


@brief_kernel
def _consensus(
    origins: np.ndarray, cells: np.ndarray, slack: float, guess: np.ndarray
) -> np.ndarray:
    """Run RANSAC on evenly spread triples of cells, then least squares on the best inliers."""
    count = len(cells)
    points = np.empty((4, count))  # The rows are x, y, the origin's x and the origin's y.
    for n in range(count):
        y, x = divmod(cells[n], origins.shape[1])
        points[0, n], points[1, n] = x, y
        points[2, n], points[3, n] = origins[y, x, 0], origins[y, x, 1]
    best, inliers, most = guess.copy(), np.zeros(count), 0.0
    for trial in range(_TRIALS):
        inliers[:] = 0
        for stride in (0.8192, 0.6710, 0.5497):  # A low-discrepancy sequence in three dimensions.
            inliers[int((trial + 1) * stride % 1 * count)] = 1
        fitted = _least_squares(points, inliers)
        support = _mark_inliers(points, fitted, slack, inliers)
        if support > most:
            best, most = fitted, support
    if most < 4:
        return guess.copy()
    _mark_inliers(points, best, slack, inliers)
    best = _least_squares(points, inliers)
    size = np.sqrt(abs(guess[0, 0] * guess[1, 1] - guess[0, 1] * guess[1, 0]))
    for row in range(2):
        for column in range(2):
            if not abs(best[row, column] - guess[row, column]) < 0.25 * size:
                return guess.copy()
    return best


@brief_kernel
def _mark_inliers(points: np.ndarray, m: np.ndarray, slack: float, inliers: np.ndarray) -> float:
    """Set `inliers` to 1 where the map `m` fits within `slack`, else to 0. Returns their sum."""
    total = 0.0
    for n in range(len(inliers)):
        dx = m[0, 0] * points[0, n] + m[0, 1] * points[1, n] + m[0, 2] - points[2, n]
        dy = m[1, 0] * points[0, n] + m[1, 1] * points[1, n] + m[1, 2] - points[3, n]
        inliers[n] = dx * dx + dy * dy < slack * slack
        total += inliers[n]
    return total


@brief_kernel
def _least_squares(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Fit the map (3, 3) from the first two rows of `points` to the last two, with `weights`."""
    total = x = y = u = v = xx = xy = yy = xu = yu = xv = yv = 0.0
    for n in range(len(weights)):
        w, a, b, c, d = weights[n], points[0, n], points[1, n], points[2, n], points[3, n]
        total, x, y, u, v = total + w, x + w * a, y + w * b, u + w * c, v + w * d
        xx, xy, yy = xx + w * a * a, xy + w * a * b, yy + w * b * b
        xu, yu, xv, yv = xu + w * a * c, yu + w * b * c, xv + w * a * d, yv + w * b * d
    xx, xy, yy = xx - x * x / total, xy - x * y / total, yy - y * y / total
    determinant, fitted = max(xx * yy - xy * xy, 1e-9), np.zeros((3, 3))
    for row, (mean, with_x, with_y) in enumerate(((u, xu, yu), (v, xv, yv))):
        p, q = with_x - x * mean / total, with_y - y * mean / total
        fitted[row, 0] = (yy * p - xy * q) / determinant
        fitted[row, 1] = (xx * q - xy * p) / determinant
        fitted[row, 2] = (mean - fitted[row, 0] * x - fitted[row, 1] * y) / total
    fitted[2, 2] = 1
    return fitted
