"""A run's results as a ROS 2 bag, on the topics that the tracker node publishes."""

import array
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import cv2
from rosbags.rosbag2 import StoragePlugin, Writer

from ...depth import Pose
from .bag_types import BagTypes
from .messages.topics import Topics, metric_topics, pixel_topics
from .options import ResultOptions
from .step import Step

_JPEG_QUALITY = 90


class TrackBag:
    """A new bag in MCAP storage, with the definition of every message type inside.

    The bag is written as the run proceeds, so most of it can be recovered after a killed run.

    Args:
        folder: The bag's folder, which must not exist yet.
        options: What to store, and the node name that the topics start with.
    """

    def __init__(self, folder: Path, options: ResultOptions) -> None:
        self._options, self._types = options, BagTypes()
        self._connections: dict[str, Any] = {}
        self._eye = Pose() if options.fixed_frame else None  # The camera's latest known pose.
        self._writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()

    def write(self, step: Step) -> None:
        """Add one frame's messages at the frame's recording time, to play beside the input."""
        types, options, frame = self._types, self._options, step.frame
        sec, nanosec = divmod(frame.nanoseconds, 10**9)
        stamp = types('builtin_interfaces/msg/Time')(sec=sec, nanosec=nanosec)
        header = types('std_msgs/msg/Header')(stamp=stamp, frame_id=frame.frame_id)
        topics: Topics = pixel_topics(types, header, step.tracks, step.classes)
        if options.metres:
            self._eye = step.camera_pose or self._eye
            parent = options.fixed_frame or frame.frame_id
            fixed = types('std_msgs/msg/Header')(stamp=stamp, frame_id=parent)
            metric = metric_topics(
                types, fixed, step.tracks_3d, step.tracks, step.classes, self._eye, options.node
            )
            topics = chain(topics, metric)
        if options.bag_images:
            self._add('~/image/compressed', self._image_message(header, step), frame.recorded)
        for topic, build in topics:
            self._add(topic, build(), frame.recorded)

    def close(self) -> None:
        """Write the index and metadata.yaml. If that raises OSError, the file is closed anyway."""
        try:
            self._writer.close()
        finally:
            self.abort()

    def abort(self) -> None:
        """Close the file without an index, after a write has failed."""
        with suppress(OSError):
            self._writer.abort()

    def _add(self, topic: str, message: Any, time: int) -> None:
        store, kind = self._types.store, message.__msgtype__
        if topic not in self._connections:
            name = topic.replace('~', self._options.node)
            self._connections[topic] = self._writer.add_connection(name, kind, typestore=store)
        self._writer.write(self._connections[topic], time, store.serialize_cdr(message, kind))

    def _image_message(self, header: Any, step: Step) -> Any:
        """Compress the frame as JPEG, with the format string that image_transport uses."""
        image = step.frame.image
        encoding = 'bgr8' if image.ndim == 3 else 'mono8'
        jpeg = cv2.imencode('.jpg', image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
        return self._types('sensor_msgs/msg/CompressedImage')(
            header=header,
            format=f'{encoding}; jpeg compressed {encoding}',
            data=array.array('B', jpeg.tobytes()),
        )
