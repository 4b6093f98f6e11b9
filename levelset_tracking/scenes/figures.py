"""Outlines of objects, as polygons (N, 2) around their own origin, and a jointed walking figure."""

import math

import numpy as np

from .paints import Paint
from .stage import Actor, pose

_ANGLES = np.linspace(0, 2 * np.pi, 120, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])

VAN = np.array(
    [(-24, -13), (11, -13), (17, -3), (25, -1), (25, 10), (19, 10), (17, 15), (11, 15), (9, 10),
     (-9, 10), (-11, 15), (-17, 15), (-19, 10), (-24, 10)], float,
)  # fmt: skip
ARROW = np.array(
    [(-46, -24), (-8, -14), (2, -34), (50, -2), (14, 24), (4, 12), (-22, 16), (-40, 30), (-32, 2)],
    float,
)
HELICOPTER = np.array(
    [(-40, -14), (-34, -14), (-28, -5), (-10, -7), (-2, -15), (16, -15), (27, -6), (31, 4),
     (24, 13), (-2, 13), (-12, 4), (-38, 2)], float,
)  # fmt: skip
PLANE = np.array(
    [(-44, -22), (-36, -22), (-24, -7), (-4, -7), (-14, -24), (-4, -24), (16, -7), (36, -6),
     (46, 1), (36, 7), (16, 7), (-8, 28), (-19, 28), (-6, 7), (-42, 4)], float,
)  # fmt: skip


def oval(rx: float, ry: float, *lobes: tuple[int, float, float]) -> np.ndarray:
    """Return an ellipse with a rippled outline.

    Args:
        rx: The horizontal radius.
        ry: The vertical radius.
        *lobes: Each ripple's number of waves, height relative to the radius, and phase in radians.
    """
    radius = np.ones_like(_ANGLES)
    for count, height, phase in lobes:
        radius += height * np.cos(count * _ANGLES + phase)
    return _CIRCLE * radius[:, None] * (rx, ry)


def pebble(radius: float) -> np.ndarray:
    """Return a rounded shape with no symmetry, of about this `radius`."""
    return oval(1.15 * radius, 0.9 * radius, (3, 0.1, 0.6), (2, 0.06, 2.0))


def slab(width: float, height: float) -> np.ndarray:
    """Return a rectangle of `width` by `height`."""
    return np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (width / 2, height / 2)


def limb(length: float, radius: float) -> np.ndarray:
    """Return a capsule of this `length` and `radius`, which hangs down from its origin."""
    return radius * _CIRCLE + np.outer(_CIRCLE[:, 1] > 0, (0, length))


def ribbon(length: float, headings: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return a curved band that starts at its origin.

    Args:
        length: The length of the band's centre line.
        headings: The direction (N,) of each piece of the centre line, in radians.
        left: The band's width (N,) to the left of each piece.
        right: The band's width (N,) to the right of each piece.
    """
    along = np.column_stack([np.cos(headings), np.sin(headings)])
    spine, across = (along.cumsum(axis=0) - along) * length / len(along), along[:, ::-1] * (1, -1)
    return np.vstack([spine + left[:, None] * across, (spine - right[:, None] * across)[::-1]])


def walker(body: np.ndarray, step: float, paint: Paint, id: int, swing: float = 1.0) -> list[Actor]:
    """Build a walking person who is about 100 units tall.

    Args:
        body: The pose (3, 3) of the whole figure.
        step: The phase of the stride, in radians.
        paint: The texture of all body parts.
        id: The target's id, or 0 if the person is not a target.
        swing: A factor on how far the limbs swing.

    Returns:
        The body parts, with the torso first.
    """
    parts = [(oval(12, 24), pose(0, -10)), (oval(8, 9), pose(1, -40))]
    for side in (-1, 1):
        angle = side * swing * math.sin(step)
        bend = swing * (1 + side * math.cos(step))
        thigh = pose(3 * side, 8, 24 * angle)
        arm = pose(5 * side, -25, -28 * angle)
        parts += [
            (limb(20, 6.5), thigh),
            (limb(19, 5.5), thigh @ pose(0, 20, 12 * bend)),
            (limb(16, 5), arm),
            (limb(14, 4.5), arm @ pose(0, 16, -10 * bend)),
        ]
    return [Actor(polygon, paint, body @ joint, id) for polygon, joint in parts]
