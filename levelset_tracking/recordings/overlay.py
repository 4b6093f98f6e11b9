"""Drawing tracks on a frame, and writing such frames as a video."""

from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np

from ..errors import InputError
from ..track import Status, Track
from .files import opencv_path

__all__ = ['draw_tracks']

# BGR, by id; bright, so that they stand out against a dark rim on any picture.
_COLOURS = (
    (90, 255, 90), (255, 110, 255), (255, 230, 60), (60, 230, 255), (110, 110, 255),
    (255, 170, 140), (200, 255, 200), (60, 160, 255),
)  # fmt: skip
_RIM = (20, 20, 20)
_BITS = 4  # of sub-pixel position


def draw_tracks(frame: np.ndarray, tracks: Iterable[Track]) -> np.ndarray:
    """A BGR copy of `frame` with each target's outlines, box corners, centroid and id.

    A predicted outline is dashed, and lost targets are listed in the corner.
    """
    grey = frame.ndim == 2 or frame.shape[2] == 1
    canvas = cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR) if grey else frame[..., :3].copy()
    unit = max(1.0, min(canvas.shape[:2]) / 400)
    width, lost = round(1.5 * unit), 0
    for track in tracks:
        colour = target_colour(track.id)
        if track.status == Status.LOST:
            lost += 1
            _write(canvas, f'{track.id} lost', (6 * unit, 18 * unit * lost), colour, unit)
            continue
        seen = track.status == Status.TRACKING
        rings = [np.round(o.points * 2**_BITS).astype(np.int32) for o in track.outlines]
        lines = rings if seen else [r[i : i + 4] for r in rings for i in range(0, len(r), 8)]
        centre = round(track.x), round(track.y)
        for paint, extra in ((_RIM, 1), (colour, 0)):
            cv2.polylines(canvas, _corners(track), False, paint, round(unit) + extra, cv2.LINE_AA)
            cv2.polylines(canvas, lines, seen, paint, width + extra, cv2.LINE_AA, _BITS)
            cv2.circle(canvas, centre, width + 1 + extra, paint, cv2.FILLED, cv2.LINE_AA)
        label = str(track.id) if seen else f'{track.id} occluded'
        _write(canvas, label, (track.x + 6 * unit, track.y - 5 * unit), colour, unit)
    return canvas


def target_colour(id: int) -> tuple[int, int, int]:
    """The BGR colour in which a target is drawn."""
    return _COLOURS[(id - 1) % len(_COLOURS)]


def _corners(track: Track) -> list[np.ndarray]:
    """A short angle at each corner of the box, which hides less than a whole rectangle."""
    if not track.width > 0 or not track.height > 0:
        return []
    arm = 0.2 * min(track.width, track.height)
    return [
        np.round([(x + dx, y), (x, y), (x, y + dy)]).astype(np.int32)
        for x, dx in ((track.left, arm), (track.left + track.width - 1, -arm))
        for y, dy in ((track.top, arm), (track.top + track.height - 1, -arm))
    ]


def _write(
    canvas: np.ndarray, text: str, at: tuple[float, float], colour: tuple[int, ...], unit: float
) -> None:
    for paint, shift in ((_RIM, unit), (colour, 0)):
        origin = round(at[0] + shift), round(at[1] + shift)
        font = cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(canvas, text, origin, font, 0.5 * unit, paint, round(unit), cv2.LINE_AA)


class VideoWriter:
    """An MPEG-4 file. Frames of another size than the first are scaled to fit."""

    def __init__(self, path: Path, fps: float, shape: tuple[int, ...]) -> None:
        self._size = shape[1] + shape[1] % 2, shape[0] + shape[0] % 2  # the codec needs even sides
        codec = int.from_bytes(b'mp4v', 'little')
        rate = round(min(max(fps, 1.0), 240.0), 2)
        with opencv_path(path) as name:
            self._writer = cv2.VideoWriter(name, codec, rate, self._size)
        if not self._writer.isOpened():
            raise InputError(f'cannot write {path}: this OpenCV has no MPEG-4 encoder for it')

    def write(self, image: np.ndarray) -> None:
        """Add one BGR frame."""
        self._writer.write(cv2.resize(image, self._size))

    def close(self) -> None:
        """Finish the file."""
        self._writer.release()
