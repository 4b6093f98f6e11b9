"""Reads the frames of a camera device or a URL."""

import logging
import os
import re
import threading
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import cv2

from ...errors import InputError
from ..files import opencv_path
from .frames import DEFAULT_FPS, CutShort, Frame, frame_at, timed_frame

_URL = re.compile(r'[a-z][a-z0-9+.-]*://', re.IGNORECASE)
_TIMEOUT_MS = 5000  # Milliseconds to wait for a URL to open, and for each of its frames.
_RETRY_SECONDS = 1.0  # Time between two attempts to reconnect.
_POLL_SECONDS = 0.1  # Longest wait of the main thread, which also runs the signal handlers.

log = logging.getLogger(__name__)


def is_stream(name: str) -> bool:
    """Return whether `name` is a URL, a device such as /dev/video0, or a camera's number."""
    if _URL.match(name) or name.startswith(('/dev/video', '/dev/v4l/')):
        return True
    return bool(re.fullmatch(r'[0-9]{1,2}', name)) and not Path(name).exists()


class Stream:
    """An open camera device or URL. Call `close` when done.

    Attributes:
        live: Whether the source is live. A live source is read continuously and only its newest
            frame is kept, so a slow reader never falls behind. The URL of a video file is not live,
            and gives every frame.
    """

    def __init__(self, name: str) -> None:
        """Open the URL, device or camera number `name`, or raise InputError."""
        self._name = name
        # Messages omit passwords and tokens.
        self._shown = re.sub(r'(?<=://)[^/]*@|\?.*', '', name)
        self._capture = self._open()
        self.live = not self._capture.get(cv2.CAP_PROP_FRAME_COUNT) > 0
        self._newest: deque[Frame] = deque(maxlen=1)
        self._changed, self._closed = threading.Event(), threading.Event()
        self._reader = self._start_reader() if self.live else None

    def frames(self, reconnect: bool = False) -> Iterator[Frame]:
        """Yield the frames.

        Args:
            reconnect: Whether to reopen a live stream that stops, instead of raising CutShort.
        """
        if self._reader is None:
            yield from self._file_frames()
            return
        while True:
            self._changed.wait(_POLL_SECONDS)
            self._changed.clear()
            stopped = not self._reader.is_alive()
            if self._newest:
                yield self._newest.pop()
            elif stopped and not reconnect:
                raise CutShort(f'{self._shown} stopped sending; set loop to reconnect')
            elif stopped:
                log.warning('%s stopped sending; reconnecting', self._shown)
                self._reconnect()

    def close(self) -> None:
        """Stop reading, and release the device or connection."""
        self._closed.set()
        if self._reader:
            self._reader.join()
        self._capture.release()

    def _open(self) -> cv2.VideoCapture:
        name = self._name
        if _URL.match(name):
            timeouts = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, cv2.CAP_PROP_READ_TIMEOUT_MSEC]
            options = [value for key in timeouts for value in (key, _TIMEOUT_MS)]
            # OpenCV crashes on bytes that are not UTF-8, so they are percent-encoded.
            url = re.sub('[\udc80-\udcff]', lambda byte: quote(os.fsencode(byte[0])), name)
            capture = cv2.VideoCapture(url, cv2.CAP_FFMPEG, options)
            cause = 'nothing answers there, or it is not video'
        else:
            capture = cv2.VideoCapture(int(name)) if name.isdigit() else _device(name)
            cause = 'no such camera, or it is in use, or you are not in the group video'
        if not capture.isOpened():
            raise InputError(f'cannot open source {self._shown}: {cause}')
        return capture

    def _reconnect(self) -> None:
        self._capture.release()
        while True:
            time.sleep(_RETRY_SECONDS)
            try:
                self._capture = self._open()
            except InputError:
                continue
            self._reader = self._start_reader()
            return

    def _start_reader(self) -> threading.Thread:
        reader = threading.Thread(target=self._read, daemon=True)
        reader.start()
        return reader

    def _read(self) -> None:
        index = 0
        while not self._closed.is_set() and (result := self._capture.read())[0]:
            self._newest.append(frame_at(result[1], index, time.time_ns()))
            self._changed.set()
            index += 1

    def _file_frames(self) -> Iterator[Frame]:
        if not self._capture.isOpened():
            self._capture = self._open()
        rate, index = self._capture.get(cv2.CAP_PROP_FPS), 0
        while (result := self._capture.read())[0]:
            yield timed_frame(result[1], index, rate if rate > 0 else DEFAULT_FPS)
            index += 1
        self._capture.release()
        if not index:
            raise InputError(f'{self._shown} has no readable frame')


def _device(path: str) -> cv2.VideoCapture:
    if not Path(path).exists():
        raise InputError(f'camera {path} does not exist')
    with opencv_path(Path(path)) as name:
        return cv2.VideoCapture(name, cv2.CAP_V4L2)
