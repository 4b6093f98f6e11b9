"""Results out. All but `~/tracks` and `~/events` are made only while someone listens."""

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
from ...depth.track3d import BRIEF_PREDICTION
from ...recordings.overlay import draw_tracks
from ...track import Track, label_image
from .. import messages
from ..optional import optional_messages
from ..poses import oriented_message, transform_message
from .detections import detections_3d_message, detections_message
from .events import Events
from .frame_context import FrameContextPublisher
from .markers import markers_message
from .primary import facing_away, primary_of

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
    '~/detections': ('vision_msgs', 'Detection2DArray'),
    '~/detections_3d': ('vision_msgs', 'Detection3DArray'),
    '/tf': ('tf2_msgs', 'TFMessage'),
}


class Publishers:
    """The publishers. They are reliable, which suits best-effort subscribers too.

    `classes` holds, by id, the class of each target that a detector started. `pinned` is the id
    of the primary target, or 0.
    """

    def __init__(self, node: Node, classes: Mapping[int, str]) -> None:
        self._node, self._classes = node, classes
        kinds = dict(_TOPICS)
        for topic, (package, name) in _OPTIONAL_TOPICS.items():
            if module := optional_messages(package):
                kinds[topic] = getattr(module, name)
        self._publishers = {
            topic: node.create_publisher(kind, topic, 5 if kind in (Image, CompressedImage) else 50)
            for topic, kind in kinds.items()
        }
        self._frame_prefix = f'{node.get_fully_qualified_name().lstrip("/")}/'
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
        """Sends one frame's results in pixels, the small and urgent ones first."""
        self._publishers['~/tracks'].publish(messages.tracks_message(tracks, header))
        send = self._send_if_subscribed
        if primary := primary_of(tracks, self.pinned):
            send('~/centroid', lambda: messages.centroid_message(primary, header))
            send('~/bearing', lambda: _ray_message(ray_of(primary), header))
            send('~/affine', lambda: messages.affine_message(primary))
            send('~/contour', lambda: messages.contour_message(primary, header))
        send('~/detections', lambda: detections_message(tracks, header, self._classes))
        send('~/contours', lambda: messages.contours_message(tracks, header))
        send('~/mask', lambda: messages.image_message(label_image(tracks, shape), header))
        self.events.tracked(tracks, messages.nanoseconds(header.stamp))

    def publish_3d(
        self,
        header: Header,
        tracks_3d: Sequence[Track3D],
        tracks: Sequence[Track],
        eye: Pose | None,
    ) -> None:
        """Sends one frame's results in metres. `eye` is the camera's pose in a fixed frame."""
        send, classes, seen_from = self._send_if_subscribed, self._classes, eye or Pose()
        located = [track for track in tracks_3d if track.located]
        frames = {f'target_{track.id}': Pose(track.position) for track in located}
        if (primary := primary_of(tracks_3d, self.pinned)) and primary.located:
            if primary.age < BRIEF_PREDICTION:
                frames['primary'] = pose = facing_away(primary, eye)
                send('~/pose', lambda: PoseStamped(header=header, pose=oriented_message(pose)))
            # Without a fixed frame, a prediction ends by itself.
            if primary.age < BRIEF_PREDICTION or not eye:
                send('~/position', lambda: messages.position_message(primary, header))
        send('~/tracks_3d', lambda: messages.tracks_3d_message(tracks_3d, header))
        if frames and header.frame_id:  # every listener would log an error for an unnamed parent
            send('/tf', lambda: self._transforms_message(frames, header))
        send(
            '~/detections_3d',
            lambda: detections_3d_message(located, tracks, header, classes, seen_from),
        )
        send('~/points', lambda: messages.points_message(located, header))
        send('~/markers', lambda: markers_message(located, header, classes, seen_from))

    def publish_overlay(self, header: Header, image: np.ndarray, tracks: Sequence[Track]) -> None:
        """Sends the frame with its tracks drawn."""
        send, drawn = self._send_if_subscribed, cache(lambda: draw_tracks(image, tracks))
        send('~/overlay', lambda: messages.image_message(drawn(), header))
        send('~/overlay/compressed', lambda: messages.compressed_message(drawn(), header, 'jpeg'))

    def close(self) -> None:
        self.events.close()
        self.context.close()
        for publisher in self._publishers.values():
            self._node.destroy_publisher(publisher)

    def _send_if_subscribed(self, topic: str, make: Callable[[], Any]) -> None:
        publisher = self._publishers.get(topic)
        if publisher and publisher.get_subscription_count() and (message := make()) is not None:
            publisher.publish(message)

    def _transforms_message(self, frames: Mapping[str, Pose], header: Header) -> Any:
        transforms = [
            transform_message(pose, header, self._frame_prefix + name)
            for name, pose in frames.items()
        ]
        return optional_messages('tf2_msgs').TFMessage(transforms=transforms)


def _ray_message(ray: np.ndarray | None, header: Header) -> Vector3Stamped | None:
    if ray is None:
        return None
    return Vector3Stamped(header=header, vector=messages.vector_message(ray))
