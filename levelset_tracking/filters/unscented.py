"""The unscented Kalman filter, for any transition and measurement function."""

from collections.abc import Callable

import numpy as np

# A transition or measurement function. It takes all sigma points at once, one in each row.
Function = Callable[[np.ndarray], np.ndarray]

_KAPPA = 1.0  # Spread of the sigma points, unitless. If positive, no covariance turns indefinite.


def sigma_points(mean: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Choose weighted points that have a given mean and covariance.

    Args:
        mean: The mean (n,).
        covariance: The covariance (n, n), which must be positive definite.

    Returns:
        The points (2n + 1, n) and their weights (2n + 1,).
    """
    size = len(mean)
    offsets = np.linalg.cholesky((size + _KAPPA) * covariance).T
    weights = np.full(2 * size + 1, 0.5 / (size + _KAPPA))
    weights[0] = _KAPPA / (size + _KAPPA)
    return np.vstack([mean, mean + offsets, mean - offsets]), weights


def predict(
    mean: np.ndarray, covariance: np.ndarray, transition: Function, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Propagate a Gaussian state through a transition function.

    Args:
        mean: The state's mean (n,).
        covariance: The state's covariance (n, n).
        transition: Maps states (K, n) to the next states (K, n).
        noise: The covariance (n, n) of the additive process noise.

    Returns:
        The predicted mean (n,) and covariance (n, n).
    """
    points, weights = sigma_points(mean, covariance)
    moved = transition(points)
    offsets = moved - weights @ moved
    return weights @ moved, (offsets.T * weights) @ offsets + noise


def correct(
    mean: np.ndarray,
    covariance: np.ndarray,
    measure: Function,
    measurement: np.ndarray,
    noise: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Update a Gaussian state with a measurement.

    Args:
        mean: The predicted mean (n,).
        covariance: The predicted covariance (n, n).
        measure: Maps states (K, n) to their expected measurements (K, m).
        measurement: The actual measurement (m,).
        noise: The covariance (m, m) of the additive measurement noise.

    Returns:
        The corrected mean (n,) and covariance (n, n).
    """
    points, weights = sigma_points(mean, covariance)
    expected = measure(points)
    states, residuals = points - mean, expected - weights @ expected
    innovation = (residuals.T * weights) @ residuals + noise
    gain = np.linalg.solve(innovation, (residuals.T * weights) @ states).T
    # This equals P - K S K', but is a sum of squares, which rounding cannot make negative.
    left = states - residuals @ gain.T
    covariance = (left.T * weights) @ left + gain @ noise @ gain.T
    return mean + gain @ (measurement - weights @ expected), (covariance + covariance.T) / 2
