"""Robust Gauss-Newton alignment of a keyframe's points with an image pyramid.

As in inverse compositional alignment, the gradients are the keyframe's own, so the image is only
sampled. Residuals have Geman-McClure weights, and a change of light is a gain that varies linearly
over the target.

A keyframe is an array (POINTS, COLUMNS) with one row for each point. `LEVELS` says which rows
belong to each pyramid level. An unused row has a weight of zero.
"""

import math

import numpy as np

from ..kernels.jit import brief_kernel, kernel
from ..kernels.numbers import clamp
from ..kernels.vectors import LANES, load, next_pixel, read, store, zeros
from .belief import solve_in_place

U, V = 0, 1  # The point's position in unit coordinates.
COLOUR = 2  # Its blue, green and red.
GRADIENT = 5  # The derivatives of each of those along u and v.
TOLERANCE = 11  # The squared colour error at which the point is half an inlier.
WEIGHT = 12  # How well its gradient locates the point, from 0 to 1.
BELIEF = 13  # How often, in recent frames, the point has moved with the rest.
INLIER = 14  # How well the point fitted in the last alignment, from 0 to 1.
CURVATURE = 15  # The products uu, uv and vv of its gradients, summed over the colours.
FIRST = 18  # The point's position (u, v) before any change of perspective.
# The point's robust weight in the last alignment, and its residual times each of its gradients.
PULL = 20
COLUMNS = 23
LEVELS = (0, 224, 336, 400)  # The first row of each level, finest first, and the number of rows.

_ITERATIONS = (3, 4, 7)  # The most Gauss-Newton steps on each level.
_SURVIVORS = (2, 4)  # The number of candidates that go on to the two finer levels.
_CONVERGED = 0.04  # A step of less than this many cells ends the iteration.
# The RMS error of an alignment, in target sizes, is _EXACT at a score of 1. It grows by a factor
# of e each time that the score falls by _SCORE_SCALE.
_EXACT, _SCORE_SCALE = 0.0012, 0.14
_HIDDEN = 0.3  # How much an outlier outside the visible outline counts against a pose.
_SHADING_RIDGE = 0.1
_f = np.float32
# The vector (uu, uv, u, vv, v, 1) is the product of (u, u, u, v, v, 1) and (u, v, 1, v, 1, 1). For
# each factor, three rows of LANES values mark where it holds u, v and 1.
_FACTORS = np.array([[0, 0, 0, 1, 1, 2, 2, 2], [0, 1, 2, 1, 2, 2, 2, 2]])
_TERMS = np.array([factor == kind for factor in _FACTORS for kind in range(3)], _f)


@brief_kernel
def model_variance(score: float) -> float:
    """Return the mean squared error, in square target sizes, of an alignment with this `score`."""
    return (_EXACT * math.exp((1 - score) / _SCORE_SCALE)) ** 2


