"""The robot's pose, derived from the camera's pose.

The target's position comes from the camera's pose. A robot pose from any other source, such as
wheel odometry beside an EKF, would add the drift between the two sources to the target's range.
"""

import math
from typing import NamedTuple

from ..depth.pose import Pose, turned
from ..errors import InputError


class LevelMount(NamedTuple):
    """Where the camera is on a level robot. The camera's pitch and roll are not needed.

    Attributes:
        x: Metres ahead of the base frame.
        y: Metres to the left of the base frame.
        z: Metres above the base frame.
        yaw: The angle by which the camera looks to the left, in radians.
    """

    x: float
    y: float
    z: float
    yaw: float

    @classmethod
    def parse(cls, text: str) -> 'LevelMount':
        """Read "x,y,z,yaw", with or without brackets. Raise InputError for any other text."""
        try:
            numbers = [float(word) for word in text.strip(' []').replace(',', ' ').split()]
        except ValueError:
            numbers = []
        if len(numbers) != len(cls._fields) or not math.isfinite(sum(numbers)):
            raise InputError(f'camera_mount must be the four numbers x,y,z,yaw, not {text!r}')
        return cls(*numbers)


def base_pose(camera: Pose, mount: Pose | LevelMount | None, floor: float) -> Pose:
    """Compute the base frame's pose from the camera's pose.

    Args:
        camera: The optical frame's pose in the fixed frame, which has z up.
        mount: The optical frame's pose in the base frame, or a LevelMount. With None, the base is
            directly below the camera, and faces the way that the camera looks.
        floor: The height of the base frame in the fixed frame, in metres. Used without a mount.

    Returns:
        The base frame's pose in the fixed frame.
    """
    if isinstance(mount, Pose):
        return camera @ mount.inverse()
    *offset, yaw = mount or (0.0, 0.0, camera.position[2] - floor, 0.0)
    x, y, _ = camera.rotation[:, 2]
    return turned(camera.position, (0, 0, math.atan2(y, x) - yaw)) @ Pose(offset).inverse()
