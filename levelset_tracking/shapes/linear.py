"""Linear algebra on shape maps. It avoids BLAS, whose threads would compete with the tracker's."""

import numpy as np

from ..kernels.jit import kernel


@kernel
def inner_products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the inner product (N, M) of each map in `a` (N, S, S) with each in `b` (M, S, S)."""
    products = np.empty((len(a), len(b)))
    for n in range(len(a)):
        left = a[n].reshape(-1)
        for m in range(len(b)):
            right, total = b[m].reshape(-1), np.float32(0)
            for i in range(len(left)):
                total += left[i] * right[i]
            products[n, m] = total
    return products


def combine(weights: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Return the sums (N, S, S) of `maps` (M, S, S), weighted by each row of `weights` (N, M)."""
    return _combine(np.ascontiguousarray(weights, np.float32), maps)


@kernel
def _combine(weights: np.ndarray, maps: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(weights), maps.shape[1], maps.shape[2]), np.float32)
    for n in range(len(weights)):
        total = sums[n].reshape(-1)
        for m in range(len(maps)):
            weight, values = weights[n, m], maps[m].reshape(-1)
            if weight != 0:
                for i in range(len(total)):
                    total[i] += weight * values[i]
    return sums
