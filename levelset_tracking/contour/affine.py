"""Affine maps of the plane, stored as (3, 3) matrices that act on column vectors (x, y, 1)."""

import math

import numpy as np

from ..kernels.jit import brief_kernel

IDENTITY = np.eye(3)  # All callers share this array, so never change it in place.
Rows = tuple[tuple[float, float, float], ...]  # A map as plain floats, which is cheaper to build.


def translation(shift: np.ndarray | tuple[float, float], scale: float = 1.0) -> np.ndarray:
    """Build the map that takes a point p to `scale * p + shift`.

    Args:
        shift: The translation (x, y).
        scale: Uniform scale factor about the origin.

    Returns:
        The affine map (3, 3).
    """
    matrix = IDENTITY.copy()
    matrix[0, 0], matrix[1, 1], matrix[0, 2], matrix[1, 2] = scale, scale, shift[0], shift[1]
    return matrix


def shifted(corners: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Translate a box.

    Args:
        corners: The box (x0, y0, x1, y1).
        shift: The translation (x, y), in the same unit.

    Returns:
        The corners (4,) of the translated box.
    """
    return (corners.reshape(2, 2) + shift).reshape(4)


def apply(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Transform points by affine maps. The leading axes of the two arguments broadcast.

    Args:
        matrix: Affine maps (..., 3, 3).
        points: Points (..., 2), as (x, y).

    Returns:
        A new array with the transformed points (..., 2).
    """
    if matrix.ndim == 2 and points.ndim == 1:  # One point is much faster in plain floats.
        (a, b, c), (d, e, f), _ = matrix.tolist()
        x, y = points.tolist()
        return np.array([a * x + b * y + c, d * x + e * y + f])
    if matrix.ndim == 2:
        pairs = np.array(points, float, order='C')
        _apply(np.ascontiguousarray(matrix), pairs.reshape(-1, 2))
        return pairs
    if points.ndim == 1:
        return matrix[..., :2, :] @ (*points.tolist(), 1.0)
    x, y = points[..., :1], points[..., 1:]
    return x * matrix[..., :2, 0] + y * matrix[..., :2, 1] + matrix[..., :2, 2]


@brief_kernel
def _apply(m: np.ndarray, points: np.ndarray) -> None:
    """Transform `points` (N, 2) in place by the affine map `m`."""
    for n in range(len(points)):
        x, y = points[n, 0], points[n, 1]
        points[n, 0] = m[0, 0] * x + m[0, 1] * y + m[0, 2]
        points[n, 1] = m[1, 0] * x + m[1, 1] * y + m[1, 2]


def compose(parameters: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Build affine maps from their six parameters.

    The linear part is exp(log scale) * rotation(angle) @ [[exp(stretch), shear], [0,
    exp(-stretch)]]. It acts about a centre, which then moves by the shift.

    Args:
        parameters: One row (N, 6) per map: shift x, shift y, log scale, angle in radians, stretch
            and shear.
        centres: The centre (N, 2) of each map, or one centre (2,) for all maps.

    Returns:
        The affine maps (N, 3, 3).
    """
    return _compose(np.ascontiguousarray(parameters), np.ascontiguousarray(centres).reshape(-1, 2))


@brief_kernel
def _compose(parameters: np.ndarray, centres: np.ndarray) -> np.ndarray:
    maps = np.zeros((len(parameters), 3, 3))
    for n in range(len(maps)):
        x, y, scale, angle, stretch, shear = parameters[n]
        cos, sin = np.exp(scale) * np.cos(angle), np.exp(scale) * np.sin(angle)
        wide, tall = np.exp(stretch), np.exp(-stretch)
        m, (u, v) = maps[n], centres[n % len(centres)]
        m[0, 0], m[0, 1] = cos * wide, cos * shear - sin * tall
        m[1, 0], m[1, 1] = sin * wide, sin * shear + cos * tall
        m[0, 2], m[1, 2] = u + x - m[0, 0] * u - m[0, 1] * v, v + y - m[1, 0] * u - m[1, 1] * v
        m[2, 2] = 1
    return maps


def invert(maps: np.ndarray) -> np.ndarray:
    """Invert affine maps. This is about ten times as fast as `np.linalg.inv`.

    Args:
        maps: Affine maps (..., 3, 3). A singular map gives infinite or NaN values, not an error.

    Returns:
        The inverse maps, in the same shape.
    """
    if maps.ndim == 2:
        return _invert(np.ascontiguousarray(maps))
    return _invert(np.ascontiguousarray(maps).reshape(-1, 3)).reshape(maps.shape)


@brief_kernel
def _invert(maps: np.ndarray) -> np.ndarray:
    """Invert affine maps whose rows are stacked as (3 N, 3)."""
    inverses = np.zeros_like(maps)
    for n in range(0, len(maps), 3):
        m, out = maps[n : n + 3], inverses[n : n + 3]
        determinant = m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]
        out[0, 0], out[0, 1] = m[1, 1] / determinant, -m[0, 1] / determinant
        out[1, 0], out[1, 1] = -m[1, 0] / determinant, m[0, 0] / determinant
        for row in range(2):
            out[row, 2] = -out[row, 0] * m[0, 2] - out[row, 1] * m[1, 2]
        out[2, 2] = 1
    return inverses


def decompose(matrix: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Find the six parameters from which `compose` builds a given affine map.

    Args:
        matrix: An affine map (3, 3) with a positive determinant, that is, without a reflection.
        centre: The point (x, y) about which the linear part acts.

    Returns:
        The parameters (6,): shift x, shift y, log scale, angle in radians, stretch and shear.
    """
    (a, b, left), (c, d, top), _ = matrix.tolist()
    scale, first = math.sqrt(max(a * d - b * c, 1e-24)), max(math.hypot(a, c), 1e-12)
    (x, y), shear = centre.tolist(), (a * b + c * d) / (first * scale)
    shift = a * x + b * y + left - x, c * x + d * y + top - y
    return np.array([*shift, math.log(scale), math.atan2(c, a), math.log(first / scale), shear])
