"""Signed distance past the narrow band."""

import numpy as np

from .evolve import reinitialised
from .jit import kernel


@kernel
def signed_distance(field: np.ndarray) -> np.ndarray:
    """The distance, over the whole grid, to the zero level of `field` (H, W).

    Sub-pixel near the curve; farther out a chamfer distance, good to about 8%.
    """
    phi = reinitialised(field)
    height, width = phi.shape
    far = np.full((height + 2, width + 2), np.float32(height + width))
    for y in range(height):
        for x in range(width):
            if abs(phi[y, x]) < 2:
                far[y + 1, x + 1] = abs(phi[y, x])
    straight, diagonal = np.float32(1), np.float32(1.414)
    for turn in range(2 * height):
        y = turn + 1 if turn < height else 2 * height - turn
        row, last = far[y], far[y - 1 if turn < height else y + 1]
        for x in range(width):
            across = min(min(last[x], last[x + 2]) + diagonal, last[x + 1] + straight)
            row[x + 1] = min(row[x + 1], across)
        best = row[0]
        for x in range(width):
            column = np.uint32(x + 1 if turn < height else width - x)
            best = min(row[column], best + straight)
            row[column] = best
    for y in range(height):
        for x in range(width):
            if abs(phi[y, x]) >= 2:
                phi[y, x] = far[y + 1, x + 1] if phi[y, x] > 0 else -far[y + 1, x + 1]
    return phi
