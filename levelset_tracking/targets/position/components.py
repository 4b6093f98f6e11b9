"""The components of a mixture: constant-velocity Kalman filters, one to a row.

Lengths are image pixels, and velocities leave out the camera's motion.
"""

import math

import numpy as np

from ...kernels.jit import brief_kernel
from ...tuning import Dynamics

X, Y, VX, VY = 0, 1, 2, 3
PP, PV, VV = 4, 5, 6  # Covariance of place and velocity, the same along both axes.
WEIGHT = 7  # Probability that it is the target.
PRESENCE = 8  # Probability that it is some other object, if it is not the target.
RATIO, SCORE = 9, 10  # Means of its recent peaks' log-likelihood ratios and scores.
SEEN = 11  # 1 if it had a peak when it was last looked for.
HIDDEN = 12  # Seconds since it last had a peak that was likelier the target than clutter.
THRESHOLD = 13  # Log-likelihood ratio above which its peaks speak for it being the target.
COLUMNS = 14


@brief_kernel
def born(x: float, y: float, size: float, threshold: float, tuning: Dynamics) -> np.ndarray:
    """A component that was just seen for the first time, for a target of this `size`."""
    row = np.zeros(COLUMNS)
    row[X], row[Y], row[SEEN], row[THRESHOLD] = x, y, 1, threshold
    row[PP], row[VV] = (tuning.peak_error * size) ** 2, (tuning.first_speed * size) ** 2
    return row


@brief_kernel
def predict(
    rows: np.ndarray, elapsed: float, moves: float, noise: float, size: float, tuning: Dynamics
) -> float:
    """Move on by `elapsed` seconds, and by the velocity for `moves` of them.

    `noise` is in square sizes a second. Returns the weight that unseen components lose.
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
    """The Kalman update by a measured place. Returns the normalised squared error, of mean 1."""
    across, down, total = x - row[X], y - row[Y], row[PP] + variance
    gain, velocity_gain = row[PP] / total, row[PV] / total
    row[X], row[Y] = row[X] + gain * across, row[Y] + gain * down
    row[VX], row[VY] = row[VX] + velocity_gain * across, row[VY] + velocity_gain * down
    row[VV] -= velocity_gain * row[PV]
    row[PP], row[PV] = row[PP] * (1 - gain), row[PV] * (1 - gain)
    return (across**2 + down**2) / (2 * total)


@brief_kernel
def shared(a: np.ndarray, b: np.ndarray, sides: np.ndarray) -> float:
    """The share that two boxes of these `sides` have in common, at the places of two rows."""
    return max(1 - abs(a[X] - b[X]) / sides[0], 0.0) * max(1 - abs(a[Y] - b[Y]) / sides[1], 0.0)
