"""Locally linear embedding (LLE), which approximates a shape by a mix of its nearest examples."""

import numpy as np

from ..kernels.jit import kernel
from .distance import ShapeSet
from .linear import combine, inner_products

_RIDGE = 1e-3  # Ridge term, relative to the trace of the Gram matrix, which is often singular.


def nearest(shapes: ShapeSet, known: ShapeSet, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Find the nearest known shapes of each shape.

    Args:
        shapes: N aligned shapes.
        known: The example shapes.
        count: The number k of neighbours, which is limited to the number of examples.

    Returns:
        Indices (N, k) into `known`, nearest first, and the distances (N, k) in cells.
    """
    distances = shapes.distances(known)
    order = np.argsort(distances, axis=1, kind='stable')[:, :count]
    return np.ascontiguousarray(order), np.take_along_axis(distances, order, axis=1)


def mix(weights: np.ndarray, neighbours: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Form a weighted sum of each shape's neighbours.

    Args:
        weights: The weight (N, k) of each neighbour.
        neighbours: Indices (N, k) into `known`.
        known: The example shapes (M, S, S).

    Returns:
        The mixed shapes (N, S, S).
    """
    spread = np.zeros((len(weights), len(known)))
    np.put_along_axis(spread, neighbours, weights, axis=1)
    return combine(spread, known)


def lle_weights(shapes: np.ndarray, neighbours: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Find the weights with which each shape's neighbours reconstruct it best.

    Args:
        shapes: Aligned shapes (N, S, S).
        neighbours: Indices (N, k) into `known`.
        known: The example shapes (M, S, S).

    Returns:
        Least-squares weights (N, k). Each row sums to one.
    """
    count = neighbours.shape[1]
    gram = _local_gram(shapes, neighbours, known)
    gram += np.eye(count) * (_RIDGE * np.trace(gram, axis1=1, axis2=2) + 1e-6)[:, None, None]
    weights = np.linalg.solve(gram, np.ones((len(shapes), count, 1)))[..., 0]
    return weights / weights.sum(axis=1, keepdims=True)


@kernel
def _local_gram(shapes: np.ndarray, neighbours: np.ndarray, known: np.ndarray) -> np.ndarray:
    count = neighbours.shape[1]
    gram = np.empty((len(shapes), count, count))
    offsets = np.empty((count, shapes.shape[1], shapes.shape[2]), np.float32)
    for n in range(len(shapes)):
        shape = shapes[n].reshape(-1)
        for j in range(count):
            offset, neighbour = offsets[j].reshape(-1), known[neighbours[n, j]].reshape(-1)
            for i in range(len(shape)):
                offset[i] = shape[i] - neighbour[i]
        products = inner_products(offsets, offsets)
        for j in range(count):
            for m in range(count):
                gram[n, j, m] = products[j, m]
    return gram
