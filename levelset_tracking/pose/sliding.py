"""Exhaustive search for the position of a keyframe, on the coarsest level of an image pyramid.

A descent converges only from a position near the true one. Sliding the keyframe over the image
first removes that limit, so the filter's samples need to be right only in the other four parameters
of the pose.
"""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.vectors import LANES, load, read, store, write
from .alignment import BELIEF, COLOUR, LEVELS, TOLERANCE, WEIGHT, U, V, to_level

_WIDENING = 4.0  # Factor on each point's tolerance, because no sample is exactly right.
_f = np.float32


@kernel
def slide(
    image: np.ndarray,
    to_cells: np.ndarray,
    keyframe: np.ndarray,
    gain: float,
    poses: np.ndarray,
    reach: float,
) -> None:
    """Shift each pose, in place, to the position at which the keyframe's colours fit best.

    The cost of a position is the weighted sum of the points' truncated squared colour errors. Only
    positions at which all points lie in the image are tried.

    Args:
        image: The coarsest BGR level (H, W, 3) of a pyramid.
        to_cells: The map (3, 3) from pixels to the cells of the pyramid's finest level.
        keyframe: The keyframe's points (POINTS, COLUMNS); see `alignment`.
        gain: The factor by which the image is brighter than the keyframe.
        poses: The candidate poses (N, 3, 3).
        reach: The largest shift along each axis, in pixels.
    """
    (height, width, _), points = image.shape, keyframe[LEVELS[2] :]
    area, cell, local = height * width, 4 / to_cells[0, 0], np.empty((2, 3))
    planes, cells = np.zeros(3 * area + LANES, _f), np.empty((len(points), 2), np.int64)
    for i in range(area):
        for k in range(3):
            write(planes, k * area + i, read(image, 3 * i + k) * _f(1 / gain))
    for pose in poses:
        to_level(pose, to_cells, 2, local)
        right = down = int(reach / cell)
        left = up = -right
        for n, point in enumerate(points):
            x = round(local[0, 0] * point[U] + local[0, 1] * point[V] + local[0, 2])
            y = round(local[1, 0] * point[U] + local[1, 1] * point[V] + local[1, 2])
            left, right = max(left, -x), min(right, width - 1 - x)
            up, down = max(up, -y), min(down, height - 1 - y)
            cells[n, 0], cells[n, 1] = x, y
        if left > right or up > down:
            continue
        costs = _costs(planes, area, width, points, cells, (left, up, right, down))
        best = 0
        for row in range(len(costs)):
            for i in range(row * costs.shape[1], row * costs.shape[1] + right - left + 1):
                best = i if read(costs, i) < read(costs, best) else best
        pose[0, 2] += cell * (left + best % costs.shape[1])
        pose[1, 2] += cell * (up + best // costs.shape[1])


@kernel
def _costs(
    planes: np.ndarray,
    area: int,
    width: int,
    points: np.ndarray,
    cells: np.ndarray,
    shifts: tuple[int, int, int, int],
) -> np.ndarray:
    """Return the cost of each shift from (left, up) to (right, down). Rows are padded.

    `planes` holds three flat colour planes of `area` values, and `cells` (N, 2) the unshifted
    position of each of the `points`.
    """
    left, up, right, down = shifts
    span = ((right - left) // LANES + 1) * LANES
    costs = np.zeros((down - up + 1, span), _f)
    for n, point in enumerate(points):
        weight = point[WEIGHT] * point[BELIEF]
        if not weight > 0:
            continue
        scale = weight / (_f(_WIDENING) * point[TOLERANCE])
        blue, green, red = point[COLOUR], point[COLOUR + 1], point[COLOUR + 2]
        for row in range(len(costs)):
            start = (cells[n, 1] + up + row) * width + cells[n, 0] + left
            for i in range(0, span, LANES):
                b, g = load(planes, start + i) - blue, load(planes, area + start + i) - green
                r, at = load(planes, 2 * area + start + i) - red, row * span + i
                store(costs, at, load(costs, at) + min((b * b + g * g + r * r) * scale, weight))
    return costs
