"""The control law by which a differential-drive robot keeps its distance from a target."""

import math
from dataclasses import dataclass

import numpy as np

from ..depth.pose import Pose

_RANGE_GAIN = 1.2  # Speed for each metre of error in the distance, in 1/s.
_BEARING_GAIN = 2.5  # Turn rate for each radian of bearing, in 1/s.
_NEAR = 0.1  # The smallest distance that is used as a divisor, in metres.


@dataclass(frozen=True)
class Pursuit:
    """A proportional controller for range and bearing, with the target's velocity fed forward.

    Attributes:
        distance: The distance to keep from the base frame to the target, in metres.
        max_speed: The highest forward speed, in m/s.
        max_turn_rate: The highest turn rate, in rad/s.
    """

    distance: float = 1.8
    max_speed: float = 1.2
    max_turn_rate: float = 1.5

    def command(
        self, base: Pose, position: np.ndarray, velocity: np.ndarray
    ) -> tuple[float, float]:
        """Compute a velocity command. The robot never reverses, because it cannot see behind.

        Args:
            base: The pose of the base frame (x forward, z up) in a fixed frame.
            position: The target's position (3,) in the fixed frame, in metres.
            velocity: The target's velocity (3,) in the fixed frame, in m/s.

        Returns:
            The forward speed in m/s, and the turn rate to the left in rad/s.
        """
        x, y, _ = (position - base.position) @ base.rotation
        vx, vy, _ = velocity @ base.rotation
        reach, bearing = max(math.hypot(x, y), _NEAR), math.atan2(y, x)
        away, across = (x * vx + y * vy) / reach, (x * vy - y * vx) / reach
        wanted = min(max(away + _RANGE_GAIN * (reach - self.distance), 0), self.max_speed)
        turn_rate = _BEARING_GAIN * bearing + across / reach
        return (
            float(wanted * max(math.cos(bearing), 0)),
            float(min(max(turn_rate, -self.max_turn_rate), self.max_turn_rate)),
        )
