"""Motion models of a point in space. The state is position, velocity and acceleration."""

import math
from typing import NamedTuple

import numpy as np

_ACCELERATION_TIME = 2.0  # Time constant of the acceleration in Singer's model, s.


class Model(NamedTuple):
    """One motion model: Singer's model plus white-noise acceleration.

    With neither kind of acceleration, the point stands still.

    Attributes:
        probability: The model's probability for a new target.
        speed_sigma: The standard deviation of a new target's velocity, in m/s.
        dwell_time: The mean time before a target changes to another model, in seconds.
        successors: The probability of each model after that change.
        density: The spectral density of the white-noise acceleration, in m^2/s^3.
        acceleration_sigma: The standard deviation of Singer's acceleration, in m/s^2.
        vertical_share: The factor on both variances along z.
    """

    probability: float
    speed_sigma: float
    dwell_time: float
    successors: tuple[float, ...]
    density: float = 0.0
    acceleration_sigma: float = 0.0
    vertical_share: float = 1.0

    @property
    def still(self) -> bool:
        """Whether the point does not move in this model."""
        return not (self.density or self.acceleration_sigma)

    def step(self, elapsed: float) -> tuple[np.ndarray, np.ndarray]:
        """Discretise the model.

        Args:
            elapsed: The time step in seconds.

        Returns:
            The (9, 9) transition matrix and the (9, 9) covariance of the process noise.
        """
        t, moves, lasts = elapsed, not self.still, self.acceleration_sigma > 0
        fading = math.exp(-t / _ACCELERATION_TIME)
        motion = np.array([[1, t, t * t / 2], [0, 1, t], [0, 0, fading]]) * (1, moves, lasts)
        noise = self.density * np.array([[t**3 / 3, t**2 / 2, 0], [t**2 / 2, t, 0], [0, 0, 0]])
        jerk = 2 * self.acceleration_sigma**2 / _ACCELERATION_TIME
        noise += jerk * t ** np.add.outer([2, 1, 0], [3, 2, 1]) / _JERK_DIVISORS
        return _on_axes(motion, 1.0), _on_axes(noise, self.vertical_share)


_JERK_DIVISORS = np.array([[20, 8, 6], [8, 3, 2], [6, 2, 1]])  # From the integrals of white jerk.

# In a fixed frame, a target stands still, moves steadily over the ground, or manoeuvres.
FIXED_FRAME = (
    Model(0.5, 0.0, 5.0, (0, 0.7, 0.3)),
    Model(0.4, 1.0, 20.0, (0.5, 0, 0.5), acceleration_sigma=0.27, vertical_share=0.05),
    Model(0.1, 3.0, 0.5, (0.1, 0.9, 0), density=5.0),
)
# The camera's frame may move, so it has no still model and no vertical axis.
CAMERA_FRAME = (
    Model(0.9, 1.0, 10.0, (0, 1), density=0.5),
    Model(0.1, 3.0, 0.5, (1, 0), density=5.0),
)


def _on_axes(matrix: np.ndarray, along_z: float) -> np.ndarray:
    """Return the Kronecker product with diag(1, 1, `along_z`). np.kron is many times slower."""
    return (matrix[:, None, :, None] * np.diag([1, 1, along_z])[:, None]).reshape(9, 9)
