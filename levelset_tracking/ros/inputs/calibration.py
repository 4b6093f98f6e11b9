"""The `camera_info` input: finds the topic, and chooses the calibration of each image."""

from contextlib import suppress
from itertools import islice

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo

from ...depth import Camera
from ...depth.calibrations import CalibrationHistory
from ...errors import InputError
from ...recordings.calibration import doubt_rectification
from ...recordings.sources.camera_choice import CameraChoice, camera_name
from .subscription import MatchedSubscription

_MAX_CAMERAS = 10  # Number of cameras whose calibrations are kept.
_QUEUE = 30  # Number of messages that may arrive while one frame is tracked.


def info_topic(node: Node, image_topic: str) -> str:
    """Return the name of the calibration topic, which by default is beside the image topic.

    Args:
        node: The node, which may have a remapping for `camera_info`.
        image_topic: The resolved name of the raw image topic.
    """
    resolve = node.resolve_topic_name
    if resolve('camera_info') != resolve('camera_info', only_expand=True):
        return 'camera_info'
    return image_topic.rpartition('/')[0] + '/camera_info'


class CalibrationInput:
    """A subscription that keeps recent calibrations by `frame_id`, as cameras may share a topic.

    Args:
        node: The node that subscribes.
        image_topic: The resolved name of the raw image topic.
        cameras: Tells which `frame_id` is the tracked camera's.
    """

    def __init__(self, node: Node, image_topic: str, cameras: CameraChoice) -> None:
        self._cameras, self._image_topic = cameras, image_topic
        self._doubted = False
        self._histories: dict[str, CalibrationHistory] = {}  # The camera that sent last is first.
        topic = info_topic(node, image_topic)
        self.subscription = MatchedSubscription(
            node, CameraInfo, topic, self._receive, depth=_QUEUE, latched=True
        )

    @property
    def info(self) -> CameraInfo | None:
        """The newest calibration of the tracked camera, or None if none has arrived."""
        return self.info_at(None)

    def info_at(self, stamp: float | None) -> CameraInfo | None:
        """Choose the calibration of one image.

        Args:
            stamp: The image's stamp in seconds, or None for the newest calibration.

        Returns:
            A message with the image's `frame_id`, or else a message that belongs to no other
            camera, or else None.
        """
        for info, _ in islice(iter(self.subscription.take, None), _QUEUE):
            self._receive(info)
        names = [name for name in self._histories if not self._cameras.is_other(name)]
        if not names:
            return None
        name = self._cameras.name if self._cameras.name in names else names[0]
        return self._histories[name or ''].at(stamp)

    def doubt(self, rectified: bool) -> str | None:
        """Return a warning, only once, if the image topic's name contradicts `rectified`.

        Args:
            rectified: The value of the node's parameter `rectified`.
        """
        if self._doubted or (info := self.info) is None:
            return None
        with suppress(InputError):  # A bad calibration is reported where it is used.
            doubt = doubt_rectification(self._image_topic, Camera.from_info(info, None, rectified))
            self._doubted = bool(doubt)
            return doubt
        return None

    def _receive(self, info: CameraInfo) -> None:
        name = camera_name(info.header.frame_id)
        history = self._histories.pop(name, None) or CalibrationHistory()
        history.add(info)
        self._histories = dict([(name, history), *self._histories.items()][:_MAX_CAMERAS])
