"""Distance transforms over a whole grid, beyond the narrow band of a level set."""

import numpy as np

from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read, write
from .evolve import reinitialised

FARTHEST = np.float32(100)  # The largest distance that `distance_to` reports, in cells.


@kernel
def signed_distance(field: np.ndarray) -> np.ndarray:
    """Compute the signed distance from every cell to the zero level of an array.

    Near the curve, the distance has sub-cell accuracy. Farther away it is a chamfer distance, which
    is within about 8% of the Euclidean distance.

    Args:
        field: A float32 array (H, W) that is positive inside the curve.

    Returns:
        The distances (H, W) in cells, positive inside.
    """
    phi = reinitialised(field)
    height, width = phi.shape
    far = np.full((height + 2, width + 2), np.float32(height + width))
    for y in range(height):
        for x in range(width):
            far[y + 1, x + 1] = abs(phi[y, x]) if abs(phi[y, x]) < 2 else far[y + 1, x + 1]
    _spread(far)
    for y in range(height):
        for x in range(width):
            signed = far[y + 1, x + 1] if phi[y, x] > 0 else -far[y + 1, x + 1]
            phi[y, x] = phi[y, x] if abs(phi[y, x]) < 2 else signed
    return phi


@brief_kernel
def distance_to(mask: np.ndarray) -> np.ndarray:
    """Compute the chamfer distance from every cell to the nearest cell of a mask.

    Args:
        mask: A bool array (H, W).

    Returns:
        The float32 distances (H, W) in cells: 0 on the mask, and at most FARTHEST.
    """
    height, width = mask.shape
    far = np.full((height + 2, width + 2), FARTHEST)
    for y in range(height):
        for x in range(width):
            far[y + 1, x + 1] = 0 if mask[y, x] else FARTHEST
    _spread(far)
    return far[1:-1, 1:-1].copy()


@brief_kernel
def _spread(far: np.ndarray) -> None:
    """Propagate the chamfer distances in `far` in place. The outermost ring is only read."""
    height, width = far.shape[0] - 2, far.shape[1] - 2
    straight, diagonal = np.float32(1), np.float32(1.414)
    for turn in range(2 * height):
        way = 1 if turn < height else -1
        row = (turn + 1 if way > 0 else 2 * height - turn) * (width + 2)
        last = row - way * (width + 2)
        for x in range(width):
            slanted = min(read(far, last + x), read(far, last + x + 2)) + diagonal
            across = min(slanted, read(far, last + x + 1) + straight)
            write(far, row + x + 1, min(read(far, row + x + 1), across))
    # The horizontal steps can be taken last. Each step depends on the one before, so four rows are
    # interleaved to keep the processor busy.
    for top in range(1, height + 1, 4):
        for way in (1, -1):
            start = 0 if way > 0 else width + 1
            p, q = top * (width + 2) + start, min(top + 1, height) * (width + 2) + start
            r = min(top + 2, height) * (width + 2) + start
            s = min(top + 3, height) * (width + 2) + start
            a, b, c, d = read(far, p), read(far, q), read(far, r), read(far, s)
            for x in range(way, way * (width + 1), way):
                a, b = min(read(far, p + x), a + straight), min(read(far, q + x), b + straight)
                c, d = min(read(far, r + x), c + straight), min(read(far, s + x), d + straight)
                write(far, p + x, a)
                write(far, q + x, b)
                write(far, r + x, c)
                write(far, s + x, d)
