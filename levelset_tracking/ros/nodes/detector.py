"""The detector node, which finds objects in a camera's images and publishes their boxes."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from ...dependencies import DependencyError
from ...detectors import DetectedObjects, load_detector
from ...errors import InputError
from ...recordings.sources.camera_choice import SILENCE
from ...recordings.sources.frames import stamp_seconds
from ..inputs.bridge import BridgedDecoder
from ..inputs.subscription import MatchedSubscription
from ..inputs.transports import TRANSPORTS, split_transport
from ..messages import nanoseconds
from ..optional import missing_line, optional_messages
from ..parameters.declaration import declare_parameters, given_parameters
from ..parameters.detector import DETECTOR_OPTIONS

_REFRESH_TIME = 1.0  # Seconds between two checks of the camera's publishers.
_WARNING_TIME = 10.0  # Seconds before a warning is repeated.


class DetectorNode(Node):
    """A node that reads `image` and publishes a vision_msgs/Detection2DArray on `detections`.

    The node takes the newest image whenever it is free. Each answer carries its image's header,
    so a tracker applies a late answer to the right frame.
    """

    def __init__(self) -> None:
        """Load the model, and only then subscribe, because a player waits for the subscription."""
        super().__init__('detector', automatically_declare_parameters_from_overrides=True)
        options = declare_parameters(self, DETECTOR_OPTIONS, given_parameters(self))
        if (vision := optional_messages('vision_msgs')) is None:
            raise DependencyError(missing_line('vision_msgs'))
        self.get_logger().info(f'loading {options["model"]}')
        self._detector = load_detector(options['model'], options['interval'], options['threads'])
        self._decoder, self._last_image = BridgedDecoder(), time.monotonic()
        self._detections = self.create_publisher(vision.Detection2DArray, 'detections', 10)
        self._images = self._subscribe(options['image_transport'])
        self.create_timer(_REFRESH_TIME, self._watch)
        self.get_logger().info(f'ready: {options["model"]} on {self._images.topic}')

    def run(self, spin: Callable[[float], bool]) -> None:
        """Run callbacks with `spin(seconds)` until that function returns False."""
        while spin(_REFRESH_TIME):
            pass

    def _subscribe(self, transport: str) -> MatchedSubscription:
        """Subscribe to the same topic as a tracker with this `transport` and remapping would."""
        resolve = self.resolve_topic_name
        base, named = split_transport(resolve('image'))
        suffix = TRANSPORTS[named] or TRANSPORTS[transport]
        kind, topic = CompressedImage if suffix else Image, 'image' + suffix
        if suffix and resolve(topic) == resolve(topic, only_expand=True):
            topic = base + suffix
        return MatchedSubscription(self, kind, topic, self._on_image, depth=1)

    def _on_image(self, image: Any) -> None:
        log, was_paused = self.get_logger(), self._detector.paused
        stamp = stamp_seconds(nanoseconds(image.header.stamp))
        try:
            found = self._detector.detect(self._decoder.decode(image), stamp)
        except InputError as error:
            found = None
            log.warning(f'skipped a frame: {error}', throttle_duration_sec=_WARNING_TIME)
        if found is not None:
            self._detections.publish(_detection_array(found, image.header))
        if self._detector.paused and not was_paused:
            log.warning(f'paused: {self._detector.paused}')
        elif was_paused and not self._detector.paused:
            log.info('detecting again')
        self._last_image = time.monotonic()

    def _watch(self) -> None:
        """Follow the camera's quality of service, and warn if no images arrive."""
        self._images.refresh()
        if (quiet := time.monotonic() - self._last_image) > SILENCE:
            text = (
                self._images.type_fault() or f'no frames on {self._images.topic} for {quiet:.0f} s'
            )
            self.get_logger().warning(text, throttle_duration_sec=_WARNING_TIME)


def _detection_array(found: DetectedObjects, header: Header) -> Any:
    """Return the objects as a vision_msgs/Detection2DArray with the image's `header`."""
    vision, detections = optional_messages('vision_msgs'), []
    rows = zip(found.boxes.tolist(), found.scores.tolist(), found.classes, strict=True)
    for (x, y, width, height), score, name in rows:
        result = vision.ObjectHypothesisWithPose()
        result.hypothesis.class_id, result.hypothesis.score = name, score
        box = vision.BoundingBox2D(size_x=width, size_y=height)
        box.center.position.x, box.center.position.y = x + width / 2, y + height / 2
        detections.append(vision.Detection2D(header=header, bbox=box, results=[result]))
    return vision.Detection2DArray(header=header, detections=detections)
