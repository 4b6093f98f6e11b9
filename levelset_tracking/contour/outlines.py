"""The zero level as sub-pixel outlines, by marching squares, and as a mask of any size."""

import numpy as np

from .jit import kernel


def trace(phi: np.ndarray) -> list[np.ndarray]:
    """The rings (N, 2) of the zero level, in cells. The border of `phi` must be outside.

    Outer rings have positive `signed_area`, holes negative.
    """
    points, ends = _rings(phi)
    return np.split(points, ends[:-1]) if len(ends) else []


def signed_area(ring: np.ndarray) -> float:
    """The shoelace area of `ring` (N, 2)."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2


@kernel
def fill(phi: np.ndarray, left: float, top: float, scale: float, mask: np.ndarray) -> None:
    """Set the pixels of `mask` where `phi`, put at (left, top) and enlarged, is positive.

    Whole spans between crossings are set at once, so a large mask costs little more than a small.
    """
    height, width = phi.shape
    for y in range(len(mask)):
        place = min(max((y - top) / scale, 0.0), height - 1.001)
        upper, lower, share = phi[int(place)], phi[int(place) + 1], np.float32(place % 1)
        start, last = 0, np.float32(-1)
        for column in range(width):
            value = upper[column] + share * (lower[column] - upper[column])
            if (value > 0) != (last > 0):
                x = max(int(np.ceil(left + scale * (column - value / (value - last)))), 0)
                if value > 0:
                    start = x
                else:
                    mask[y, start:x] = True
            last = value


@kernel
def _rings(phi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    height, width = phi.shape
    # Edge 2i joins pixel i to its right neighbour, edge 2i + 1 to the one below.
    following = np.full(2 * phi.size, -1, np.int32)
    count = 0
    for y in range(height - 1):
        for x in range(width - 1):
            inside = (phi[y, x] > 0, phi[y, x + 1] > 0, phi[y + 1, x + 1] > 0, phi[y + 1, x] > 0)
            if inside[0] == inside[1] and inside[1] == inside[2] and inside[2] == inside[3]:
                continue
            i = y * width + x
            edges = (2 * i, 2 * (i + 1) + 1, 2 * (i + width), 2 * i + 1)
            # At a saddle, the middle of the cell says whether the two inside corners join.
            turn = 1 if phi[y, x] + phi[y, x + 1] + phi[y + 1, x] + phi[y + 1, x + 1] > 0 else 3
            for side in range(4):
                if inside[side] and not inside[(side + 1) % 4]:
                    other = (side + turn) % 4
                    while inside[other] or not inside[(other + 1) % 4]:
                        other = (other + turn) % 4
                    following[edges[side]] = edges[other]
                    count += 1
    points, ends = np.empty((count, 2)), np.empty(count, np.int64)
    count = rings = 0
    for start in range(len(following)):
        if following[start] < 0:
            continue
        edge = start
        while following[edge] >= 0:
            y, x, down = edge // 2 // width, edge // 2 % width, edge % 2
            share = phi[y, x] / (phi[y, x] - phi[y + down, x + 1 - down])
            points[count, 0], points[count, 1] = x + share * (1 - down), y + share * down
            count += 1
            after = following[edge]
            following[edge] = -1
            edge = after
        ends[rings] = count
        rings += 1
    return points[:count], ends[:rings]
