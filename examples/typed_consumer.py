"""An example consumer of the typed topic: it pairs each TrackArray with its image, and draws it.

    python typed_consumer.py --ros-args -r image:=/camera/image_raw

The result is published on `drawn`. The script needs levelset_tracking_msgs. A TrackArray has the
header of its image, so message_filters' TimeSynchronizer can do the same pairing.
"""

import contextlib
from collections import deque

import cv2
import numpy as np
import rclpy
from levelset_tracking_msgs.msg import Track, TrackArray
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Image

from levelset_tracking.recordings.pixels import FrameDecoder  # cv_bridge would do as well.

COLOURS = {Track.TRACKING: (0, 255, 0), Track.OCCLUDED: (0, 160, 255)}  # BGR
QUEUE = 30  # The number of messages that may wait for their partner.


class TypedConsumer(Node):
    """A node that draws each frame's outlines and ids on that very frame."""

    def __init__(self) -> None:
        super().__init__('typed_consumer')
        self.decoder = FrameDecoder()
        self.images: deque[Image] = deque(maxlen=QUEUE)
        self.arrays: deque[TrackArray] = deque(maxlen=QUEUE)
        self.drawn = self.create_publisher(Image, 'drawn', 5)
        self.create_subscription(Image, 'image', self.on_image, qos_profile_sensor_data)
        self.create_subscription(TrackArray, 'tracker/track_array', self.on_tracks, 10)

    # Either message can arrive first, and a frame that the tracker skipped gets no partner.
    def on_image(self, image: Image) -> None:
        self.images.append(image)
        if array := next((a for a in self.arrays if a.header == image.header), None):
            self.on_pair(image, array)

    def on_tracks(self, array: TrackArray) -> None:
        self.arrays.append(array)
        if image := next((i for i in self.images if i.header == array.header), None):
            self.on_pair(image, array)

    def on_pair(self, image: Image, array: TrackArray) -> None:
        """Use an image together with its tracks. Put your own code here."""
        frame = self.decoder.decode(image)
        frame = cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR) if frame.ndim == 2 else frame.copy()
        for track in array.tracks:
            if track.status == Track.LOST:
                continue
            colour, centroid = COLOURS[track.status], (round(track.x), round(track.y))
            rings = [np.column_stack([o.x, o.y]).round().astype(np.int32) for o in track.outlines]
            cv2.polylines(frame, rings, True, colour, 2)
            label = f'{track.class_name} {track.id}'.strip()
            cv2.putText(frame, label, centroid, cv2.FONT_HERSHEY_SIMPLEX, 0.5, colour)
        height, width = frame.shape[:2]
        result = Image(header=image.header, height=height, width=width, encoding='bgr8')
        result.step = 3 * width
        result.data.frombytes(frame.tobytes())
        self.drawn.publish(result)


if __name__ == '__main__':
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(TypedConsumer())
