"""A simulated differential-drive robot with limited acceleration and drifting odometry."""

import math

import numpy as np

from ..depth.pose import Pose, turned
from .floor_plan import clearance

# The optical frame on the base: 0.1 m ahead of its centre, 0.9 m up, and looking forward.
MOUNT = Pose((0.1, 0, 0.9), (-0.5, 0.5, -0.5, 0.5))
RADIUS = 0.2  # Metres.
_ACCELERATION = np.array([1.5, 4.0])  # In m/s^2 and rad/s^2.
_SCALE_ERROR = 0.02  # Relative error of the measured speed and turn rate.
_GYRO_BIAS = math.radians(0.2)  # In rad/s.
_SLIP = 0.02  # Relative standard deviation of the measured motion in each step.


class Robot:
    """The simulated robot.

    Args:
        position: The initial (x, y) on the floor plan, in metres.
        rng: The source of the odometry's errors.

    Attributes:
        pose: The true pose of the base frame on the floor plan.
        odometry: The pose that the robot reports. It starts at the origin of its own frame.
        velocity: The forward speed in m/s, and the turn rate to the left in rad/s.
    """

    def __init__(self, position: np.ndarray, rng: np.random.Generator) -> None:
        self.pose, self.odometry = Pose((*position, 0)), Pose()
        self.velocity = np.zeros(2)
        self._rng, signs = rng, rng.choice([-1, 1], 3)
        self._scale = 1 + _SCALE_ERROR * signs[:2]
        self._bias = np.array([0, _GYRO_BIAS * signs[2]])

    def drive(self, speed: float, turn_rate: float, elapsed: float) -> None:
        """Accelerate towards a commanded velocity, and move. A wall stops the robot.

        Args:
            speed: The commanded speed in m/s.
            turn_rate: The commanded turn rate in rad/s.
            elapsed: The duration of the step in seconds.
        """
        limit = _ACCELERATION * elapsed
        self.velocity += np.clip(np.array([speed, turn_rate]) - self.velocity, -limit, limit)
        if clearance((self.pose @ _arc(self.velocity * elapsed)).position[:2]) < RADIUS:
            self.velocity[0] = 0
        measured = self.velocity * (self._scale + _SLIP * self._rng.standard_normal(2)) + self._bias
        self.pose = self.pose @ _arc(self.velocity * elapsed)
        self.odometry = self.odometry @ _arc(measured * elapsed)


def _arc(step: np.ndarray) -> Pose:
    length, angle = step
    return turned((length * math.cos(angle / 2), length * math.sin(angle / 2), 0), (0, 0, angle))
