"""A detector of moving objects for a camera that stands still. It needs no trained weights."""

import math

import cv2
import numpy as np

from .background import Blob, SceneBackground, scaled, without_objects
from .base import DetectedObjects, ObjectDetector, Schedule
from .groups import separate_groups
from .stillness import camera_moved, light_gain

_PIXELS = 384 * 288  # Larger frames are reduced to this number of pixels.
_SAMPLE_INTERVAL = 0.125  # Seconds between two searches for objects.
_UPDATE_INTERVAL = 0.5  # Seconds between two updates of the background.
_SETTLING_TIME = 1.0  # Seconds for which the view must be steady before a pause ends.
_MAX_GAIN = 1.2  # A larger factor between the image and the background is a jump of the light.
_MAX_FOREGROUND = 0.4  # Fraction of the image from which a change is not caused by objects.


class MotionDetector(ObjectDetector):
    """A detector that reports whatever has moved into the scene, with the class `moving`.

    An object that stops is still reported. When the camera moves or the light jumps, the detector
    pauses until the view is steady, and then learns the background again.
    """

    def __init__(self, interval: float) -> None:
        """Create a detector that answers once every `interval` seconds."""
        super().__init__(interval)
        self._samples, self._updates = Schedule(_SAMPLE_INTERVAL), Schedule(_UPDATE_INTERVAL)
        self._background: SceneBackground | None = None
        self._blobs: list[Blob] = []  # The objects in the last sample before any pause.
        self._since_sample = self._steady_time = 0.0

    def _process(self, frame: np.ndarray, elapsed: float, due: bool) -> DetectedObjects | None:
        self._since_sample += elapsed
        if not (self._samples.advance(elapsed) or due):
            return None
        image = _reduced(frame)
        elapsed, self._since_sample = self._since_sample, 0.0
        if self._background is None or self._background.image.shape != image.shape:
            self._background, self._blobs = SceneBackground(image), []
            return None
        self._update(self._background, image, elapsed)
        if self.paused or not due:
            return None
        scale = np.tile(np.divide(frame.shape[1::-1], image.shape[1::-1]), 2)
        boxes = np.reshape([blob.box for blob in self._blobs], (-1, 4)) * scale
        scores = np.array([blob.score for blob in self._blobs])
        return DetectedObjects(boxes, scores, ['moving'] * len(boxes))

    def _update(self, background: SceneBackground, image: np.ndarray, elapsed: float) -> None:
        """Find the objects in `image` and learn the rest of it, or pause if the view changed."""
        gain = light_gain(background.image, image)
        relit = scaled(image, 1 / gain)
        if np.abs(np.log(gain)).max() > math.log(_MAX_GAIN):
            self._pause('the light has changed', image)
        elif camera_moved(background.image, background.corners, relit):
            self._pause('the camera is moving', image)
        elif (foreground := background.foreground(relit)).mean() > _MAX_FOREGROUND:
            self._pause('most of the image has changed', image)
        elif not self.paused:
            regions = background.objects(relit, foreground)
            self._blobs = separate_groups(regions, self._blobs, relit, elapsed)
            if self._updates.advance(elapsed):
                background.learn(image, gain, regions, max(elapsed, _UPDATE_INTERVAL))
        else:
            self._steady_time += elapsed
            if self._steady_time >= _SETTLING_TIME:
                self.paused = ''
                self._background = SceneBackground(without_objects(image, self._blobs))
                self._update(self._background, image, elapsed)

    def _pause(self, reason: str, image: np.ndarray) -> None:
        """Keep the first `reason` of a pause, and wait for the view to stay as in `image`."""
        self.paused = self.paused or reason
        self._background, self._steady_time = SceneBackground(image), 0.0


def _reduced(frame: np.ndarray) -> np.ndarray:
    """Return a BGR copy of `frame` that has at most `_PIXELS` pixels."""
    height, width = frame.shape[:2]
    scale = min(math.sqrt(_PIXELS / (height * width)), 1.0)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    image = cv2.resize(frame, size, interpolation=cv2.INTER_AREA)
    return cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if image.ndim == 2 else image
