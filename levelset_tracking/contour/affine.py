"""Affine maps of the plane, as 3x3 matrices acting on (x, y, 1)."""

import numpy as np

from .jit import kernel


def translation(shift: np.ndarray, scale: float = 1.0) -> np.ndarray:
    """p -> scale * p + shift."""
    return np.array([[scale, 0, shift[0]], [0, scale, shift[1]], [0, 0, 1.0]])


def apply(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Points (..., 2) under maps (..., 3, 3); the leading axes broadcast."""
    if matrix.ndim == 2 and points.ndim == 1:  # The common case, and far quicker in plain floats.
        (a, b, c), (d, e, f), _ = matrix.tolist()
        x, y = points.tolist()
        return np.array([a * x + b * y + c, d * x + e * y + f])
    if matrix.ndim == 2:
        return points @ matrix[:2, :2].T + matrix[:2, 2]
    x, y = points[..., :1], points[..., 1:]
    return x * matrix[..., :2, 0] + y * matrix[..., :2, 1] + matrix[..., :2, 2]


def compose(parameters: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Maps (N, 3, 3) from (N, 6): x, y, log scale, angle, stretch, shear, about `centres`.

    `centres` is (N, 2), or one point for all.
    """
    return _compose(np.ascontiguousarray(parameters), np.ascontiguousarray(centres).reshape(-1, 2))


@kernel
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
    """The inverse of each of `maps` (..., 3, 3), at a tenth of the general routine's cost."""
    return _invert(np.ascontiguousarray(maps).reshape(-1, 3, 3)).reshape(maps.shape)


@kernel
def _invert(maps: np.ndarray) -> np.ndarray:
    inverses = np.zeros_like(maps)
    for n in range(len(maps)):
        m, out = maps[n], inverses[n]
        determinant = m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]
        out[0, 0], out[0, 1] = m[1, 1] / determinant, -m[0, 1] / determinant
        out[1, 0], out[1, 1] = -m[1, 0] / determinant, m[0, 0] / determinant
        for row in range(2):
            out[row, 2] = -out[row, 0] * m[0, 2] - out[row, 1] * m[1, 2]
        out[2, 2] = 1
    return inverses


def decompose(matrix: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """The six parameters that `compose` turns into `matrix`, which must not mirror."""
    (a, b), (c, d) = matrix[:2, :2]
    scale, first, angle = np.sqrt(a * d - b * c), np.hypot(a, c), np.arctan2(c, a)
    x, y = apply(matrix, centre) - centre
    shear = (a * b + c * d) / (first * scale)
    return np.array([x, y, np.log(scale), angle, np.log(first / scale), shear])
