"""The position and orientation of one coordinate frame in another frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import InputError

_NORM_TOLERANCE = 0.05  # Largest difference of a quaternion's length from 1 that is accepted.
_BODY_Z_UP = 0.5  # Smallest upward component of the z axis of a body frame, which may be pitched.
_BODY_Y_UP = 0.3  # Largest vertical component of the y axis of a body frame.
_LEAST_DRIVE = 0.1  # Smallest travel and turn that show how a frame moves, in metres and radians.
_DOMINANCE = 3.0  # Factor by which a base's motion on its main axis exceeds that on the others.


@dataclass(frozen=True, eq=False)
class Pose:
    """A rigid transform, with the conventions of ROS.

    A camera's pose maps points from the optical frame to the fixed frame. `a @ b` applies `b`
    first.

    Args:
        position: The (x, y, z) in metres.
        orientation: The unit quaternion (x, y, z, w).

    Raises:
        InputError: A value is not finite, or the quaternion does not have unit length.
    """

    position: Any = (0.0, 0.0, 0.0)
    orientation: Any = (0.0, 0.0, 0.0, 1.0)

    def __post_init__(self) -> None:
        position = _numbers(self.position, 3, 'position')
        orientation = _numbers(self.orientation, 4, 'orientation')
        length = math.hypot(*orientation)
        if abs(length - 1) > _NORM_TOLERANCE:
            raise InputError(
                f"a pose's orientation must be a unit quaternion, not one of length {length:.3g}"
            )
        object.__setattr__(self, 'position', position)
        object.__setattr__(self, 'orientation', orientation / length)

    @cached_property
    def rotation(self) -> np.ndarray:
        """The (3, 3) rotation matrix of `orientation`."""
        x, y, z, w = self.orientation
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        return np.eye(3) + 2 * w * cross + 2 * cross @ cross

    def apply(self, points: np.ndarray) -> np.ndarray:
        """Transform points to the frame in which the pose is expressed.

        Args:
            points: The (3,) or (N, 3) points, in metres.
        """
        return points @ self.rotation.T + self.position

    def inverse(self) -> 'Pose':
        """Return the inverse transform."""
        return Pose(-self.position @ self.rotation, self.orientation * (-1, -1, -1, 1))

    def __matmul__(self, other: 'Pose') -> 'Pose':
        x, y, z, w = self.orientation
        product = np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])
        return Pose(self.apply(other.position), product @ other.orientation)


def pose_from_transform(transform: Any) -> Pose:
    """Convert a transform to a Pose, or raise InputError if the transform is not valid.

    Args:
        transform: A geometry_msgs/Transform, from rclpy or from rosbags.
    """
    t, q = transform.translation, transform.rotation
    return Pose((t.x, t.y, t.z), (q.x, q.y, q.z, q.w))


def rotation_vector(pose: Pose) -> np.ndarray:
    """Return the (3,) axis of a pose's shortest rotation, times the angle in radians.

    Args:
        pose: The pose.
    """
    axis, w = pose.orientation[:3], pose.orientation[3]
    half = math.atan2(math.hypot(*axis), abs(w))
    return math.copysign(2, w) * axis / np.sinc(half / math.pi)


def turned(position: Any, vector: Any) -> Pose:
    """Make a Pose from a position and a rotation vector.

    Args:
        position: The (x, y, z) in metres.
        vector: The (3,) axis of the rotation, times the angle in radians.
    """
    half = math.hypot(*vector) / 2
    return Pose(position, (*np.multiply(vector, np.sinc(half / math.pi) / 2), math.cos(half)))


def interpolated(first: Pose, second: Pose, share: float) -> Pose:
    """Interpolate between two poses, along a straight line and by the shortest rotation.

    Args:
        first: The pose at 0.
        second: The pose at 1.
        share: The fraction of the way from `first` to `second`.
    """
    step = first.inverse() @ second
    return first @ turned(share * step.position, share * rotation_vector(step))


def _numbers(values: Any, count: int, name: str) -> np.ndarray:
    try:
        numbers = np.array(values, float)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.shape != (count,) or not np.isfinite(numbers).all():
        raise InputError(f"a pose's {name} must be {count} finite numbers, not {values!r}")
    return numbers


def optical_pose(position: Any, yaw: float, pitch: float = 0.0, roll: float = 0.0) -> Pose:
    """Compute the pose of a camera's optical frame in a frame that has x forward and z up.

    Args:
        position: The camera's (x, y, z) in metres.
        yaw: The angle by which the camera looks to the left, in radians.
        pitch: The angle by which the camera then looks down, in radians.
        roll: The angle by which the camera is then turned clockwise, seen from behind, in radians.
    """
    turns = turned((0, 0, 0), (0, pitch, 0)) @ turned((0, 0, 0), (roll, 0, 0))
    return turned(position, (0, 0, yaw)) @ turns @ Pose(orientation=(-0.5, 0.5, -0.5, 0.5))


def drives_like_a_base(poses: Sequence[Pose]) -> bool:
    """Return whether a frame keeps z up, steers about z, and travels along its own x axis.

    A robot's base moves in this way. An optical frame steers about y and travels along z.

    Args:
        poses: The frame's poses in a fixed frame, in the order of time.
    """
    if len(poses) < 2 or not all(map(has_body_axes, poses)):
        return False
    steps = [before.inverse() @ after for before, after in pairwise(poses)]
    travel = np.ptp(np.cumsum([step.position for step in steps], axis=0), axis=0)
    turn = np.ptp(np.cumsum([rotation_vector(step) for step in steps], axis=0), axis=0)
    return bool(
        travel[0] > max(_LEAST_DRIVE, *(_DOMINANCE * travel[1:]))
        and turn[2] > max(_LEAST_DRIVE, *(_DOMINANCE * turn[:2]))
    )


def has_body_axes(pose: Pose) -> bool:
    """Return whether a frame has z up and y level, as a robot's base has.

    An optical frame has such axes only if the camera looks almost straight up.

    Args:
        pose: The frame's pose in a fixed frame that has z up.
    """
    _, y_up, z_up = pose.rotation[2]
    return bool(z_up >= _BODY_Z_UP and abs(y_up) <= _BODY_Y_UP)
