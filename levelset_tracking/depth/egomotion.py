"""The camera's velocity from its poses, and the detection of jumps of the fixed frame."""

import math
from dataclasses import dataclass

import numpy as np

from .pose import Pose, rotation_vector, turned

# A pose that differs from the extrapolated pose by more than these limits allow is a jump.
_JUMP_DISTANCE = 0.05  # Smallest jump in position, m.
_JUMP_ANGLE = 0.07  # Smallest jump in orientation, rad.
_MAX_ACCELERATION = 15.0  # Largest acceleration of a camera, m/s^2.
_MAX_ANGULAR_ACCELERATION = 20.0  # Largest angular acceleration of a camera, rad/s^2.
_ANGLE_SIGMA = 0.002  # Standard deviation of the noise in a pose's orientation, rad.
_SYNC_SIGMA = 0.005  # Standard deviation of a pose's time against the exposure's time, s.
_TURN_SIGMA = 2.0  # Standard deviation of the angular acceleration in extrapolation, rad/s^2.
_DRIFT = 0.02  # Error of odometry after 1 m, which grows as the root of the distance, m.


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """The camera's state at one frame.

    Attributes:
        pose: The pose of the optical frame in the fixed frame.
        velocity: The (6,) linear and angular velocity in the optical frame, in m/s and rad/s.
        extrapolated: The time over which the pose was extrapolated, in seconds.
        jump: If the fixed frame has jumped, the transform from its old to its new coordinates.
    """

    pose: Pose
    velocity: np.ndarray
    extrapolated: float = 0.0
    jump: Pose | None = None

    def speed_of(self, point: np.ndarray) -> float:
        """Return the speed in m/s at which a still point moves in the optical frame.

        Args:
            point: The (3,) point in the optical frame, in metres.
        """
        return math.hypot(*(self.velocity[:3] + np.cross(self.velocity[3:], point)))

    def variance_at(self, point: np.ndarray) -> float:
        """Return the variance in m^2 that the error of the camera's pose adds to a point.

        Args:
            point: The (3,) point in the optical frame, in metres.
        """
        angle = _ANGLE_SIGMA + _TURN_SIGMA * self.extrapolated**2 / 2
        return angle**2 * float(point @ point) + (_SYNC_SIGMA * self.speed_of(point)) ** 2

    def drift_at(self, point: np.ndarray) -> float:
        """Return the rate in m^2/s at which the drift of odometry adds to a point's variance.

        Args:
            point: The (3,) point in the optical frame, in metres.
        """
        return _DRIFT**2 * self.speed_of(point)


class Egomotion:
    """An estimator of the camera's velocity, which tells motion from jumps of the fixed frame."""

    def __init__(self) -> None:
        self._pose: Pose | None = None
        self._velocity: np.ndarray | None = None
        self._age = 0.0  # Seconds from the middle of the velocity's interval to the last pose.

    def view(self, pose: Pose | None, elapsed: float) -> Viewpoint | None:
        """Compute the camera's state at a frame, without changing the estimator.

        Args:
            pose: The camera's pose, or None to extrapolate the last pose.
            elapsed: The time since the last pose, in seconds.

        Returns:
            The state, or None if no pose has been given yet.
        """
        if self._pose is None:
            return Viewpoint(pose, np.zeros(6)) if pose else None
        usual = np.zeros(6) if self._velocity is None else self._velocity
        expected = self._pose @ step_of(usual, elapsed)
        if pose is None:
            return Viewpoint(expected, usual, elapsed)
        velocity = _velocity(self._pose, pose, elapsed)
        if self._velocity is None or _follows(usual, velocity, elapsed, self._age + elapsed / 2):
            return Viewpoint(pose, velocity)
        return Viewpoint(pose, usual, elapsed, pose @ expected.inverse())

    def advance(self, pose: Pose, elapsed: float) -> Viewpoint:
        """Compute the camera's state at a frame, and remember the pose as the last pose.

        Args:
            pose: The camera's pose.
            elapsed: The time since the last pose, in seconds.
        """
        view = self.view(pose, elapsed)
        assert view is not None
        if self._pose:
            self._velocity = view.velocity
        # TF interpolates, so one jump may take several frames.
        self._pose, self._age = pose, self._age + elapsed if view.jump else elapsed / 2
        return view


def step_of(velocity: np.ndarray, elapsed: float) -> Pose:
    """Return the camera's pose after a time step, in the camera's frame before the step.

    Args:
        velocity: The (6,) linear and angular velocity, in m/s and rad/s.
        elapsed: The time step in seconds.
    """
    return turned(velocity[:3] * elapsed, velocity[3:] * elapsed)


def _velocity(before: Pose, after: Pose, elapsed: float) -> np.ndarray:
    step = before.inverse() @ after
    return np.append(step.position, rotation_vector(step)) / elapsed


def _follows(before: np.ndarray, after: np.ndarray, elapsed: float, apart: float) -> bool:
    """Return whether a real camera can change between two velocities in `apart` seconds."""
    distance, angle = np.linalg.norm((after - before).reshape(2, 3), axis=1) * elapsed
    return bool(
        distance <= _JUMP_DISTANCE + _MAX_ACCELERATION * apart * elapsed
        and angle <= _JUMP_ANGLE + _MAX_ANGULAR_ACCELERATION * apart * elapsed
    )
