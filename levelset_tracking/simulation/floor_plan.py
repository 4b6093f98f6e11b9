"""The floor plan: a block in the middle of a hall, and lanes round it. z is up, in metres."""

import math

import numpy as np

BLOCK = np.array([4.0, 2.0])  # half of its length and width
HALL = BLOCK + 4.4
CEILING = 2.8
MAIN_LANE = 1.6  # distance from the block of the lane along which `along` is measured
_CORNER = MAIN_LANE * math.pi / 2
LAP = float(4 * BLOCK.sum() + 4 * _CORNER)


def lane_point(along: float, lane: float) -> np.ndarray:
    """The (x, y) that is `along` metres round the block, anticlockwise, and `lane` away from it."""
    along %= LAP
    for side in range(4):
        half, across = BLOCK if side % 2 == 0 else BLOCK[::-1]
        if along <= 2 * half + _CORNER:
            break
        along -= 2 * half + _CORNER
    bend = max(along - 2 * half, 0) / MAIN_LANE
    x, y = min(along - half, half) + lane * math.sin(bend), -across - lane * math.cos(bend)
    return yaw_matrix(side * math.pi / 2)[:2, :2] @ (x, y)


def clearance(point: np.ndarray) -> float:
    """The distance from (x, y) to the nearest wall."""
    to_block = math.hypot(*np.maximum(np.abs(point) - BLOCK, 0))
    return min(to_block, float(np.min(HALL - np.abs(point))))


def yaw_matrix(yaw: float) -> np.ndarray:
    """The (3, 3) rotation about z."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
