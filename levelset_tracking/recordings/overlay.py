"""Drawing tracks on a frame, and writing such frames as a video."""

import math
from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np

from ..errors import InputError
from ..track import Status, Track
from .files import opencv_path

__all__ = ['draw_tracks']

# The BGR colours of targets, by id. They are bright, and are drawn on a dark rim.
_COLOURS = (
    (90, 255, 90), (255, 110, 255), (255, 230, 60), (60, 230, 255), (110, 110, 255),
    (255, 170, 140), (200, 255, 200), (60, 160, 255),
)  # fmt: skip
_RIM = (20, 20, 20)
_AXIS_COLOURS = (50, 50, 255), (50, 255, 50)  # The x axis is red, and the y axis is green.
_PRECISE = 0.02  # The largest `affine_sigma` of a precise pose, in target sizes.
_BITS = 4  # Fractional bits of a drawn position.


def draw_tracks(frame: np.ndarray, tracks: Iterable[Track]) -> np.ndarray:
    """Draw each target's outlines, box corners, centroid, affine axes and id.

    A predicted outline is dashed. Lost targets are listed in the corner of the image.

    Args:
        frame: An 8-bit image, BGR (H, W, 3) or grey (H, W). It is not changed.
        tracks: The tracks of that frame.

    Returns:
        A BGR copy (H, W, 3) of `frame` with the drawing.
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
        # The axes are bold while the pose is precise, and thin while it is not.
        bold = track.affine_sigma < _PRECISE * math.sqrt(track.area)
        for axis, paint in zip(affine_axes(track), _AXIS_COLOURS, strict=True):
            ends = [np.round(axis.clip(-1e6, 1e6) * 2**_BITS).astype(np.int32)]
            cv2.polylines(canvas, ends, False, _RIM, (width + 2) * bold + 1, cv2.LINE_AA, _BITS)
            cv2.polylines(canvas, ends, False, paint, width if bold else 1, cv2.LINE_AA, _BITS)
        for paint, extra in ((_RIM, 1), (colour, 0)):
            cv2.polylines(canvas, _corners(track), False, paint, round(unit) + extra, cv2.LINE_AA)
            cv2.polylines(canvas, lines, seen, paint, width + extra, cv2.LINE_AA, _BITS)
            cv2.circle(canvas, centre, width + 1 + extra, paint, cv2.FILLED, cv2.LINE_AA)
        label = str(track.id) if seen else f'{track.id} occluded'
        _write(canvas, label, (track.x + 6 * unit, track.y - 5 * unit), colour, unit)
    return canvas


def affine_axes(track: Track) -> list[np.ndarray]:
    """Return the x and y directions of the first frame, as segments (2, 2) from the centroid."""
    linear, centroid = track.affine[:, :2], np.array([track.x, track.y])
    area_ratio = abs(track.a11 * track.a22 - track.a12 * track.a21)
    length = 0.5 * math.sqrt(track.area / area_ratio) if area_ratio > 0 else 0.0
    return [np.array([centroid, centroid + length * direction]) for direction in linear.T]


def target_colour(id: int) -> tuple[int, int, int]:
    """Return the BGR colour in which the target with this `id` is drawn."""
    return _COLOURS[(id - 1) % len(_COLOURS)]


def _corners(track: Track) -> list[np.ndarray]:
    """Return a short angle at each corner of the box. They hide less than a rectangle would."""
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
    """Writes an MPEG-4 file at `path`. Every frame is scaled to `shape` (height, width)."""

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