@kernel
def align(
    images: tuple[np.ndarray, ...],
    to_cells: np.ndarray,
    phi: np.ndarray,
    to_phi: np.ndarray,
    keyframes: np.ndarray,
    gains: np.ndarray,
    chances: np.ndarray,
    drifts: np.ndarray,
    keys: np.ndarray,
    poses: np.ndarray,
    near: int,
    hessian: np.ndarray,
) -> tuple[int, float, float, float, np.ndarray]:
    """Refine N candidate poses from coarse to fine, and choose the one of least expected error.

    Args:
        images: The BGR pyramid (H, W, 3), finest first. Cell (x, y) of a level is cell (2x, 2y)
            of the level before it.
        to_cells: The map (3, 3) from the image to the finest level. It only scales and shifts.
        phi: A level set (H, W) that is positive on the visible part of the target.
        to_phi: The map (3, 3) from the image to the cells of `phi`. It only scales and shifts.
        keyframes: All keyframes (K, POINTS, COLUMNS).
        gains: The light (K, 3, 1) in which each keyframe was last aligned; see `linearise`.
        chances: The fraction (K, 3) of inliers that a wrong pose has, by keyframe and level.
        drifts: The mean squared error (K,) of each keyframe's pose, in square target sizes.
        keys: The keyframe (N,) of each candidate.
        poses: The candidates (N, 3, 3), from unit coordinates to the image. Refined in place.
        near: The first so many candidates are likely to be close already. They skip the coarsest
            level, on which an occluder could pull them away.
        hessian: Receives the Hessian (6, 6) of the chosen candidate, for parameters in cells.

    Returns:
        The index of the chosen candidate; its score, which is 1 if all points fit and 0 if no more
        fit than by chance; the variance of its residuals; the total weight of its points; and its
        light (3, 1).
    """
    count = len(poses)
    costs, local, own = np.zeros(count), np.empty((2, 3)), np.empty((6, 6))
    best, best_score, best_variance, best_weight = 0, 0.0, 1.0, 0.0
    lights = np.empty((count, 3, 1))
    for i in range(3 * count):
        lights[i // 3, i % 3, 0] = gains[keys[i // 3], i % 3, 0]
    for level in range(2, -1, -1):
        shrink, least = 0.5**level, np.inf
        scale, ranked = shrink * to_cells[0, 0], costs.copy()
        for n in range(count):
            ahead = 0
            for other in range(count):
                ahead += int(ranked[other] < ranked[n])
            costs[n] = np.inf
            if n < near and level == 2:
                costs[n] = 0
                continue
            if level < 2 and (ahead >= _SURVIVORS[level] or ranked[n] == np.inf):
                continue
            to_level(poses[n], to_cells, level, local)
            key = keys[n]
            points = keyframes[key, LEVELS[level] : LEVELS[level + 1]]
            variance, weight = _descend(images[level], points, local, lights[n], level, own)
            # A descent that ends far from the start in size or shape has only fitted noise.
            old, change, score = poses[n], 0.0, 0.0
            if weight > 0:
                before = scale**2 * (old[0, 0] * old[1, 1] - old[0, 1] * old[1, 0])
                change = (local[0, 0] * local[1, 1] - local[0, 1] * local[1, 0]) / before
            if 0.5 < change < 2:
                for i in range(6):
                    shift = shrink * to_cells[i // 3, 2] * (i % 3 == 2)
                    poses[n, i // 3, i % 3] = (local[i // 3, i % 3] - shift) / scale
                inliers = _inlier_fraction(points, poses[n], phi, to_phi)
                score = (inliers - chances[key, level]) / (1 - chances[key, level])
                costs[n] = drifts[key] + model_variance(score)
            if level == 0 and costs[n] < least:
                least, best = costs[n], n
                best_score, best_variance, best_weight = score, variance, weight
                for i in range(36):
                    hessian[i // 6, i % 6] = own[i // 6, i % 6]
    return best, best_score, best_variance, best_weight, lights[best]


@brief_kernel
def to_level(pose: np.ndarray, to_cells: np.ndarray, level: int, out: np.ndarray) -> None:
    """Write to `out` (2, 3) the `pose` (3, 3) in the cells of a pyramid `level`; see `align`."""
    for i in range(6):
        shift = to_cells[i // 3, 2] * (i % 3 == 2)
        out[i // 3, i % 3] = 0.5**level * (to_cells[0, 0] * pose[i // 3, i % 3] + shift)


@brief_kernel
def _descend(
    image: np.ndarray,
    points: np.ndarray,
    pose: np.ndarray,
    gain: np.ndarray,
    level: int,
    hessian: np.ndarray,
) -> tuple[float, float]:
    """Refine `pose` (2, 3) and `gain` (3, 1) on one level. Return what `linearise` does."""
    system, step = np.empty((6, 6)), np.empty((6, 1))
    # On the coarsest level the tolerance starts wide, so that the basin of convergence is wide.
    widening, variance, weight = 8.0 if level == 2 else 1.0, 1.0, 0.0
    for _ in range(_ITERATIONS[level]):
        variance, weight = linearise(image, points, pose, gain, 1 + widening, hessian, step)
        damping, widening = 1e-3, widening / 2
        for i in range(6):
            damping += 1e-3 * hessian[i, i]
        for i in range(36):
            system[i // 6, i % 6] = hessian[i // 6, i % 6] + damping * (i % 7 == 0)
        solve_in_place(system, step)
        length = 0.0
        for i in range(6):
            pose[i // 3, i % 3] -= step[i, 0]
            length += step[i, 0] ** 2
        if length < _CONVERGED**2:
            break
    return variance, weight


@brief_kernel
def _inlier_fraction(
    points: np.ndarray, pose: np.ndarray, phi: np.ndarray, to_phi: np.ndarray
) -> float:
    """Return the weighted fraction of `points` that fit. An outlier that is hidden counts less."""
    fitted, possible = 0.0, 1e-9
    for point in points:
        visible = is_visible(point, pose, phi, to_phi)
        weight = point[WEIGHT] * point[BELIEF]
        fitted += weight * point[INLIER]
        possible += weight * (point[INLIER] + (1 - point[INLIER]) * (1.0 if visible else _HIDDEN))
    return fitted / possible


@brief_kernel
def is_visible(point: np.ndarray, pose: np.ndarray, phi: np.ndarray, to_phi: np.ndarray) -> bool:
    """Return whether a keyframe's `point` at a `pose` lies inside the outline; see `align`."""
    x = pose[0, 0] * point[U] + pose[0, 1] * point[V] + pose[0, 2]
    y = pose[1, 0] * point[U] + pose[1, 1] * point[V] + pose[1, 2]
    x, y = to_phi[0, 0] * x + to_phi[0, 2] + 0.5, to_phi[1, 1] * y + to_phi[1, 2] + 0.5
    return 0 <= x < phi.shape[1] and 0 <= y < phi.shape[0] and phi[int(y), int(x)] > 0


@brief_kernel
def linearise(
    image: np.ndarray,
    points: np.ndarray,
    pose: np.ndarray,
    gain: np.ndarray,
    widening: float,
    hessian: np.ndarray,
    gradient: np.ndarray,
) -> tuple[float, float]:
    """Fill the normal equations of one pyramid level, and note how well each point fits.

    Args:
        image: The level's BGR cells (H, W, 3).
        points: The level's rows (N, COLUMNS) of a keyframe.
        pose: The map (2, 3) from unit coordinates to the cells of `image`.
        gain: The factors (3, 1) of u, v and 1 in the light's gain. It is refined in place.
        widening: Factor on each point's tolerance, in the robust weights.
        hessian: Receives the Gauss-Newton Hessian (6, 6).
        gradient: Receives the gradient (6, 1) of the cost.

    Returns:
        The variance of the residuals, and the total weight of the points.
    """
    height, width = image.shape[:2]
    a, b, left = _f(pose[0, 0]), _f(pose[0, 1]), _f(pose[0, 2])
    c, d, top = _f(pose[1, 0]), _f(pose[1, 1]), _f(pose[1, 2])
    inverse, slack = _f(1) / (a * d - b * c), _f(1 / widening)
    along, across, level = _f(gain[0, 0]), _f(gain[1, 0]), _f(gain[2, 0])
    values, sums = np.empty(LANES, _f), np.empty((7, LANES), _f)
    uu = uv = vv = ru = rv = own = lit = zeros()
    squares = weights = _f(0)
    for n in range(len(points)):
        u, v, prior = points[n, U], points[n, V], points[n, WEIGHT] * points[n, BELIEF]
        x, y = a * u + b * v + left, c * u + d * v + top
        points[n, INLIER] = points[n, PULL] = 0
        if not (prior > 0 and 0 <= x < width - 2 and 0 <= y < height - 1):
            continue
        at, right, down = 3 * (int(y) * width + int(x)), x - _f(int(x)), y - _f(int(y))
        upper = load(image, at)
        column = upper + down * (load(image, at + 3 * width) - upper)
        store(values, 0, column + right * (next_pixel(column) - column))
        dim = _f(1) / clamp(along * u + across * v + level, 0.35, 2.5)
        pull_u = pull_v = error = product = energy = _f(0)
        for k in range(3):
            value, colour = read(values, k), points[n, COLOUR + k]
            residual = value * dim - colour
            pull_u += residual * points[n, GRADIENT + 2 * k]
            pull_v += residual * points[n, GRADIENT + 2 * k + 1]
            error += residual * residual
            product, energy = product + value * colour, energy + colour * colour
        ratio = error / points[n, TOLERANCE]
        points[n, INLIER], spread = _f(1) / (_f(1) + ratio * ratio), _f(1) + ratio * slack
        weight = prior * points[n, BELIEF] / (spread * spread)
        points[n, PULL], points[n, PULL + 1], points[n, PULL + 2] = weight, pull_u, pull_v
        squares, weights = squares + weight * error, weights + weight
        terms = weight * (u * load(_TERMS, 0) + v * load(_TERMS, 8) + load(_TERMS, 16))
        terms *= u * load(_TERMS, 24) + v * load(_TERMS, 32) + load(_TERMS, 40)
        uu, uv = uu + points[n, CURVATURE] * terms, uv + points[n, CURVATURE + 1] * terms
        vv, ru, rv = vv + points[n, CURVATURE + 2] * terms, ru + pull_u * terms, rv + pull_v * terms
        own, lit = own + energy * terms, lit + product * terms
    # The gradients are along u and v. The inverse of the pose turns them into the image's axes.
    a, b, c, d = a * inverse, b * inverse, c * inverse, d * inverse
    store(sums, 0, d * d * uu - _f(2) * c * d * uv + c * c * vv)
    store(sums, LANES, (a * d + b * c) * uv - b * d * uu - a * c * vv)
    store(sums, 2 * LANES, b * b * uu - _f(2) * a * b * uv + a * a * vv)
    store(sums, 3 * LANES, d * ru - c * rv)
    store(sums, 4 * LANES, a * rv - b * ru)
    store(sums, 5 * LANES, own)
    store(sums, 6 * LANES, lit)
    # Entry (i, j) of the outer product of (u, v, 1) with itself is this column of `sums`.
    columns = (0, 1, 2, 1, 3, 4, 2, 4, 5)
    for i in range(6):
        gradient[i, 0] = sums[3 + i // 3, columns[6 + i % 3]]
        for j in range(6):
            hessian[i, j] = sums[i // 3 + j // 3, columns[3 * (i % 3) + j % 3]]
    # A ridge on the slopes keeps them from explaining a wrong pose.
    normal, ridge = np.empty((3, 3)), _SHADING_RIDGE * sums[5, 5] + 1e-3
    for i in range(3):
        gain[i, 0] = sums[6, columns[6 + i]] + 1e-3 * (i == 2)
        for j in range(3):
            normal[i, j] = sums[5, columns[3 * i + j]] + (i == j) * (ridge if i < 2 else 1e-3)
    solve_in_place(normal, gain)
    return float(squares) / max(3 * float(weights), 1e-9), float(weights)
