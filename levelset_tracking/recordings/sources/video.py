"""Reads the frames of a video file, with the file's own times."""

import logging
import math
from collections.abc import Callable, Generator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from ...errors import InputError
from ..files import opencv_path
from ..pixels.orientation import turned
from .containers import edited_seconds, is_cut, orientation
from .frames import DEFAULT_FPS, CutShort, Frame, Source, frame_at

# These containers count their frames; for the others OpenCV estimates from the duration.
_COUNTED = ('.avi', '.mp4', '.mov', '.m4v')
# The duration of these containers includes any sound after the last image.
_MATROSKA = ('.mkv', '.webm')
# Failed reads in a row that mark the end of the file. Fewer are damaged frames.
_FAILURES_AT_END = 100
# Nanoseconds by which a container may round a time; Matroska stores whole milliseconds.
_ROUNDING = 1_000_000

log = logging.getLogger(__name__)


class VideoSource(Source):
    """A video file, decoded by OpenCV."""

    def __init__(self, path: Path, fps: float | None) -> None:
        """Open a video.

        Args:
            path: The file.
            fps: A frame rate that replaces the file's own times, or None.
        """
        capture = _capture(path)
        count, rate = capture.get(cv2.CAP_PROP_FRAME_COUNT), capture.get(cv2.CAP_PROP_FPS)
        capture.release()
        self._rate = rate if math.isfinite(rate) and rate > 0 else DEFAULT_FPS
        self._given_rate = fps
        self._stored = int(count) if 0 < count < 2**31 else 0
        self._seconds = edited_seconds(path) or self._stored / self._rate
        self._orientation = orientation(path)
        length = min(self._stored, round(self._seconds * self._rate))
        super().__init__(path, length or None, fps or self._rate)

    def _loaders(self) -> Generator[Callable[[int], Frame], None, None]:
        capture, times, failures = _capture(self.path), _FrameTimes(self._rate), 0
        # Some builds of OpenCV 4 turn an MP4 the wrong way, so that is done here.
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, int(self._orientation == 1))
        try:
            while failures < _FAILURES_AT_END:
                read, image = capture.read()
                if not read:
                    failures += 1
                    continue
                for _ in range(failures):
                    times.count += 1
                    yield _undecodable
                failures = 0
                yield partial(self._load, image, times.next(capture.get(cv2.CAP_PROP_POS_MSEC)))
        finally:
            capture.release()
        self._check_end(times)

    def _load(self, image: np.ndarray, time: int, index: int) -> Frame:
        if self._given_rate:
            time = round(index * 1e9 / self._given_rate)
        return frame_at(turned(image, self._orientation), index, time)

    def _check_end(self, times: '_FrameTimes') -> None:
        """Raise CutShort, or warn, if the video ended before its stated length."""
        if not self.length:
            return
        problem = f'video {self.path} ends after {times.count} of its {self.length} frames'
        if times.count < self._stored and is_cut(self.path):
            raise CutShort(problem)
        # A variable rate also gives fewer frames than promised, but they reach the end in time.
        reached = (times.last + 2 * times.longest_gap) / 1e9
        if times.count < 0.98 * self.length - 1 and reached < 0.98 * self._seconds:
            if self.path.suffix.lower() in _COUNTED:
                raise CutShort(problem)
            if self.path.suffix.lower() not in _MATROSKA:
                log.warning(problem)


class _FrameTimes:
    """A converter from OpenCV's frame positions to rising times, in nanoseconds from the start."""

    def __init__(self, rate: float) -> None:
        self.count = self.last = self.longest_gap = 0
        self._rate, self._gap = rate, round(1e9 / rate)
        self._origin: int | None = None

    def next(self, milliseconds: float) -> int:
        """Return the time of the next frame, whose position OpenCV reports as `milliseconds`."""
        position = round(milliseconds * 1e6) if abs(milliseconds) < 1e12 else 0
        steady = round(self.count * 1e9 / self._rate)
        self.count += 1
        if self._origin is None:
            self._origin, self.last = position - steady, steady
            return steady
        time = position - self._origin
        # A raw stream has no times, and OpenCV 4 gives none for the last few frames of H.264.
        if time <= self.last:
            time = self.last + self._gap
        if abs(time - steady) <= _ROUNDING and steady > self.last:
            time = steady
        self._gap, self.last = time - self.last, time
        self.longest_gap = max(self.longest_gap, self._gap)
        return time


def _undecodable(index: int) -> Frame:
    raise InputError('its data is damaged')


def _capture(path: Path) -> cv2.VideoCapture:
    with opencv_path(path) as name:
        capture = cv2.VideoCapture(name)
    # FFmpeg would play a text file as a film of a terminal.
    is_text = capture.get(cv2.CAP_PROP_FOURCC) == int.from_bytes(b'ansi', 'little')
    if not capture.isOpened() or is_text:
        raise InputError(f'cannot read {path}: it is damaged, or not a video, an image or a bag')
    return capture
