"""A walker's body, modelled as six ellipsoids, and its intersection with a camera's rays."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..depth import Pose
from .floor_plan import yaw_matrix
from .walkers import Walker

_SKIN, _TROUSERS = np.array([120.0, 150, 205]), np.array([85.0, 55, 45])  # BGR
_STEP_RATE = 0.9  # Strides per second.
_SWING = 0.28  # Amplitude of a leg's swing at 1 m/s, in radians.
_LIGHT = np.array([0.4, 0.3, 0.87])  # The direction towards the lamp.
_MODEL_HEIGHT = 1.7  # Height of the body that the numbers in `_parts` describe, in metres.


class _Part(NamedTuple):
    """One ellipsoid of a body."""

    centre: np.ndarray
    axes: np.ndarray  # The (3, 3) matrix that maps the unit sphere to the ellipsoid.
    colour: np.ndarray


def cast(walker: Walker, time: float, eye: Pose, rays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Intersect a camera's rays with a walker.

    Args:
        walker: The walker.
        time: The simulated time in seconds.
        eye: The optical frame's pose on the floor plan.
        rays: Array (N, 3) of rays in the optical frame, with z = 1.

    Returns:
        The depths (N,) in metres, infinite where a ray misses, and the BGR colours (N, 3).
    """
    directions = (eye.rotation @ rays.T).astype(np.float32)
    depths, colours = np.full(len(rays), np.inf), np.zeros((len(rays), 3))
    for part in _parts(walker, time):
        inverse = np.linalg.inv(part.axes)
        origin = (inverse @ (eye.position - part.centre)).astype(np.float32)
        along = inverse.astype(np.float32) @ directions
        a, b = np.einsum('ij,ij->j', along, along), origin @ along
        discriminant = b * b - a * (origin @ origin - 1)
        hits = np.flatnonzero(discriminant > 0)
        depth = (-b[hits] - np.sqrt(discriminant[hits])) / a[hits]
        front = (depth > 0) & (depth < depths[hits])
        hits, depth = hits[front], depth[front]
        surface = origin + (along[:, hits] * depth).T
        folds = np.sin(9 * surface[:, 2]) * np.cos(4 * surface[:, 1])
        depths[hits] = depth
        shade = 0.9 + 0.15 * surface @ (_LIGHT @ part.axes / np.linalg.norm(part.axes, axis=0))
        colours[hits] = (shade + 0.08 * folds)[:, None] * part.colour
    return depths, colours


def _parts(walker: Walker, time: float) -> Iterator[_Part]:
    velocity, scale = walker.velocity(time), walker.height / _MODEL_HEIGHT
    # The second term spans a longer time, so that a resting walker still faces along the path.
    x, y = velocity + 0.05 * (walker.path(time + 4) - walker.path(time - 4))
    turn, feet = scale * yaw_matrix(math.atan2(y, x)), np.append(walker.path(time), 0)
    swing = _SWING * math.hypot(*velocity) * math.sin(2 * math.pi * _STEP_RATE * time)

    def hanging(top: tuple, radii: tuple, angle: float, colour: np.ndarray) -> _Part:
        cos, sin = math.cos(angle), math.sin(angle)
        axes = np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]]) * radii
        return _Part(feet + turn @ (top - axes[:, 2]), turn @ axes, colour)

    yield hanging((0, 0, 1.7), (0.1, 0.09, 0.125), 0, _SKIN)
    yield hanging((0, 0, 1.5), (0.14, 0.21, 0.38), 0, walker.shirt)
    for side in (-1, 1):
        yield hanging((0, 0.09 * side, 1.04), (0.09, 0.09, 0.52), side * swing, _TROUSERS)
        yield hanging((0, 0.2 * side, 1.42), (0.055, 0.055, 0.33), -side * swing, walker.shirt)
