"""The interface that all detectors share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..clock import Clock
from ..imaging.checks import checked_frame

_FRAME_RATE = 30.0  # Frames per second that are assumed for frames without stamps.


@dataclass(frozen=True)
class DetectedObjects:
    """The N objects that a detector found in one frame.

    Attributes:
        boxes: Array (N, 4) of x, y, width and height, in pixels of the frame.
        scores: Array (N,) of the detector's confidence in each box, from 0 to 1.
        classes: The class name of each box.
    """

    boxes: np.ndarray
    scores: np.ndarray
    classes: list[str]


class Schedule:
    """A timer that runs on the frames' time, and is due once per interval."""

    def __init__(self, interval: float) -> None:
        """Create a timer that is due on its first frame, and then every `interval` seconds."""
        self._interval, self._waited = interval, math.inf

    def advance(self, elapsed: float) -> bool:
        """Add one frame's `elapsed` seconds, and return whether the timer is due on that frame."""
        self._waited += elapsed
        # Half a frame of tolerance picks the frame that is nearest to the due time.
        due = self._waited + elapsed / 2 > self._interval
        if due:
            self._waited = 0.0
        return due


class ObjectDetector(ABC):
    """A detector for the frames of one camera. Call `detect` with every frame.

    Attributes:
        paused: The reason why the detector cannot answer at present, or an empty string.
    """

    def __init__(self, interval: float) -> None:
        """Create a detector that answers once every `interval` seconds, or on every frame for 0."""
        self.paused = ''
        self._clock, self._answers = Clock(), Schedule(interval)

    def detect(self, frame: np.ndarray, stamp: float | None = None) -> DetectedObjects | None:
        """Take the next frame, and find the objects in it if an answer is due.

        Args:
            frame: An 8-bit image, BGR (H, W, 3) or grey (H, W).
            stamp: The time of the frame in seconds. Without stamps, 30 frames are one second.

        Returns:
            The objects in `frame`, or None if no answer is due or the detector is paused. Do not
            pass None on as an empty list, because an empty list counts against every target.

        Raises:
            InputError: The frame or the stamp is unusable, or the model failed.
        """
        frame = checked_frame(frame)
        elapsed = self._clock.tick(stamp, _FRAME_RATE)
        return self._process(frame, elapsed, self._answers.advance(elapsed))

    @abstractmethod
    def _process(self, frame: np.ndarray, elapsed: float, due: bool) -> DetectedObjects | None:
        """Take a checked frame, `elapsed` seconds after the previous one. Answer if it is `due`."""
