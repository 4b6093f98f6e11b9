"""A folder of depth images, and the pairing of its files with a recording's frames."""

import logging
import re
from bisect import bisect
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ...depth.pairing import TOLERANCE
from ...errors import InputError
from ..files import image_series, read_bytes
from ..pixels import depth_in_metres
from ..pixels.compressed import decode_image
from ..pixels.orientation import upright
from .folder import FolderSource
from .frames import Frame, Source
from .name_times import name_times

_SAME_CLOCK = 60 * 10**9  # Longest time between the first frame and the depth files, ns.

log = logging.getLogger(__name__)


class DepthFolder:
    """A reader of depth files, which pairs them by time, or else by number, or else in order.

    Args:
        folder: The folder of depth images.
        source: The recording with the colour images.
        to_metres: Converts a decoded depth image to (H, W) float metres.
    """

    def __init__(
        self, folder: Path, source: Source, to_metres: Callable[[Any], np.ndarray] = depth_in_metres
    ) -> None:
        self._to_metres = to_metres
        if not folder.is_dir():
            raise InputError(f'there is no depth folder {folder}')
        self._folder, self._files = folder, image_series(folder)
        if not self._files:
            raise InputError(f'depth folder {folder} holds no images')
        if isinstance(source, FolderSource):
            self._by_index = _for_images(self._files, [file.stem for file in source.files])
            timed = bool(source.times)
        else:
            self._by_index, timed = _for_indices(self._files), getattr(source, 'stamped', False)
        self._times = name_times(self._files) if timed else None
        # A bag's stamps and the names of its depth files need not be from one clock.
        if self._times and not isinstance(source, FolderSource):
            with closing(iter(source)) as frames:
                first = next(frames).captured
            if not self._times[0] - _SAME_CLOCK <= first <= self._times[-1] + _SAME_CLOCK:
                log.warning("the times in %s are not the frames'; pairing in order", folder)
                self._times = None

    def read(self, frame: Frame) -> np.ndarray:
        """Return a frame's (H, W) depth in metres.

        Args:
            frame: Any frame of the recording.

        Raises:
            LookupError: No file matches the frame. The message gives the cause.
            InputError: The file cannot be read.
        """
        file = self._file_of(frame)
        data = read_bytes(file, 'depth image')
        try:
            return self._to_metres(upright(decode_image(data, cv2.IMREAD_UNCHANGED), data))
        except InputError as error:
            raise InputError(f'{file.name}: {error}') from None

    def _file_of(self, frame: Frame) -> Path:
        if not (times := self._times):
            if frame.index not in self._by_index:
                raise LookupError(f"no file in {self._folder} has the frame's number")
            return self._by_index[frame.index]
        after = bisect(times, frame.captured)
        beside = range(max(after - 1, 0), min(after + 1, len(times)))
        gap, nearest = min((abs(times[i] - frame.captured) / 1e9, i) for i in beside)
        if gap > TOLERANCE:
            raise LookupError(f"the nearest in {self._folder} is {gap:.3f} s from the frame's time")
        return self._files[nearest]


def _for_images(files: list[Path], names: list[str]) -> dict[int, Path]:
    """Return the depth file for the index of each colour image file."""
    numbered = {_number(file.stem): file for file in files}
    found = {i: numbered[n] for i, n in enumerate(map(_number, names)) if n in numbered}
    return dict(enumerate(files)) if not found and len(files) == len(names) else found


def _for_indices(files: list[Path]) -> dict[int, Path]:
    """Return the depth file for each frame of a video or bag. A missing number leaves a gap."""
    numbers = [int(n[-1]) for file in files if (n := re.findall(r'\d+', file.stem))]
    if len(set(numbers)) < len(files) or numbers[0] > 1:
        return dict(enumerate(files))
    return {number - numbers[0]: file for number, file in zip(numbers, files, strict=True)}


def _number(name: str) -> tuple[int, ...] | str:
    """Return the numbers in a file's name, so that `color_07` matches `depth_7`."""
    return tuple(map(int, re.findall(r'\d+', name))) or name.casefold()
