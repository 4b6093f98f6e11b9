"""open_source: the frames of a video, a folder of images or a bag."""

import logging
import math
from collections.abc import Callable, Generator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from ..errors import InputError
from .bags import is_bag
from .compressed import decode_image
from .files import IMAGE_SUFFIXES, image_series, read_bytes
from .frames import DEFAULT_FPS, CutShort, Frame, Source, timed_frame
from .pixels import FrameDecoder

__all__ = ['CutShort', 'Frame', 'Source', 'open_source']

# These containers count their frames; for the others OpenCV estimates from the duration.
_COUNTED = ('.avi', '.mp4', '.mov', '.m4v')

log = logging.getLogger(__name__)


def open_source(path: str | Path, topic: str | None = None, fps: float | None = None) -> Source:
    """Open a recording. `topic` picks among a bag's cameras; `fps` times a folder or a video."""
    path = Path(path).expanduser()
    if fps is not None and not 1e-3 <= fps <= 1e6:
        raise InputError(f'the frame rate must be between 0.001 and 1000000, not {fps}')
    if not path.exists():
        raise InputError(f'input {path} does not exist')
    if is_bag(path):
        from .bags.reader import BagSource  # rosbags is slow to import

        return BagSource(path, topic)
    if topic:
        raise InputError(f'{path} is not a bag, so it has no topic {topic}')
    if path.is_dir():
        files = image_series(path / 'frames' if (path / 'frames').is_dir() else path)
        if not files:
            raise InputError(f'folder {path} holds no images, and is not a ROS 2 bag')
        return FolderSource(path, files, fps or DEFAULT_FPS)
    if path.suffix.lower() in IMAGE_SUFFIXES:
        return FolderSource(path, [path], fps or DEFAULT_FPS)
    return VideoSource(path, fps)


class FolderSource(Source):
    """Image files, one a frame."""

    def __init__(self, path: Path, files: list[Path], fps: float) -> None:
        super().__init__(path, len(files), fps)
        self.files = files

    def _loaders(self) -> Generator[Callable[[int], Frame], None, None]:
        decoder = FrameDecoder()
        for file in self.files:
            yield partial(self._load, decoder, file)

    def _load(self, decoder: FrameDecoder, file: Path, index: int) -> Frame:
        data = read_bytes(file, 'frame')
        try:
            image = decode_image(data, cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR)
        except InputError as error:
            raise InputError(f'{file.name}: {error}') from None
        if image.dtype != np.uint8:
            image = decoder.to_8bit(image)
        return timed_frame(image, index, self.fps)


class VideoSource(Source):
    """A video file, as OpenCV decodes it."""

    def __init__(self, path: Path, fps: float | None) -> None:
        capture = _capture(path)
        count, rate = capture.get(cv2.CAP_PROP_FRAME_COUNT), capture.get(cv2.CAP_PROP_FPS)
        capture.release()
        rate = rate if math.isfinite(rate) and rate > 0 else DEFAULT_FPS
        super().__init__(path, int(count) if 0 < count < 2**31 else None, fps or rate)

    def _loaders(self) -> Generator[Callable[[int], Frame], None, None]:
        capture, count = _capture(self.path), 0
        try:
            while (read := capture.read())[0]:
                count += 1
                yield partial(timed_frame, read[1], fps=self.fps)
        finally:
            capture.release()
        if self.length and count < 0.98 * self.length - 1:
            problem = f'video {self.path} ends after {count} of its {self.length} frames'
            if self.path.suffix.lower() in _COUNTED:
                raise CutShort(problem)
            log.warning(problem)


def _capture(path: Path) -> cv2.VideoCapture:
    capture = cv2.VideoCapture(str(path.absolute()))
    # FFmpeg would play a text file as a film of a terminal.
    is_text = capture.get(cv2.CAP_PROP_FOURCC) == int.from_bytes(b'ansi', 'little')
    if not capture.isOpened() or is_text:
        raise InputError(f'cannot read {path}: it is damaged, or not a video, an image or a bag')
    return capture
