"""Affine maps of the plane, as 3x3 matrices acting on (x, y, 1)."""

import math

import numpy as np

from ..kernels.jit import brief_kernel

IDENTITY = np.eye(3)  # Shared: never change it in place.
Rows = tuple[tuple[float, float, float], ...]  # A map as plain floats, which is cheaper to build.


def translation(shift: np.ndarray | tuple[float, float], scale: float = 1.0) -> np.ndarray:
    """p -> scale * p + shift."""
    matrix = IDENTITY.copy()
    matrix[0, 0], matrix[1, 1], matrix[0, 2], matrix[1, 2] = scale, scale, shift[0], shift[1]
    return matrix


def shifted(corners: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """(x0, y0, x1, y1), moved by `shift`."""
    return (corners.reshape(2, 2) + shift).reshape(4)


def apply(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Points (..., 2) under maps (..., 3, 3); the leading axes broadcast."""
    if matrix.ndim == 2 and points.ndim == 1:  # The common case, and far quicker in plain floats.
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
    for n in range(len(points)):
        x, y = points[n, 0], points[n, 1]
        points[n, 0] = m[0, 0] * x + m[0, 1] * y + m[0, 2]
        points[n, 1] = m[1, 0] * x + m[1, 1] * y + m[1, 2]


def compose(parameters: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Maps (N, 3, 3) from (N, 6): x, y, log scale, angle, stretch, shear, about `centres`.

    `centres` is (N, 2), or one point for all.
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
    """The six parameters that `compose` turns into `matrix`, which must not mirror."""
    (a, b, left), (c, d, top), _ = matrix.tolist()
    scale, first = math.sqrt(max(a * d - b * c, 1e-24)), max(math.hypot(a, c), 1e-12)
    (x, y), shear = centre.tolist(), (a * b + c * d) / (first * scale)
    shift = a * x + b * y + left - x, c * x + d * y + top - y
    return np.array([*shift, math.log(scale), math.atan2(c, a), math.log(first / scale), shear])
