"""The tracker's output topics. Only `~/tracks` and `~/events` are built without a subscriber."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PolygonStamped, PoseStamped, Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image, PointCloud2
from std_msgs.msg import Float64MultiArray, Header
from visualization_msgs.msg import MarkerArray

from ...depth import Pose, Track3D
from ...recordings.overlay import draw_tracks
from ...recordings.results.messages.primary import primary_of
from ...recordings.results.messages.topics import metric_topics, pixel_topics
from ...track import Track, label_image
from .. import messages
from ..optional import message_type, optional_messages
from .detections import detections_3d_message, detections_message
from .events import Events
from .frame_context import FrameContextPublisher

_TOPICS = {
    '~/tracks': PointCloud2,
    '~/contours': PointCloud2,
    '~/contour': PolygonStamped,
    '~/centroid': PointStamped,
    '~/affine': Float64MultiArray,
    '~/bearing': Vector3Stamped,
    '~/mask': Image,
    '~/overlay': Image,
    '~/overlay/compressed': CompressedImage,
    '~/position': PointStamped,
    '~/pose': PoseStamped,
    '~/tracks_3d': PointCloud2,
    '~/points': PointCloud2,
    '~/markers': MarkerArray,
}
_OPTIONAL_TOPICS = {
    '~/track_array': ('levelset_tracking_msgs', 'TrackArray'),
    '~/track_array_3d': ('levelset_tracking_msgs', 'Track3DArray'),
    '~/annotations': ('foxglove_msgs', 'ImageAnnotations'),
    '~/detections': ('vision_msgs', 'Detection2DArray'),
    '~/detections_3d': ('vision_msgs', 'Detection3DArray'),
    '/tf': ('tf2_msgs', 'TFMessage'),
}


class Publishers:
    """The publishers of the tracker node. They are reliable, which suits every subscriber.

    Args:
        node: The tracker node.
        classes: The class name of each target that a detector started, by target id.

    Attributes:
        events: The topic `~/events`.
        context: The topics that describe a frame as a whole.
        pinned: The id of the target that `~/select` made the primary target, or 0.
    """

    def __init__(self, node: Node, classes: Mapping[int, str]) -> None:
        self._node, self._classes = node, classes
        self._name = node.get_fully_qualified_name()
        kinds = dict(_TOPICS)
        for topic, (package, name) in _OPTIONAL_TOPICS.items():
            if module := optional_messages(package):
                kinds[topic] = getattr(module, name)
        self._publishers = {
            topic: node.create_publisher(kind, topic, 5 if kind in (Image, CompressedImage) else 50)
            for topic, kind in kinds.items()
        }
        self.events = Events(node)
        self.context = FrameContextPublisher(node)
        self.pinned = 0

    def publish(
        self,
        header: Header,
        shape: tuple[int, ...],
        tracks: Sequence[Track],
        ray_of: Callable[[Track], np.ndarray | None],
    ) -> None:
        """Send one frame's results in pixels.

        Args:
            header: The image's header.
            shape: The image's shape, which starts with its height and width.
            tracks: Every target's track.
            ray_of: Returns the unit ray (3,) to a track in the optical frame, or None.
        """
        send, classes = self._send, self._classes
        topics = pixel_topics(message_type, header, tracks, classes, self.pinned)
        send(*next(topics))  # This is ~/tracks.
        if primary := primary_of(tracks, self.pinned):  # The bearing steers motors, so it is next.
            send('~/bearing', lambda: _ray_message(ray_of(primary), header))
        for topic, build in topics:
            send(topic, build)
        send('~/detections', lambda: detections_message(tracks, header, classes))
        send('~/mask', lambda: messages.image_message(label_image(tracks, shape), header))
        self.events.tracked(tracks, messages.nanoseconds(header.stamp))

    def publish_3d(
        self,
        header: Header,
        tracks_3d: Sequence[Track3D],
        tracks: Sequence[Track],
        eye: Pose | None,
    ) -> None:
        """Send one frame's results in metres.

        Args:
            header: The image's stamp, and the coordinate frame of the positions.
            tracks_3d: Every target's track in metres.
            tracks: The same targets' tracks in pixels.
            eye: The camera's latest pose in the fixed frame, or None without a fixed frame.
        """
        classes, located = self._classes, [track for track in tracks_3d if track.located]
        for topic, build in metric_topics(
            message_type, header, tracks_3d, tracks, classes, eye, self._name, self.pinned
        ):
            self._send(topic, build)
        self._send(
            '~/detections_3d',
            lambda: detections_3d_message(located, tracks, header, classes, eye or Pose()),
        )

    def publish_overlay(self, header: Header, image: np.ndarray, tracks: Sequence[Track]) -> None:
        """Send `image`, (H, W, 3) or (H, W), with `tracks` drawn on it, under its own `header`."""
        send, drawn = self._send, cache(lambda: draw_tracks(image, tracks))
        send('~/overlay', lambda: messages.image_message(drawn(), header))
        send('~/overlay/compressed', lambda: messages.compressed_message(drawn(), header, 'jpeg'))

    def close(self) -> None:
        """Destroy all publishers."""
        self.events.close()
        self.context.close()
        for publisher in self._publishers.values():
            self._node.destroy_publisher(publisher)

    def _send(self, topic: str, build: Callable[[], Any]) -> None:
        """Build and publish a message if the topic exists and somebody needs it."""
        publisher = self._publishers.get(topic)
        needed = publisher and (topic == '~/tracks' or publisher.get_subscription_count())
        if publisher and needed and (message := build()) is not None:
            publisher.publish(message)


def _ray_message(ray: np.ndarray | None, header: Header) -> Vector3Stamped | None:
    if ray is None:
        return None
    return Vector3Stamped(header=header, vector=messages.vector_message(ray))
