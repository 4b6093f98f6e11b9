"""Where the follower learns the camera's position on the robot: from a parameter or from TF."""

from contextlib import suppress
from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from ...depth.pose import Pose, pose_from_transform
from ...following.mount import LevelMount


class MountInput:
    """Looks up the transform from the base frame to the camera's optical frame.

    Args:
        node: The follower node.
        text: The parameter `camera_mount`. If it is not empty, TF is not used.

    Attributes:
        source: Where the last result came from, for the log and /diagnostics.
    """

    def __init__(self, node: Node, text: str) -> None:
        self._fixed = LevelMount.parse(text) if text else None
        self.source = 'camera_mount' if text else 'unknown'
        self._buffer: Any = None
        if not text:
            with suppress(ImportError):
                import tf2_ros

                self._buffer, self._error = tf2_ros.Buffer(), tf2_ros.TransformException
                self._listener = tf2_ros.TransformListener(self._buffer, node)

    def look_up(self, base: str, camera: str) -> Pose | LevelMount | None:
        """Return the newest mount between the frames `base` and `camera`, or None if unknown."""
        if self._buffer is None or not camera:
            return self._fixed
        try:
            found = self._buffer.lookup_transform_core(base, camera, Time())
        except self._error:
            self.source = 'unknown'
            return None
        self.source = 'TF'
        return pose_from_transform(found.transform)
