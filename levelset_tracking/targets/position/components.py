"""The components of the position mixture. Each row is one constant-velocity Kalman filter.

Positions are in image pixels. Velocities are in pixels per second, without the camera's motion. The
constants below are the indices of a row's columns.
"""

import math

import numpy as np

from ...kernels.jit import brief_kernel
from ...tuning import Dynamics

X, Y, VX, VY = 0, 1, 2, 3  # Position and velocity.
# Variance of position, covariance of position and velocity, and variance of velocity. The two axes
# share these values.
PP, PV, VV = 4, 5, 6
WEIGHT = 7  # Probability that the component is the target.
PRESENCE = 8  # Probability that the component is another object, if it is not the target.
RATIO, SCORE = 9, 10  # Running means of the log-likelihood ratios and scores of its peaks.
SEEN = 11  # 1 if the component had a peak when its position was last searched, and otherwise 0.
HIDDEN = 12  # Seconds since the component last had a peak with a positive log-likelihood ratio.
THRESHOLD = 13  # A peak above this log-likelihood ratio is evidence that it is the target.
COLUMNS = 14


@brief_kernel
def born(x: float, y: float, size: float, threshold: float, tuning: Dynamics) -> np.ndarray:
    """Return the row (COLUMNS,) of a new component, with zero velocity and zero weight.

    Args:
        x: The horizontal position, in pixels.
        y: The vertical position, in pixels.
        size: The target's size in pixels, which scales the initial variances.
        threshold: The initial value of the column `THRESHOLD`.
        tuning: The constants of the motion model.
    """
    row = np.zeros(COLUMNS)
    row[X], row[Y], row[SEEN], row[THRESHOLD] = x, y, 1, threshold
    row[PP], row[VV] = (tuning.peak_error * size) ** 2, (tuning.first_speed * size) ** 2
    return row


@brief_kernel
def predict(
    rows: np.ndarray, elapsed: float, moves: float, noise: float, size: float, tuning: Dynamics
) -> float:
    """Run the Kalman time update of all components, in place.

    Args:
        rows: The components (N, COLUMNS).
        elapsed: The time step, in seconds.
        moves: The seconds for which the velocity moves the position: `elapsed`, or 0 for a random
            walk.
        noise: The process noise, in square box sizes per second.
        size: The target's size, in pixels.
        tuning: The constants of the motion model.

    Returns:
        The weight that passes from unseen components to the hypothesis that the target is lost.
    """
    spread, lost = noise * size**2 * elapsed, 0.0
    # The more erratic the target, the sooner an unseen component's velocity reverts to zero.
    kept = math.exp(-elapsed / tuning.coasting_time * math.sqrt(noise) / tuning.least_noise)
    for row in rows:
        row[X] += row[VX] * moves
        row[Y] += row[VY] * moves
        row[PP] += elapsed * (2 * row[PV] + elapsed * row[VV]) + spread
        row[PV] += elapsed * row[VV]
        row[VV] += spread / tuning.velocity_time**2
        row[HIDDEN] += elapsed
        row[PRESENCE] *= math.exp(-elapsed / tuning.distractor_time)
        if not row[SEEN]:
            row[VX], row[VY] = row[VX] * kept, row[VY] * kept
            row[PV], row[VV] = row[PV] * kept, row[VV] * kept**2
            leaves = row[WEIGHT] * (1 - math.exp(-elapsed / tuning.lost_time))
            row[WEIGHT], lost = row[WEIGHT] - leaves, lost + leaves
    return lost


@brief_kernel
def correct(row: np.ndarray, x: float, y: float, variance: float) -> float:
    """Run the Kalman measurement update of one component, in place.

    Args:
        row: The component (COLUMNS,).
        x: The measured horizontal position, in pixels.
        y: The measured vertical position, in pixels.
        variance: The variance of each coordinate, in square pixels.

    Returns:
        The normalised squared innovation per axis, whose expected value is 1.
    """
    across, down, total = x - row[X], y - row[Y], row[PP] + variance
    gain, velocity_gain = row[PP] / total, row[PV] / total
    row[X], row[Y] = row[X] + gain * across, row[Y] + gain * down
    row[VX], row[VY] = row[VX] + velocity_gain * across, row[VY] + velocity_gain * down
    row[VV] -= velocity_gain * row[PV]
    row[PP], row[PV] = row[PP] * (1 - gain), row[PV] * (1 - gain)
    return (across**2 + down**2) / (2 * total)


@brief_kernel
def shared(a: np.ndarray, b: np.ndarray, sides: np.ndarray) -> float:
    """Return the fraction by which two equal, upright boxes overlap.

    Args:
        a: A component or a peak, which starts with the centre (x, y) of the first box.
        b: The same for the second box.
        sides: The width and height (2,) of both boxes, in pixels.
    """
    return max(1 - abs(a[X] - b[X]) / sides[0], 0.0) * max(1 - abs(a[Y] - b[Y]) / sides[1], 0.0)
