"""Curve evolution by gradient descent.

The energy of a curve is the sum of the stiffness along the curve, minus the sum of the force inside
the curve.
"""

from functools import partial

import numpy as np

from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read, write
from ..threads import for_ranges
from .band import BAND, close_border, find_runs, move, redistance

# Below this number of cells times steps, the work is done before a sleeping thread could wake.
_WORTH_THREADS = 250_000


def time_step(stiffness: np.ndarray) -> float:
    """Find the longest time step for which the curvature term is stable.

    Args:
        stiffness: Local weight (H, W) of the curve's length.

    Returns:
        The time step `dt` for `evolve`.
    """
    return 0.4 / max(_largest(np.ascontiguousarray(stiffness, np.float32)), 0.8)


@brief_kernel
def _largest(values: np.ndarray) -> float:
    """Find the largest of the float32 `values`, or 0 if none is positive."""
    # Positive floats sort as their bits do, and only the integer maximum vectorises.
    bits, most = values.reshape(-1).view(np.int32), np.zeros(1, np.int32)
    largest = most[0]
    for i in range(len(bits)):
        largest = max(largest, bits[i])
    most[0] = largest
    return float(most.view(np.float32)[0])


@kernel
def evolve(
    phi: np.ndarray, force: np.ndarray, stiffness: np.ndarray, steps: int, dt: float
) -> None:
    """Evolve one curve.

    Args:
        phi: The level set (H, W), float32, which is changed in place.
        force: Force (H, W) on the curve, float32. A positive force pushes the curve outward.
        stiffness: Local weight (H, W) of the curve's length, float32.
        steps: Number of steps. One step moves the curve by at most `band.MAX_MOVE` cells.
        dt: The time step, from `time_step`.
    """
    width = phi.shape[1]
    close_border(phi)
    spare = phi.copy()
    flat, moved = phi.reshape(-1), spare.reshape(-1)
    runs = find_runs(flat, width)
    for step in range(steps):
        if step % 2 == 0 and step > 0:
            runs = find_runs(flat, width)
        move(flat, moved, force.reshape(-1), stiffness.reshape(-1), runs, width, dt)
        close_border(spare)
        redistance(moved, flat, runs, width)
        close_border(phi)


def evolve_all(
    phis: np.ndarray, forces: np.ndarray, stiffness: np.ndarray, steps: int, dt: float
) -> None:
    """Evolve many curves on one grid, on several threads if there is enough work.

    Args:
        phis: The level sets (N, H, W), float32, which are changed in place.
        forces: The force (N, H, W) on each curve, or one force (1, H, W) for all curves.
        stiffness: Local weight (H, W) of a curve's length.
        steps: Number of steps.
        dt: The time step, from `time_step`.
    """
    work = partial(_evolve_some, phis, forces, stiffness, steps, dt)
    for_ranges(work, len(phis), phis.size * steps > _WORTH_THREADS)


@kernel
def _evolve_some(
    phis: np.ndarray,
    forces: np.ndarray,
    stiffness: np.ndarray,
    steps: int,
    dt: float,
    start: int,
    stop: int,
) -> None:
    """Evolve the curves `phis[start:stop]`."""
    for n in range(start, stop):
        evolve(phis[n], forces[n % len(forces)], stiffness, steps, dt)


@brief_kernel
def reinitialised(field: np.ndarray) -> np.ndarray:
    """Turn any array into a level set with the same zero level.

    Args:
        field: A contiguous float32 array (H, W) that is positive inside the curve.

    Returns:
        A new level set (H, W): the signed distance in cells to the sub-cell zero level, clipped to
        +-BAND.
    """
    width, phi = field.shape[1], np.zeros_like(field)
    # A single flat loop vectorises. Its values on the border are wrong, and are replaced below.
    for i in range(width, field.size - width):
        here, left, right = read(field, i), read(field, i - 1), read(field, i + 1)
        above, below = read(field, i - width), read(field, i + width)
        low = min(min(left, right), min(above, below))
        high = max(max(left, right), max(above, below))
        # The one-sided slope preserves lines that are one cell wide, where the central slope is
        # zero.
        across = here - low if here > 0 else high - here
        central = np.sqrt((right - left) * (right - left) + (below - above) * (below - above))
        near = here / max(np.float32(0.5) * central, across)
        write(phi, i, (BAND if low > 0 else near) if here > 0 else (near if high > 0 else -BAND))
    close_border(phi)
    spare = phi.copy()
    for _ in range(2):
        runs = find_runs(phi.reshape(-1), width)
        redistance(phi.reshape(-1), spare.reshape(-1), runs, width)
        close_border(spare)
        redistance(spare.reshape(-1), phi.reshape(-1), runs, width)
        close_border(phi)
    return phi
