"""Particle weights and resampling. Likelihoods are passed as logs, because raw ones underflow."""

import numpy as np

from ..kernels.jit import brief_kernel


@brief_kernel
def normalised(log_weights: np.ndarray) -> np.ndarray:
    """Convert log weights (N,) into weights that sum to one. If all are -inf, they become equal."""
    weights, best, total = np.ones(len(log_weights)), -np.inf, 0.0
    for value in log_weights:
        best = max(best, value)
    for n in range(len(weights)):
        weights[n] = np.exp(log_weights[n] - best) if np.isfinite(best) else 1.0
    # Inside the loop above, the order of this sum would depend on the arrays' memory addresses.
    for weight in weights:
        total += weight
    for n in range(len(weights)):
        weights[n] /= total
    return weights


@brief_kernel
def restricted(weights: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Keep only some of the particles, and normalise their weights.

    Args:
        weights: Particle weights (N,).
        allowed: Booleans (N,) that mark the particles to keep.

    Returns:
        New weights (N,). If no allowed particle has weight, the weights are unchanged.
    """
    kept, total = weights.copy(), 0.0
    for n in range(len(kept)):
        total += weights[n] * allowed[n]
    for n in range(len(kept) if total > 1e-300 else 0):
        kept[n] *= allowed[n] / total
    return kept


def in_own_cell(centres: np.ndarray, own: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Test which particles are nearer to their own target than to any other target.

    Args:
        centres: Particle positions (N, 2).
        own: The position (2,) of the particles' own target.
        others: The positions (K, 2) of the other targets, in the same unit.

    Returns:
        Booleans (N,), true inside the Voronoi cell of `own`.
    """
    sites = np.vstack([own, others])
    return np.linalg.norm(centres[:, None] - sites, axis=2).argmin(axis=1) == 0


def resampled(
    weights: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Choose the parents of the next particles.

    Particles are resampled only when the effective sample size is below half their number. They are
    always shuffled, because the first particles get other proposals than the last.

    Args:
        weights: Normalised weights (N,).
        count: The number of particles wanted.
        rng: The source of random numbers.

    Returns:
        Each new particle's parent index (count,), and the log weight (count,) that it inherits.
    """
    if len(weights) == count and float(weights @ weights) * count < 2:
        parents = rng.permutation(count)
        return parents, np.log(weights[parents] + 1e-300)
    return rng.permutation(systematic(weights, count, rng)), np.zeros(count)


def systematic(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Resample systematically: each particle gets its expected number of children, within one.

    Args:
        weights: Normalised weights (N,).
        count: The number of children.
        rng: The source of random numbers.

    Returns:
        Each child's parent index (count,), in ascending order.
    """
    return _systematic(weights, count, rng.random())


@brief_kernel
def _systematic(weights: np.ndarray, count: int, offset: float) -> np.ndarray:
    parents, parent, reached = np.empty(count, np.int64), 0, weights[0]
    for n in range(count):
        while reached <= (offset + n) / count and parent < len(weights) - 1:
            parent += 1
            reached += weights[parent]
        parents[n] = parent
    return parents


@brief_kernel
def scatter(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the covariance (2, 2) of `points` (N, 2) under the normalised `weights` (N,)."""
    mean, covariance = np.zeros(2), np.zeros((2, 2))
    for n in range(len(weights)):
        for a in range(2):
            mean[a] += weights[n] * points[n, a]
    for n in range(len(weights)):
        for a in range(2):
            for b in range(2):
                covariance[a, b] += weights[n] * (points[n, a] - mean[a]) * (points[n, b] - mean[b])
    return covariance
