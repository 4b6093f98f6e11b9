"""The builder of `~/annotations`, which Foxglove's Image panel draws over the camera image."""

from collections.abc import Mapping, Sequence
from typing import Any

import cv2
import numpy as np

from ....track import Status, Track
from ...overlay import affine_axes, target_colour
from . import MessageTypes

_LINE_LOOP, _LINE_LIST = 2, 4  # Constants of foxglove_msgs/PointsAnnotation.
_TOLERANCE = 0.5  # Largest distance between the drawn and the true outline, in pixels.
_THICKNESS = 2.0  # In pixels.
_FONT_SIZE = 14.0  # In pixels.
_AXIS_COLOURS = (1.0, 0.2, 0.2, 1.0), (0.2, 1.0, 0.2, 1.0)  # RGBA: x is red and y is green.
_LABEL_BACKGROUND = 0.0, 0.0, 0.0, 0.6


def annotations_message(
    types: MessageTypes, header: Any, tracks: Sequence[Track], classes: Mapping[int, str]
) -> Any:
    """Build the foxglove_msgs/ImageAnnotations of one frame: outlines, ids and affine axes.

    An occluded target's outline is translucent. Lost targets are listed in the top left corner.

    Args:
        types: Returns the constructor of a message type.
        header: The std_msgs/Header of the image.
        tracks: Every target's track.
        classes: The class name of each target that a detector started, by target id.
    """
    canvas, lost = _Canvas(types, header.stamp), 0
    for track in tracks:
        blue, green, red = (value / 255 for value in target_colour(track.id))
        label = f'{classes.get(track.id, "")} {track.id}'.lstrip()
        if track.status != Status.TRACKING:
            label += f' {Status(track.status).name.lower()}'
        if track.status == Status.LOST:
            lost += 1
            canvas.write(label, (4.0, 1.4 * _FONT_SIZE * lost), (red, green, blue, 1.0))
            continue
        opacity = 1.0 if track.status == Status.TRACKING else 0.5
        for outline in track.outlines:
            ring = cv2.approxPolyDP(np.asarray(outline.points, np.float32), _TOLERANCE, True)
            canvas.draw(_LINE_LOOP, ring.reshape(-1, 2), (red, green, blue, opacity))
        for axis, colour in zip(affine_axes(track), _AXIS_COLOURS, strict=True):
            canvas.draw(_LINE_LIST, axis, colour)
        corner = max(track.left, 0.0), max(track.top, _FONT_SIZE)
        canvas.write(label, corner, (red, green, blue, 1.0))
    message = types('foxglove_msgs/msg/ImageAnnotations')(points=canvas.lines, texts=canvas.texts)
    if hasattr(message, 'timestamp'):  # Older versions of foxglove_msgs lack this field.
        message.timestamp = header.stamp
    return message


class _Canvas:
    """The line and text annotations of one image, collected as messages."""

    def __init__(self, types: MessageTypes, stamp: Any) -> None:
        self._types, self._stamp = types, stamp
        self._point = types('foxglove_msgs/msg/Point2')
        self.lines: list[Any] = []
        self.texts: list[Any] = []

    def draw(self, kind: int, points: np.ndarray, rgba: Sequence[float]) -> None:
        # Foxglove's origin is the corner of the top left pixel, and a track's is its centre.
        vertices = [self._point(x=x + 0.5, y=y + 0.5) for x, y in points.tolist()]
        line = self._types('foxglove_msgs/msg/PointsAnnotation')(
            timestamp=self._stamp,
            type=kind,
            points=vertices,
            outline_color=self._colour(rgba),
            thickness=_THICKNESS,
        )
        self.lines.append(line)

    def write(self, text: str, corner: Sequence[float], rgba: Sequence[float]) -> None:
        label = self._types('foxglove_msgs/msg/TextAnnotation')(
            timestamp=self._stamp,
            position=self._point(x=float(corner[0]), y=float(corner[1])),
            text=text,
            font_size=_FONT_SIZE,
            text_color=self._colour(rgba),
            background_color=self._colour(_LABEL_BACKGROUND),
        )
        self.texts.append(label)

    def _colour(self, rgba: Sequence[float]) -> Any:
        return self._types('foxglove_msgs/msg/Color')(**dict(zip('rgba', rgba, strict=True)))
