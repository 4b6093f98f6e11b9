"""An example of a detector that hands a target to the tracker. Put your own code in `detect`.

    python detector.py --ros-args -r image:=/camera/image_raw

The request carries the header of the frame that it was made on. Even if the detector is slow, the
tracker starts the target on that frame and then catches up.
"""

import contextlib
import time

import cv2
import numpy as np
import rclpy
from geometry_msgs.msg import Point32, PolygonStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image, PointCloud2

from levelset_tracking.recordings.pixels import FrameDecoder

RETRY_SECONDS = 5.0


def detect(frame: np.ndarray) -> tuple[int, int, int, int] | None:
    """Return the box (x, y, width, height) of the largest orange patch in a BGR `frame`."""
    if frame.ndim == 2:
        return None
    orange = cv2.inRange(cv2.cvtColor(frame, cv2.COLOR_BGR2HSV), (0, 100, 100), (30, 255, 255))
    patches = cv2.connectedComponentsWithStats(orange)[2][1:]
    x, y, width, height, area = max(patches.tolist(), key=lambda p: p[4], default=[0] * 5)
    return (x, y, width, height) if area > 100 else None


class OrangeDetector(Node):
    """A node that looks for a target whenever the tracker has none."""

    def __init__(self) -> None:
        super().__init__('detector')
        self.decoder, self.wanted, self.asked = FrameDecoder(), False, -RETRY_SECONDS
        self.requests = self.create_publisher(PolygonStamped, 'tracker/init/polygon', 10)
        self.create_subscription(PointCloud2, 'tracker/tracks', self.on_tracks, 10)
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.create_subscription(Image, 'image', self.on_image, newest)

    def on_tracks(self, tracks: PointCloud2) -> None:
        self.wanted = tracks.width == 0

    def on_image(self, image: Image) -> None:
        if not self.wanted or time.monotonic() - self.asked < RETRY_SECONDS:
            return
        if box := detect(self.decoder.decode(image)):
            x, y, width, height = map(float, box)
            request = PolygonStamped(header=image.header)
            request.polygon.points = [Point32(x=x, y=y), Point32(x=x + width, y=y + height)]
            self.requests.publish(request)
            self.asked = time.monotonic()


if __name__ == '__main__':
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(OrangeDetector())
