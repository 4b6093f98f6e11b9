"""The calibration of each image of a bag, from the bag's `camera_info`."""

import logging
import re
from collections.abc import Generator
from contextlib import closing, suppress
from typing import Any

from ....depth import Camera
from ....depth.calibrations import CalibrationHistory, is_due
from ....errors import InputError
from ...calibration import doubt_rectification
from ..frames import Frame
from .depth import MAX_LAG
from .reader import BagSource, deserialize, reason_of

_CAMERA_INFO = 'sensor_msgs/msg/CameraInfo'

log = logging.getLogger(__name__)


class BagCalibration:
    """A reader of `camera_info` in step with a bag's images, since a lens may zoom.

    The topic is the one beside the colour topic, or else the one beside the depth topic, or else
    the bag's only one.

    Args:
        source: The bag.
        depth_topic: The name of the depth topic, if there is one.
        rectified: Whether the images are rectified.

    Attributes:
        first: The first valid calibration.

    Raises:
        InputError: The bag has no valid calibration of the camera.
    """

    def __init__(self, source: BagSource, depth_topic: str | None, rectified: bool) -> None:
        self._source, self._rectified = source, rectified
        self._topic = _choose_topic(source, depth_topic)
        self.first = self._first_camera()
        if doubt := doubt_rectification(source.topic, self.first):
            log.warning('%s', doubt)
        self._history, self._stream = CalibrationHistory(), self._infos()
        self._next = next(self._stream, None)

    def read(self, frame: Frame) -> Camera:
        """Return the calibration of one image.

        Args:
            frame: The current frame. Frames must be passed in order.

        Raises:
            InputError: The calibration is not valid, or does not fit the image.
        """
        stamp = frame.captured * 1e-9 if self._source.stamped else None
        while self._next:
            lag, info = self._next[0] - frame.recorded, self._next[1]
            late = lag <= MAX_LAG and stamp is not None and is_due(info, stamp)
            if self._history and lag > 0 and not late:
                break
            self._history.add(info)
            self._next = next(self._stream, None)
        return Camera.from_info(self._history.at(stamp), frame.image.shape, self._rectified)

    def _first_camera(self) -> Camera:
        problem = f'{self._topic} has no calibration of {self._source.cameras.name}'
        with closing(self._infos()) as infos:
            for _, info in infos:
                try:
                    return Camera.from_info(info, rectified=self._rectified)
                except InputError as error:
                    problem = f'{self._topic}: {error}'
        raise InputError(problem)

    def _infos(self) -> Generator[tuple[int, Any], None, None]:
        """Yield the camera's readable messages, each after its recording time in ns."""
        try:
            for stored in self._source.messages((self._topic, _CAMERA_INFO)):
                with suppress(InputError):
                    info = deserialize(stored)
                    if not self._source.cameras.is_other(info.header.frame_id):
                        yield stored.time, info
        except Exception as error:  # Damage raises errors of many types, as BagSource explains.
            log.warning('%s cannot be read to its end: %s', self._topic, reason_of(error))


def _choose_topic(source: BagSource, depth_topic: str | None) -> str:
    found = sorted(name for name, kind in source.topics if kind == _CAMERA_INFO)
    beside = [_info_topic(topic) for topic in (source.topic, depth_topic) if topic]
    name = next((name for name in beside if name in found), found[0] if len(found) == 1 else None)
    if name is None:
        others = f' beside {source.topic}, only {", ".join(found)}' if found else ''
        raise InputError(f'bag {source.path} has no camera_info{others}')
    if name not in beside:
        log.warning('taking %s as the calibration of %s', name, source.topic)
    return name


def _info_topic(image_topic: str) -> str:
    """Return the name that image_transport gives to an image topic's calibration."""
    return re.sub(r'[^/]*(/compressed(Depth)?)?$', 'camera_info', image_topic, count=1)
