"""The floor plan: a hall with a central block and lanes around it. Metres, with z up."""

import math

import numpy as np

BLOCK = np.array([4.0, 2.0])  # Half of the block's length and width.
HALL = BLOCK + 4.4
CEILING = 2.8
MAIN_LANE = 1.6  # Distance from the block to the lane on which progress is measured.
_CORNER = MAIN_LANE * math.pi / 2
LAP = float(4 * BLOCK.sum() + 4 * _CORNER)


def lane_point(along: float, lane: float) -> np.ndarray:
    """Convert lane coordinates to a position on the floor plan.

    Args:
        along: The distance anticlockwise around the block, in metres of the main lane.
        lane: The distance from the block, in metres.

    Returns:
        The position (x, y) in metres.
    """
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
    """Return the distance in metres from `point` (x, y) to the nearest wall."""
    to_block = math.hypot(*np.maximum(np.abs(point) - BLOCK, 0))
    return min(to_block, float(np.min(HALL - np.abs(point))))


def yaw_matrix(yaw: float) -> np.ndarray:
    """Return the (3, 3) matrix of a rotation by `yaw` radians about z."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
