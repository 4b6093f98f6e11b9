"""Adapts a keyframe to the frame that it was aligned with, without changing what its pose means.

Three things change between two views of a rigid object that no affine map explains: the light, the
perspective, and which points are hidden or were background all along. Each is a nuisance parameter
of the alignment, which is estimated once per frame and then starts the next alignment.
"""

import numpy as np

from ..kernels.jit import brief_kernel, kernel
from ..kernels.numbers import clamp
from .alignment import (
    BELIEF,
    CURVATURE,
    FIRST,
    INLIER,
    LEVELS,
    PULL,
    WEIGHT,
    U,
    V,
    is_visible,
    linearise,
    to_level,
)
from .belief import solve_in_place

# A Gaussian prior holds each point near its first position, with this fraction of a point's mean
# information. The prior decides while so much is hidden that the perspective cannot be measured.
_STIFFNESS = 0.03
_MOST_BEND = 0.02  # The largest step in each projective parameter, in unit coordinates.
# The learning rate and the lower limit of a point's belief, at a trust of 0 and of 1.
_RATE, _LEAST = (0.4, 0.1), (0.06, 0.3)
_OUTSIDE = 0.3  # Factor on the fit of an untrusted point that lies outside the visible part.


@kernel
def adapt(
    images: tuple[np.ndarray, ...],
    to_cells: np.ndarray,
    phi: np.ndarray,
    to_phi: np.ndarray,
    points: np.ndarray,
    gain: np.ndarray,
    pose: np.ndarray,
    trust: float,
    bends: bool,
) -> None:
    """Update the light, the beliefs and the perspective of one keyframe, in place.

    Args:
        images: The BGR pyramid (H, W, 3) of the frame, finest first.
        to_cells: The map (3, 3) from the image to the finest level.
        phi: A level set (H, W) that is positive on the visible part of the target.
        to_phi: The map (3, 3) from the image to the cells of `phi`.
        points: The keyframe (POINTS, COLUMNS).
        gain: Its light (3, 1); see `alignment.linearise`.
        pose: The aligned pose (3, 3), from unit coordinates to the image.
        trust: How far the keyframe is trusted to hold no background, from 0 to 1. With little
            trust, a point that misfits or lies outside the visible part soon loses its weight.
        bends: Whether the object is rigid enough for its perspective to be estimated.
    """
    local, hessian, gradient = np.empty((2, 3)), np.empty((6, 6)), np.empty((6, 1))
    for level in range(2, -1, -1):
        to_level(pose, to_cells, level, local)
        rows = points[LEVELS[level] : LEVELS[level + 1]]
        light = gain if level == 0 else gain.copy()
        linearise(images[level], rows, local, light, 2.0, hessian, gradient)
    rate = _RATE[0] + trust * (_RATE[1] - _RATE[0])
    least, outside = _LEAST[0] + trust * (_LEAST[1] - _LEAST[0]), max(trust, _OUTSIDE)
    for point in points:
        fit = point[INLIER] * (1.0 if is_visible(point, pose, phi, to_phi) else outside)
        point[BELIEF] += rate * (max(fit, least) - point[BELIEF])
    if bends:
        _bend(points, *_projective_step(points[: LEVELS[1]]))


@brief_kernel
def _projective_step(points: np.ndarray) -> tuple[np.float32, np.float32]:
    """Take one Gauss-Newton step on a homography of the unit coordinates, from aligned `points`.

    Returns:
        Its projective parameters (p, q), which divide (u, v) by 1 + p u + q v.
    """
    system, step, spring = np.zeros((8, 8)), np.zeros((8, 1)), 0.0
    for point in points:
        spring += point[PULL] * (point[CURVATURE] + point[CURVATURE + 2]) / 2
    spring *= _STIFFNESS / len(points)
    for point in points:
        u, v, weight = np.float64(point[U]), np.float64(point[V]), point[PULL]
        along = (u, v, 1.0, 0.0, 0.0, 0.0, -u * u, -u * v)  # The derivatives of u.
        across = (0.0, 0.0, 0.0, u, v, 1.0, -u * v, -v * v)  # The derivatives of v.
        for i in range(8):
            x, y = weight * along[i], weight * across[i]
            step[i, 0] += x * point[PULL + 1] + y * point[PULL + 2]
            x, y = (
                x * point[CURVATURE] + y * point[CURVATURE + 1],
                x * point[CURVATURE + 1] + y * point[CURVATURE + 2],
            )
            for j in range(8):
                system[i, j] += x * along[j] + y * across[j]
        for i in range(6, 8):
            step[i, 0] += spring * (
                along[i] * (u - point[FIRST]) + across[i] * (v - point[FIRST + 1])
            )
            system[i, i] += spring * (along[i] ** 2 + across[i] ** 2)
    for i in range(8):
        system[i, i] += 1e-3 + 1e-3 * system[i, i]
    solve_in_place(system, step)
    return clamp(-step[6, 0], -_MOST_BEND, _MOST_BEND), clamp(-step[7, 0], -_MOST_BEND, _MOST_BEND)


@brief_kernel
def _bend(points: np.ndarray, p: np.float32, q: np.float32) -> None:
    """Apply a projective map to `points`, and undo the affine map that is nearest to the result.

    The pose therefore stays the affine map of least squared error from the points' first positions.
    """
    moments, fit = np.zeros((3, 3)), np.zeros((3, 2))
    # A ridge toward the identity keeps the fit finite if the points lie on one line.
    moments[0, 0] = moments[1, 1] = moments[2, 2] = fit[0, 0] = fit[1, 1] = 1e-3
    for n, point in enumerate(points):
        scale = 1 / max(1 + p * point[U] + q * point[V], 0.5)
        point[U], point[V] = scale * point[U], scale * point[V]
        if n < LEVELS[1] and point[WEIGHT] > 0:
            first = (point[FIRST], point[FIRST + 1], np.float32(1))
            for i in range(3):
                fit[i, 0] += first[i] * point[U]
                fit[i, 1] += first[i] * point[V]
                for j in range(3):
                    moments[i, j] += first[i] * first[j]
    solve_in_place(moments, fit)
    inverse = 1 / (fit[0, 0] * fit[1, 1] - fit[0, 1] * fit[1, 0])
    for point in points:
        u, v = point[U] - fit[2, 0], point[V] - fit[2, 1]
        point[U] = (fit[1, 1] * u - fit[1, 0] * v) * inverse
        point[V] = (fit[0, 0] * v - fit[0, 1] * u) * inverse
