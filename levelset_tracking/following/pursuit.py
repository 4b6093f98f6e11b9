"""The control law by which a differential-drive robot keeps its distance from a target."""

import math
from dataclasses import dataclass

import numpy as np

from ..depth.pose import Pose

_RANGE_GAIN = 1.2  # speed for each metre of error in the distance, 1/s
_BEARING_GAIN = 2.5  # turn rate for each radian of bearing, 1/s
_NEAR = 0.1  # least distance that is divided by, m


@dataclass(frozen=True)
class Pursuit:
    """Proportional control of range and bearing, with the target's velocity fed forward."""

    distance: float = 1.8  # m
    max_speed: float = 1.2  # m/s
    max_turn_rate: float = 1.5  # rad/s

    def command(
        self, base: Pose, position: np.ndarray, velocity: np.ndarray
    ) -> tuple[float, float]:
        """Speed and turn rate. All arguments are in one frame; the base has x forward and z up.

        It never reverses, since the camera does not look that way.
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
