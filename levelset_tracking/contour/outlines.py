"""Conversion of a level set to polygons, by marching squares, and to a mask of any size."""

from itertools import pairwise

import numpy as np

from ..kernels.jit import brief_kernel
from ..kernels.vectors import read


def trace(phi: np.ndarray) -> list[np.ndarray]:
    """Trace the zero level of a level set as closed polygons with sub-cell accuracy.

    Args:
        phi: The level set (H, W). Its outermost ring of cells must be outside the curve.

    Returns:
        The vertices (N, 2) of each polygon, as (x, y) in cells. An outer boundary has a positive
        `signed_area`, and a hole has a negative one.
    """
    points, ends = _rings(phi)
    return [points[start:stop] for start, stop in pairwise([0, *ends.tolist()])]


@brief_kernel
def signed_area(ring: np.ndarray) -> float:
    """Compute the area of a closed polygon by the shoelace formula.

    Args:
        ring: The vertices (N, 2).

    Returns:
        The area, whose sign gives the direction in which the vertices run.
    """
    area = 0.0
    for n in range(len(ring)):
        area += (ring[n - 1, 0] - ring[n, 0]) * (ring[n - 1, 1] + ring[n, 1]) / 2
    return area


@brief_kernel
def fill(phi: np.ndarray, left: float, top: float, scale: float, mask: np.ndarray) -> None:
    """Draw the inside of a level set into a mask, with bilinear interpolation.

    Each span between two crossings of the curve is set at once, so a large mask costs little more
    than a small one.

    Args:
        phi: The level set (H, W).
        left: The x of the first cell's centre, in pixels of `mask`.
        top: The y of the first cell's centre, in pixels of `mask`.
        scale: Side of a cell, in pixels of `mask`.
        mask: A bool image. The pixels inside the curve are set to True, and the others are left
            unchanged.
    """
    height, width = phi.shape
    columns, count, listed = np.empty(width, np.int64), 0, -1
    for y in range(len(mask)):
        place = min(max((y - top) / scale, 0.0), height - 1.001)
        row, share, start = int(place), np.float32(place - int(place)), 0
        if row != listed:
            count, listed = _crossed_columns(phi, row, columns), row
        for n in range(count):
            column = columns[n]
            i = row * width + column
            value, last = (
                read(phi, i) + share * (read(phi, i + width) - read(phi, i)),
                np.float32(-1),
            )
            if column:
                last = read(phi, i - 1) + share * (read(phi, i + width - 1) - read(phi, i - 1))
            if (value > 0) != (last > 0):
                x = max(int(np.ceil(left + scale * (column - value / (value - last)))), 0)
                if value > 0:
                    start = x
                else:
                    mask[y, start:x] = True


@brief_kernel
def _crossed_columns(phi: np.ndarray, row: int, columns: np.ndarray) -> int:
    """List in `columns` where the curve may pass between `row` and the next; return their number.

    A column is listed unless it and the column before it are on one side in both rows.
    """
    width, count, last = phi.shape[1], 0, 0
    for column in range(width):
        inside = int(read(phi, row * width + column) > 0) + int(
            read(phi, (row + 1) * width + column) > 0
        )
        if (inside + last) & 3:
            columns[count] = column
            count += 1
        last = inside
    return count


@brief_kernel
def _rings(phi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Run marching squares. Returns all vertices (N, 2), and the index at which each ring ends."""
    width, cells = phi.shape[1], phi.size - phi.shape[1] - 1
    # One bit for each corner of a square that is inside, or 0 if the curve does not cross the
    # square.
    corners = np.zeros(cells // 8 * 8 + 8, np.uint8)
    for i in range(cells):
        upper = (read(phi, i) > 0) | (read(phi, i + 1) > 0) << 1
        corners[i] = (
            upper | (read(phi, i + width + 1) > 0) << 2 | (read(phi, i + width) > 0) << 3
        ) % 15
    # Edge 2i joins cell i to its right neighbour, and edge 2i + 1 joins cell i to the cell below.
    following, starts = np.full(2 * phi.size, -1, np.int32), np.empty(2 * phi.size, np.int32)
    count, words = 0, corners.view(np.uint64)
    for word in range(len(words)):
        # The curve crosses few squares, so eight squares are tested at a time.
        for i in range(8 * word, 8 * word + 8 * (words[word] != 0)):
            inside = corners[i]
            if not inside:
                continue
            edges = (2 * i, 2 * (i + 1) + 1, 2 * (i + width), 2 * i + 1)
            # At a saddle, the value at the centre of the square decides whether the two inside
            # corners are connected.
            middle = (
                read(phi, i) + read(phi, i + 1) + read(phi, i + width) + read(phi, i + width + 1)
            )
            turn = 1 if middle > 0 else 3
            for side in range(4):
                if inside >> side & 1 and not inside >> (side + 1) % 4 & 1:
                    other = (side + turn) % 4
                    while inside >> other & 1 or not inside >> (other + 1) % 4 & 1:
                        other = (other + turn) % 4
                    following[edges[side]], starts[count] = edges[other], edges[side]
                    count += 1
    points, ends = np.empty((count, 2)), np.empty(count, np.int64)
    starts, count, rings = starts[:count], 0, 0
    for start in starts:
        if following[start] < 0:
            continue
        edge = np.int64(start)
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
