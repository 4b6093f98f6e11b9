"""Publishes the depth and the calibration of a generated scene for the player node."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from ...scenes import DepthScene
from ..inputs.calibration import info_topic
from ..messages import camera_info_message, depth_message

# The faults of a typical depth camera, as arguments of `make_depth_scene`.
SENSOR_FAULTS: dict[str, Any] = {'noise': 0.01, 'holes': 0.1, 'spill': 3}


class SceneDepth:
    """The publishers of a generated scene's `camera_info` and depth.

    Args:
        node: The player node.
        scene: The scene.
        image_topic: The colour topic. `camera_info` is published beside it.
        depth_topic: The depth topic. If it is empty, no depth is published.
        qos: The quality of service of both publishers.
    """

    def __init__(
        self, node: Node, scene: DepthScene, image_topic: str, depth_topic: str, qos: QoSProfile
    ) -> None:
        self._scene = scene
        self._infos = node.create_publisher(CameraInfo, info_topic(node, image_topic), qos)
        self._depths = node.create_publisher(Image, depth_topic, qos) if depth_topic else None

    def encode(self, index: int) -> Image | None:
        """Return the depth message of frame `index` for `send`, or None without a depth topic."""
        return depth_message(self._scene.depth(index), Header()) if self._depths else None

    def send_info(self, header: Header) -> None:
        """Publish the calibration with `header`."""
        self._infos.publish(camera_info_message(self._scene.camera, header))

    def send(self, depth: Image | None, header: Header) -> None:
        """Publish the calibration and `depth` for the colour frame that has `header`."""
        self.send_info(header)
        if self._depths and depth:
            depth.header = header
            self._depths.publish(depth)
