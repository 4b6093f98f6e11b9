"""Joint data association: the probability of each pairing of a track with a measurement.

The method is loopy belief propagation (Williams and Lau, 2014), which approximates joint
probabilistic data association (JPDA).
"""

import numpy as np

from ...kernels.jit import brief_kernel

_ITERATIONS = 8  # Number of rounds of message passing.


@brief_kernel
def availability(ratios: np.ndarray) -> np.ndarray:
    """Compute, for each track and measurement, the probability that no other track takes it.

    Args:
        ratios: The likelihood (N, M) of each pairing of N tracks and M measurements, divided by the
            likelihood that the track is missed and the measurement is clutter.

    Returns:
        The probabilities (N + 1, M). The last row is for a track that is not among the N.
    """
    tracks, measurements = ratios.shape
    free, claims = np.ones((tracks + 1, measurements)), np.zeros((tracks + 1, measurements))
    for _ in range(_ITERATIONS):
        for i in range(tracks):
            for j in range(measurements):
                rest = 1.0
                for k in range(measurements):
                    rest += ratios[i, k] * free[i, k] * (k != j)
                claims[i, j] = ratios[i, j] / rest
        for j in range(measurements):
            for i in range(tracks + 1):
                rest = 1.0
                for k in range(tracks):
                    rest += claims[k, j] * (k != i)
                free[i, j] = 1 / rest
    return free


def marginals(ratios: np.ndarray) -> np.ndarray:
    """Return the probability (N, M) that each of M measurements belongs to each of N tracks.

    Args:
        ratios: The likelihood ratios (N, M), as for `availability`.
    """
    odds = ratios * availability(ratios)[:-1]
    return odds / (1 + odds.sum(axis=1, keepdims=True))


@brief_kernel
def student(square: float, variance: float, freedom: float) -> float:
    """Return the density of an isotropic, two-dimensional Student's t distribution.

    Args:
        square: The squared distance from the mean.
        variance: The squared scale along each axis, in the same unit.
        freedom: The degrees of freedom.
    """
    return (1 + square / (freedom * variance)) ** (-1 - freedom / 2) / (2 * np.pi * variance)
