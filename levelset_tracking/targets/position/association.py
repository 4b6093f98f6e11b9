"""Joint data association: the probability of each pairing of tracks and measurements.

It is loopy belief propagation (Williams and Lau, 2014), which approximates JPDA.
"""

import numpy as np

from ...kernels.jit import brief_kernel

_ITERATIONS = 8


@brief_kernel
def availability(ratios: np.ndarray) -> np.ndarray:
    """(N + 1, M): the probability that no other track takes each measurement.

    `ratios` (N, M) is the likelihood of each pairing, over that of the track being missed and the
    measurement being clutter. The last row of the result is for a track that is not among them.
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
    """(N, M): the probability that each measurement is each track's. See `availability`."""
    odds = ratios * availability(ratios)[:-1]
    return odds / (1 + odds.sum(axis=1, keepdims=True))


@brief_kernel
def student(square: float, variance: float, freedom: float) -> float:
    """The density of a round Student's t distribution in the plane, at this squared distance."""
    return (1 + square / (freedom * variance)) ** (-1 - freedom / 2) / (2 * np.pi * variance)
