"""Sources of detection rounds. A round is a detector's answer for one frame, perhaps empty."""

import logging
import math
from typing import Protocol

import numpy as np

from ...detectors import DetectedObjects, ObjectDetector
from ..sources.frames import Frame
from .file import DetectionFile

_PAUSE_WARNINGS = 3  # The number of pauses that are reported one by one.

log = logging.getLogger(__name__)


class Rounds(Protocol):
    """A source of detections for one recording. It serves several runs over that recording."""

    def at(self, frame: Frame) -> DetectedObjects | None:
        """Return the detections of `frame`, or None if it has no round. Call it for each frame."""

    def report(self) -> None:
        """Warn about anything that kept detections from the tracker. Call it after a run."""


class FileRounds:
    """The rounds in a file of detections.

    Args:
        file: The detections.
        interval: The least time between two rounds, in seconds. Other rounds are left out.
    """

    def __init__(self, file: DetectionFile, interval: float = 0.0) -> None:
        self._file, self._interval = file, interval
        self._index, self._stamp, self._last_round = -1, 0.0, -math.inf
        self._boxes = self._outside = 0

    def at(self, frame: Frame) -> DetectedObjects | None:
        """Return the detections of `frame`, or None if it has no round."""
        if frame.index <= self._index or frame.stamp < self._stamp:  # A new run, or a new clock.
            self._last_round = -math.inf
        half_frame = (frame.stamp - self._stamp) / 2  # This tolerance picks the nearest frame.
        self._index, self._stamp = frame.index, frame.stamp
        found = self._file.at(frame.index)
        if found is None or frame.stamp + half_frame < self._last_round + self._interval:
            return None
        self._last_round = frame.stamp
        corners, sizes = found.boxes[:, :2], found.boxes[:, 2:]
        inside = (corners < frame.image.shape[1::-1]) & (corners + sizes > 0) & (sizes > 1)
        self._boxes += len(inside)
        self._outside += int(np.count_nonzero(~inside.all(axis=1)))
        return found

    def report(self) -> None:
        """Warn if the file seems to belong to another recording, or to another image size."""
        if self._outside:
            log.warning(
                '%d of %d boxes in %s lie outside the image or are at most a pixel wide; '
                "boxes must be in the image's pixels",
                *(self._outside, self._boxes, self._file.path),
            )
        if self._file.last_frame > self._index:
            log.warning(
                '%s has detections up to frame %d, but the run ended at frame %d (counted from 0)',
                *(self._file.path, self._file.last_frame, self._index),
            )
        self._boxes = self._outside = 0


class DetectorRounds:
    """The rounds of a detector that runs on the recording's frames.

    Args:
        detector: A detector that has seen no other recording.
        keep: Whether to keep the answers, so that later runs get them without running the detector.
    """

    def __init__(self, detector: ObjectDetector, keep: bool = False) -> None:
        self._detector, self._keep = detector, keep
        self._kept: dict[int, DetectedObjects | None] = {}
        self._frames = self._paused_frames = self._pauses = 0

    def at(self, frame: Frame) -> DetectedObjects | None:
        """Return the detections of `frame`, or None if the detector gave no answer for it."""
        if frame.index in self._kept:
            return self._kept[frame.index]
        was_paused = self._detector.paused
        found = self._detector.detect(frame.image, frame.stamp)
        self._frames += 1
        if reason := self._detector.paused:
            self._paused_frames += 1
            self._pauses += not was_paused
            if not was_paused and self._pauses <= _PAUSE_WARNINGS:
                log.warning('the detector pauses at frame %d, because %s', frame.index, reason)
        if self._keep:
            self._kept[frame.index] = found
        return found

    def report(self) -> None:
        """Warn of how long the detector paused."""
        if self._paused_frames:
            log.warning(
                'the detector was paused for %d of %d frames, and started no target then',
                *(self._paused_frames, self._frames),
            )
