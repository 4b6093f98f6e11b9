"""Reads image files as the frames of a recording."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from ...errors import InputError
from ..files import read_bytes
from ..pixels import FrameDecoder
from ..pixels.compressed import decode_image
from ..pixels.orientation import upright
from .frames import DEFAULT_FPS, Frame, Source, frame_at, timed_frame
from .name_times import name_times

_READ_FLAGS = cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR | cv2.IMREAD_IGNORE_ORIENTATION


class FolderSource(Source):
    """A recording with one image file for each frame.

    Attributes:
        files: The image files, in order.
        times: The time in each file's name in nanoseconds, or None if the names are not times.
    """

    def __init__(self, path: Path, files: list[Path], fps: float | None) -> None:
        """Open a list of images.

        Args:
            path: The folder or single image that the user named.
            files: The image files, in order.
            fps: The frame rate. With None, names that are times give the stamps.
        """
        self.files, self.times, self._given_rate = files, name_times(files), fps
        if not fps and self.times and len(files) > 1:
            fps = 1e9 / max(float(np.median(np.diff(self.times))), 1)
        super().__init__(path, len(files), fps or DEFAULT_FPS)

    def _loaders(self) -> Generator[Callable[[int], Frame], None, None]:
        decoder = FrameDecoder()
        for file in self.files:
            yield partial(self._load, decoder, file)

    def _load(self, decoder: FrameDecoder, file: Path, index: int) -> Frame:
        data = read_bytes(file, 'frame')
        try:
            image = upright(decode_image(data, _READ_FLAGS), data)
        except InputError as error:
            raise InputError(f'{file.name}: {error}') from None
        if image.dtype != np.uint8:
            image = decoder.to_8bit(image)
        if self.times and not self._given_rate:
            frame = frame_at(image, index, self.times[index])
        else:
            frame = timed_frame(image, index, self.fps)
        return replace(frame, captured=self.times[index]) if self.times else frame
