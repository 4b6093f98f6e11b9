"""Connected components of a mask. Cells are connected along their sides and at their corners."""

import numpy as np

from ..kernels.jit import brief_kernel
from ..kernels.vectors import LANES, any_below, load


@brief_kernel
def _runs(mask: np.ndarray) -> tuple[int, np.ndarray]:
    """Split a mask into horizontal runs, and group the runs into connected parts by union-find.

    Returns:
        The number of parts, and one row (N, 4) per run: the run's row, first column, exclusive last
        column, and the number of its part, counted from 1.
    """
    height, width = mask.shape
    runs = np.empty((height * (width // 2 + 1), 4), np.int32)
    cells, count, above = mask.ravel().view(np.uint8), 0, 0
    for y in range(height):
        first, x = count, 0
        while x < width:
            # Gaps and runs are crossed a vector at a time first, and then a cell at a time.
            while x + LANES <= width and not any_below(0 - load(cells, y * width + x), 0):
                x += LANES
            while x < width and not mask[y, np.uint32(x)]:
                x += 1
            start = x
            while x + LANES <= width and not any_below(load(cells, y * width + x), 1):
                x += LANES
            while x < width and mask[y, np.uint32(x)]:
                x += 1
            if x == start:
                break
            # Until the parts are numbered, the last column holds the index of an earlier run of the
            # same part.
            runs[count, 0], runs[count, 1], runs[count, 2], runs[count, 3] = y, start, x, count
            for other in range(above, first):
                if runs[other, 1] <= x and runs[other, 2] >= start:
                    a, b = other, count
                    while runs[a, 3] != a:
                        a = runs[a, 3]
                    while runs[b, 3] != b:
                        b = runs[b, 3]
                    runs[max(a, b), 3] = runs[other, 3] = min(a, b)
            count += 1
        above = first
    parts = 0
    for n in range(count):
        parts += runs[n, 3] == n
        runs[n, 3] = parts if runs[n, 3] == n else runs[runs[n, 3], 3]
    return parts, runs[:count]


@brief_kernel
def connected_parts(mask: np.ndarray) -> tuple[int, np.ndarray]:
    """Label the connected parts of a mask.

    Args:
        mask: A bool array (H, W).

    Returns:
        The number of labels, including the background's, and the int32 label (H, W) of each cell.
        The background has label 0, and the parts are numbered from 1.
    """
    (parts, runs), labels = _runs(mask), np.zeros(mask.shape, np.int32)
    for n in range(len(runs)):
        for x in range(runs[n, 1], runs[n, 2]):
            labels[runs[n, 0], x] = runs[n, 3]
    return parts + 1, labels


@brief_kernel
def bounds(mask: np.ndarray, least: float) -> tuple[int, int, int, int]:
    """Find the bounding box of the larger parts of a mask.

    Args:
        mask: A bool array (H, W).
        least: A part with less than this fraction of the largest part's area is ignored.

    Returns:
        The first column, the first row, and the exclusive last column and row. For an empty mask,
        the last column and row come before the first.
    """
    parts, runs = _runs(mask)
    areas, largest = np.zeros(parts + 1, np.int64), 0
    for n in range(len(runs)):
        areas[runs[n, 3]] += runs[n, 2] - runs[n, 1]
        largest = max(largest, areas[runs[n, 3]])
    (top, left), right, bottom = mask.shape, 0, 0
    for n in range(len(runs)):
        if areas[runs[n, 3]] >= least * largest:
            left, right = min(left, runs[n, 1]), max(right, runs[n, 2])
            top, bottom = min(top, runs[n, 0]), runs[n, 0] + 1
    return left, top, right, bottom
