"""Affine maps of the plane, as 3x3 matrices acting on (x, y, 1)."""

import numpy as np


def translation(shift: np.ndarray, scale: float = 1.0) -> np.ndarray:
    """p -> scale * p + shift."""
    return np.array([[scale, 0, shift[0]], [0, scale, shift[1]], [0, 0, 1.0]])


def apply(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Points (..., 2) under maps (..., 3, 3); the leading axes broadcast."""
    x, y = points[..., :1], points[..., 1:]
    return x * matrix[..., :2, 0] + y * matrix[..., :2, 1] + matrix[..., :2, 2]


def compose(parameters: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Maps (..., 3, 3) about `centres` from (..., 6): x, y, log scale, angle, stretch, shear."""
    x, y, scale, angle, stretch, shear = np.moveaxis(parameters, -1, 0)
    cos, sin = np.exp(scale) * np.cos(angle), np.exp(scale) * np.sin(angle)
    wide, tall = np.exp(stretch), np.exp(-stretch)
    maps = np.zeros((*parameters.shape[:-1], 3, 3))
    maps[..., 0, 0], maps[..., 0, 1] = cos * wide, cos * shear - sin * tall
    maps[..., 1, 0], maps[..., 1, 1] = sin * wide, sin * shear + cos * tall
    maps[..., :2, 2] = centres - (maps[..., :2, :2] @ centres[..., None])[..., 0]
    maps[..., 0, 2] += x
    maps[..., 1, 2] += y
    maps[..., 2, 2] = 1
    return maps


def decompose(matrix: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """The six parameters that `compose` turns into `matrix`, which must not mirror."""
    (a, b), (c, d) = matrix[:2, :2]
    scale, first, angle = np.sqrt(a * d - b * c), np.hypot(a, c), np.arctan2(c, a)
    x, y = apply(matrix, centre) - centre
    shear = (a * b + c * d) / (first * scale)
    return np.array([x, y, np.log(scale), angle, np.log(first / scale), shear])
