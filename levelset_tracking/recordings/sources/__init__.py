"""Opens a video, a folder of images or a bag as a sequence of frames."""

import logging
from pathlib import Path

import cv2

from ...errors import InputError
from ..files import IMAGE_SUFFIXES, image_series, opencv_path
from .bags import is_bag
from .folder import FolderSource
from .frames import CutShort, Frame, Source
from .video import VideoSource

__all__ = ['CutShort', 'Frame', 'Source', 'open_source']

log = logging.getLogger(__name__)


def open_source(
    path: str | Path,
    topic: str | None = None,
    fps: float | None = None,
    *,
    depth: str | None = None,
) -> Source:
    """Open a recording, or raise an InputError that names the cause.

    Args:
        path: A video, an image, a folder of images, or a ROS 1 or ROS 2 bag.
        topic: The image topic to read, for a bag with several cameras.
        fps: A frame rate that replaces the recording's own times, in frames per second.
        depth: A depth topic, which must not be mistaken for the camera.

    Returns:
        The recording. Iterate over it to get its frames.
    """
    path = Path(path).expanduser()
    if fps is not None and not 1e-3 <= fps <= 1e6:
        raise InputError(f'the frame rate must be between 0.001 and 1000000, not {fps}')
    if not path.exists():
        raise InputError(f'input {path} does not exist')
    if path.name == 'metadata.yaml' and is_bag(path.parent):
        path = path.parent
    if is_bag(path):
        from .bags.reader import BagSource  # rosbags is slow to import.

        return BagSource(path, topic, fps, depth)
    if topic:
        raise InputError(f'{path} is not a bag, so it has no topic {topic}')
    if path.is_dir():
        files = image_series(path / 'frames' if (path / 'frames').is_dir() else path)
        for inner in (path / 'img', path / 'color', path / 'img1'):  # OTB, VOT, MOTChallenge
            files = files or (image_series(inner) if inner.is_dir() else [])
        if not files:
            raise InputError(f'folder {path} holds no images, and is not a ROS 2 bag')
        return FolderSource(path, files, fps)
    if path.suffix.lower() in IMAGE_SUFFIXES:
        with opencv_path(path) as name:
            pages = cv2.imcount(name) if hasattr(cv2, 'imcount') else 1  # New in OpenCV 4.5.3.
        if pages > 1:
            log.warning('%s holds %d images; only the first is read', path, pages)
        return FolderSource(path, [path], fps)
    return VideoSource(path, fps)
