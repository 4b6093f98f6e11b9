"""The narrow band, and the two passes over it: moving the curve and restoring distances.

The band is a list of runs in the flattened grid. Runs keep memory access contiguous, so both
passes compile to vector instructions. The outermost ring of pixels always stays outside.
"""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.vectors import LANES, any_below, load, root, store, where_above, zeros

BAND = np.float32(3.0)  # Distances are kept within this many pixels of the curve.
MAX_MOVE = np.float32(0.7)  # Pixels a step; the distance pass keeps up with no more.
_BLOCK = 16  # A run is a whole number of blocks of this many cells.
_MOVING = 1.6  # Only cells within this distance of the curve are moved.
_HALF, _ONE = np.float32(0.5), np.float32(1)
_TINY = 1e-4  # Added to each squared gradient, so that the curvature is finite on a ridge.


@kernel
def find_runs(phi: np.ndarray, width: int) -> np.ndarray:
    """(K, 2) starts and ends of the runs of flat `phi` that lie near the curve."""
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
    """One step of phi_t = force + div(stiffness * normal), from `phi` into `out` (all flat)."""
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
            # Where the gradient vanishes (a ridge, a speck) this tends to half the Laplacian.
            bend = dxx * (dy * dy + _TINY) + dyy * (dx * dx + _TINY) - 0.5 * dx * dy * cross
            bend = bend / (dx * dx + dy * dy + 2 * _TINY)
            # The force is read on the curve, not at the pixel: that gives sub-pixel rest.
            slope = dx * (load(force, i + 1) - load(force, i - 1))
            slope += dy * (load(force, down) - load(force, up))
            speed = load(force, i) - 0.5 * here * max(slope, 0) + load(stiffness, i) * bend
            speed += 0.5 * dx * (load(stiffness, i + 1) - load(stiffness, i - 1))
            speed += 0.5 * dy * (load(stiffness, down) - load(stiffness, up))
            moved = here + min(max(dt * speed, -MAX_MOVE), MAX_MOVE)
            store(out, i, where_above(abs(here), _MOVING, here, moved))


@kernel
def redistance(phi: np.ndarray, out: np.ndarray, runs: np.ndarray, width: int) -> None:
    """One sweep toward |grad phi| = 1. Pixels beside the curve stay, so the curve does too."""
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
    """Put the outermost ring of 2-D `phi` outside, so that every curve is closed."""
    height, width = phi.shape
    for y in range(height):
        phi[y, 0] = max(min(phi[y, 1] - _ONE, -_HALF), -BAND)
        phi[y, width - 1] = max(min(phi[y, width - 2] - _ONE, -_HALF), -BAND)
    for x in range(width):
        phi[0, x] = max(min(phi[1, x] - _ONE, -_HALF), -BAND)
        phi[height - 1, x] = max(min(phi[height - 2, x] - _ONE, -_HALF), -BAND)
