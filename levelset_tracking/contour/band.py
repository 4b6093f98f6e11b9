"""The narrow band of a level set, and the two passes over it that evolve the curve.

The narrow band is the set of cells near the curve. One pass moves the curve, and the other restores
the signed distances. The band is stored as a list of runs of consecutive cells in the flattened
grid, so both passes can use vector instructions. The outermost ring of cells always stays outside
the curve.
"""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.vectors import LANES, any_below, load, root, store, where_above, zeros

BAND = np.float32(3.0)  # A level set holds distances up to this many cells, and is constant beyond.
# Largest motion in one step, in cells. One `redistance` sweep cannot follow a faster curve.
MAX_MOVE = np.float32(0.7)
_BLOCK = 16  # A run is a whole number of blocks of this many cells.
_MOVING = 1.6  # Only cells within this distance of the curve are moved.
_HALF, _ONE = np.float32(0.5), np.float32(1)
_TINY = 1e-4  # Added to each squared gradient, so that the curvature is finite on a ridge.


@kernel
def find_runs(phi: np.ndarray, width: int) -> np.ndarray:
    """Find the narrow band of a level set.

    Args:
        phi: The level set, flattened to (H * W,).
        width: The number of columns, W.

    Returns:
        The first flat index and the exclusive last flat index (K, 2) of each run near the curve.
    """
    first, last = width + 1, phi.size - width - 1
    runs = np.empty((phi.size // (2 * _BLOCK) + 1, 2), np.int64)
    if last - first < LANES:  # The passes over the band need at least one whole vector.
        return runs[:0]
    near = np.zeros(phi.size + _BLOCK, np.uint8)
    here, left, right = phi[first:last], phi[first - 1 : last - 1], phi[first + 1 : last + 1]
    up, down = phi[first - width : last - width], phi[first + width : last + width]
    for i in range(last - first):
        near[i] = abs(here[i] + left[i] + right[i] + up[i] + down[i]) < np.float32(4.99) * BAND
    words = near[: near.size // 8 * 8].view(np.uint64)
    count = 0
    for start in range(first, last, _BLOCK):
        word = (start - first) // 8
        if words[word] | words[word + 1]:
            if count == 0 or runs[count - 1, 1] != start:
                runs[count, 0] = start
                count += 1
            runs[count - 1, 1] = min(start + _BLOCK, last)
    return runs[:count]


@kernel
def move(
    phi: np.ndarray,
    out: np.ndarray,
    force: np.ndarray,
    stiffness: np.ndarray,
    runs: np.ndarray,
    width: int,
    dt: float,
) -> None:
    """Take one explicit step of the equation d(phi)/dt = force + div(stiffness * normal).

    All arrays are float32, and flattened to (H * W,).

    Args:
        phi: The level set before the step.
        out: Receives the level set after the step. Only cells in the band are written.
        force: Outward speed of the curve, in cells per unit of time.
        stiffness: Local weight of the curve's length in the energy.
        runs: The narrow band (K, 2), from `find_runs`.
        width: The number of columns, W.
        dt: The time step. See `evolve.time_step`.
    """
    for run in range(len(runs)):
        for block in range(runs[run, 0], runs[run, 1], LANES):
            i = min(block, runs[run, 1] - LANES)  # The last two vectors of the grid may overlap.
            here, up, down = load(phi, i), i - width, i + width
            if not any_below(abs(here), _MOVING):
                store(out, i, here)
                continue
            left, right = load(phi, i - 1), load(phi, i + 1)
            above, below = load(phi, up), load(phi, down)
            dx, dy = 0.5 * (right - left), 0.5 * (below - above)
            dxx, dyy = right + left - 2 * here, below + above - 2 * here
            cross = (
                load(phi, down + 1) + load(phi, up - 1) - load(phi, down - 1) - load(phi, up + 1)
            )
            # This is the curvature term. Where the gradient vanishes, as on a ridge or a speck, the
            # term tends to half the Laplacian.
            bend = dxx * (dy * dy + _TINY) + dyy * (dx * dx + _TINY) - 0.5 * dx * dy * cross
            bend = bend / (dx * dx + dy * dy + 2 * _TINY)
            # The force is extrapolated from the cell to the curve, so that the curve can come to
            # rest between cells.
            slope = dx * (load(force, i + 1) - load(force, i - 1))
            slope += dy * (load(force, down) - load(force, up))
            speed = load(force, i) - 0.5 * here * max(slope, 0) + load(stiffness, i) * bend
            speed += 0.5 * dx * (load(stiffness, i + 1) - load(stiffness, i - 1))
            speed += 0.5 * dy * (load(stiffness, down) - load(stiffness, up))
            moved = here + min(max(dt * speed, -MAX_MOVE), MAX_MOVE)
            store(out, i, where_above(abs(here), _MOVING, here, moved))


@kernel
def redistance(phi: np.ndarray, out: np.ndarray, runs: np.ndarray, width: int) -> None:
    """Take one sweep toward a signed distance function, for which |grad phi| = 1.

    Cells next to the curve keep their values, so the sweep does not move the curve.

    Args:
        phi: The level set, flattened to (H * W,).
        out: Receives the result (H * W,). Only cells in the band are written.
        runs: The narrow band (K, 2), from `find_runs`.
        width: The number of columns, W.
    """
    for run in range(len(runs)):
        for block in range(runs[run, 0], runs[run, 1], LANES):
            i = min(block, runs[run, 1] - LANES)
            here = load(phi, i)
            sign = where_above(here, 0, zeros() + 1, zeros() - 1)
            a = min(sign * load(phi, i - 1), sign * load(phi, i + 1))
            b = min(sign * load(phi, i - width), sign * load(phi, i + width))
            gap, nearest = min(abs(a - b), 1), min(a, b)
            distance = min(nearest + 0.5 * (gap + root(2 - gap * gap)), BAND)
            store(out, i, sign * where_above(nearest, 0, distance, min(abs(here), 1)))


@kernel
def close_border(phi: np.ndarray) -> None:
    """Make the outermost ring of cells negative, so that every curve closes inside the grid.

    Args:
        phi: The level set (H, W), which is changed in place.
    """
    height, width = phi.shape
    for y in range(height):
        phi[y, 0] = max(min(phi[y, 1] - _ONE, -_HALF), -BAND)
        phi[y, width - 1] = max(min(phi[y, width - 2] - _ONE, -_HALF), -BAND)
    for x in range(width):
        phi[0, x] = max(min(phi[1, x] - _ONE, -_HALF), -BAND)
        phi[height - 1, x] = max(min(phi[height - 2, x] - _ONE, -_HALF), -BAND)
