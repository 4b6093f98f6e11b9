"""The player's depth and calibration, for a generated scene that has them."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from ...scenes import DepthScene
from ..inputs.calibration import info_topic
from ..messages import camera_info_message, depth_message

# Those of a typical depth camera, as `make_depth_scene` takes them.
SENSOR_FAULTS: dict[str, Any] = {'noise': 0.01, 'holes': 0.1, 'spill': 3}


class SceneDepth:
    """Publishes `camera_info` beside `image_topic`, and depth unless `depth_topic` is empty."""

    def __init__(
        self, node: Node, scene: DepthScene, image_topic: str, depth_topic: str, qos: QoSProfile
    ) -> None:
        self._scene = scene
        self._infos = node.create_publisher(CameraInfo, info_topic(node, image_topic), qos)
        self._depths = node.create_publisher(Image, depth_topic, qos) if depth_topic else None

    def encode(self, index: int) -> Image | None:
        """The depth of frame `index`, for `send`."""
        return depth_message(self._scene.depth(index), Header()) if self._depths else None

    def send_info(self, header: Header) -> None:
        self._infos.publish(camera_info_message(self._scene.camera, header))

    def send(self, depth: Image | None, header: Header) -> None:
        """Sends what goes with the colour frame that has `header`."""
        self.send_info(header)
        if self._depths and depth:
            depth.header = header
            self._depths.publish(depth)
