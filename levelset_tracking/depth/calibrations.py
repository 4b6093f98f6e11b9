"""The choice of the CameraInfo message that applies to an image, for a lens that may zoom."""

from collections import deque
from typing import Any

_CAPACITY = 100  # Number of messages that are kept, which is about one second of a fast camera.
_SAME_TIME = 0.005  # Largest difference between the stamps of an image and its own message, s.
_SAME_CLOCK = 1.0  # A stamp that is further than this from the image's is from another clock, s.


class CalibrationHistory:
    """The recent sensor_msgs/CameraInfo messages of one camera, from rclpy or from rosbags.

    Images are large, so they often arrive after the calibrations of later images.
    """

    def __init__(self) -> None:
        self._infos: deque[Any] = deque(maxlen=_CAPACITY)

    def __bool__(self) -> bool:
        return bool(self._infos)

    def add(self, info: Any) -> None:
        """Keep a message.

        Args:
            info: The CameraInfo that arrived last.
        """
        self._infos.append(info)

    def at(self, stamp: float | None) -> Any:
        """Choose the calibration of an image. The history must not be empty.

        Args:
            stamp: The image's stamp in seconds, or None for the newest calibration.

        Returns:
            The last message that does not belong to a later image, or else the oldest message.
        """
        for info in reversed(self._infos):
            if stamp is None or not _SAME_TIME < _seconds(info) - stamp <= _SAME_CLOCK:
                return info
        return self._infos[0]


def is_due(info: Any, stamp: float) -> bool:
    """Return whether a message was stamped with an image or shortly before the image.

    Args:
        info: A CameraInfo.
        stamp: The image's stamp in seconds.
    """
    return -_SAME_CLOCK <= _seconds(info) - stamp <= _SAME_TIME


def _seconds(info: Any) -> float:
    return float(info.header.stamp.sec + info.header.stamp.nanosec * 1e-9)
