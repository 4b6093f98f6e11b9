"""GATE's decision boundary: a level set that evolves on the binned particle weights.

Numbers in brackets are the equations of Luo, Cai and Zhang (2008). The paper gives no units. Here
lengths are in target sizes (the square root of the prior's area), and the binned weights are scaled
to unit variance, so neither the image resolution nor the number of particles sets a scale.
"""

import math

import cv2
import numpy as np

from ..contour.affine import apply, invert
from ..contour.curve import Curve
from ..contour.distance import signed_distance
from ..contour.grid import Grid, sample
from ..kernels.jit import kernel
from ..kernels.vectors import read, write
from .pose_descent import descend_pose

_LENGTH_WEIGHT = 0.015  # Weight of the boundary's length: nu in (3.8). The prior's weight is 1.
_ROUNDS, _STEPS = 5, 10  # The paper's 50 iterations, in rounds between updates of the prior's pose.
_BINS = 6  # Bins along one target size.
_MOST_BINS = 96  # Bins along a side of the state space. A wider space gets larger bins.


def binned(positions: np.ndarray, weights: np.ndarray, prior: Curve) -> tuple[np.ndarray, Grid]:
    """Build the state space and sum the particle weights in each of its bins, (3.5) to (3.7).

    Args:
        positions: Particle positions (N, 2), in image pixels.
        weights: Particle weights (N,).
        prior: The shape prior. The space covers the particles, and one size around this shape.

    Returns:
        The summed weights (H, W), smoothed over one bin because particles are sparse, and the grid.
    """
    size = math.sqrt(prior.area)
    low = np.minimum(positions.min(axis=0), prior.centroid - size)
    span = np.maximum(positions.max(axis=0), prior.centroid + size) - low
    side = max(size / _BINS, float(span.max()) / _MOST_BINS)
    (left, top), (width, height) = (low - 2 * side).tolist(), (span / side + 6).astype(int).tolist()
    grid = Grid(left, top, side, width, height)
    sums = np.bincount(bins_of(positions, grid), weights, width * height)
    return cv2.GaussianBlur(sums.reshape(height, width).astype(np.float32), (0, 0), 1), grid


def bins_of(positions: np.ndarray, grid: Grid) -> np.ndarray:
    """Return the flat index (N,) of the bin of `grid` that holds each of `positions` (N, 2)."""
    return np.rint(apply(grid.from_image, positions)).astype(int) @ (1, grid.width)


def decision_boundary(
    density: np.ndarray, grid: Grid, prior: Curve, region_weight: float
) -> np.ndarray:
    """Evolve the boundary from the shape prior, and fit the prior's pose to it, (3.8) and (3.9).

    The level set settles near prior + region_weight * Chan-Vese force / 2. A peak outside the prior
    is therefore enclosed only if it is high enough for its distance from the prior.

    Args:
        density: The binned weights (H, W), in any unit.
        grid: The bins of the state space.
        prior: The shape prior, at the predicted position of the target.
        region_weight: lambda_1 in (3.8).

    Returns:
        The level set (H, W), in bins. Particles survive where it is not negative.
    """
    density, size = density / density.std(), math.sqrt(prior.area) / grid.scale
    shape = signed_distance(sample(prior.phi, grid.lookup(prior.grid), grid.size, -1))
    phi, posed, pose = shape.copy(), shape, np.eye(3)
    for _ in range(_ROUNDS):
        evolve_boundary(phi, density, posed, size, region_weight, 1.0, _LENGTH_WEIGHT, _STEPS)
        pose = descend_pose(posed[None], phi[None], 1)[0] @ pose
        posed = sample(shape, invert(pose), grid.size) * np.float32(math.hypot(*pose[:2, 0]))
    return phi


@kernel
def evolve_boundary(
    phi: np.ndarray,
    density: np.ndarray,
    prior: np.ndarray,
    size: float,
    region_weight: float,
    shape_weight: float,
    length_weight: float,
    steps: int,
) -> None:
    """Take semi-implicit steps of the first equation of (3.9), in place.

    As in Chan and Vese's method, the smoothed delta function is positive everywhere, and the level
    set is never reinitialised. A new part of the boundary can thus appear far from the others.

    Args:
        phi: The level set (H, W), in bins. Its first and last rows stay unchanged.
        density: The binned weights (H, W), with unit variance.
        prior: The signed distance (H, W) to the posed shape prior, in bins.
        size: The target's size, in bins.
        region_weight: lambda_1 in (3.8).
        shape_weight: lambda_2 in (3.8).
        length_weight: nu in (3.8).
        steps: The number of iterations.
    """
    width, count, total = phi.shape[1], phi.size, density.sum()
    old, flow, one = np.empty_like(phi), np.zeros_like(phi), np.float32(1)
    tension, spring = np.float32(length_weight * size**2), np.float32(2 * shape_weight)
    for _ in range(steps):
        area = inside = np.float32(0)
        for i in range(count):
            write(old, i, read(phi, i))
            share = np.float32(read(phi, i) > 0)
            area, inside = area + share, inside + share * read(density, i)
        c1, c2 = inside / max(area, one), (total - inside) / max(count - area, one)
        # The Chan-Vese force (f - c2)^2 - (f - c1)^2 is linear in the density f.
        gain, middle = np.float32(2 * size * region_weight * (c1 - c2)), np.float32((c1 + c2) / 2)
        for i in range(count - width):  # The length term is div(flow * gradient).
            dx, dy = read(old, i + 1) - read(old, i), read(old, i + width) - read(old, i)
            write(flow, i, tension / np.sqrt(dx * dx + dy * dy + np.float32(0.01)))
        # One flat loop vectorises. It joins the ends of adjacent rows, which hold no particles.
        for i in range(width, count - width):
            here, left, above = read(flow, i), read(flow, i - 1), read(flow, i - width)
            pull = gain * (read(density, i) - middle) + spring * read(prior, i)
            pull += here * (read(old, i + 1) + read(old, i + width))
            pull += left * read(old, i - 1) + above * read(old, i - width)
            level = read(old, i)
            inertia = one + level * level / np.float32(size**2)  # One over the delta function.
            write(
                phi, i, (inertia * level + pull) / (inertia + spring + here + here + left + above)
            )
