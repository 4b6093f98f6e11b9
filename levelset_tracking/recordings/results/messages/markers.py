"""The builder of `~/markers`, from which RViz draws each target's outline, box and label."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ....depth import Pose, Track3D
from ...overlay import target_colour
from . import MessageTypes
from .geometry import oriented_message, point_message, vector_message

_MARKER = 'visualization_msgs/msg/Marker'
_CUBE, _LINE_LIST, _TEXT_VIEW_FACING, _DELETEALL = 1, 5, 9, 3  # Constants of that message.
_MAX_VERTICES = 64  # For one ring, because each vertex costs a Python message object.
_MAX_RINGS = 4  # For one target. The largest rings are drawn.
_LINE_WIDTH = 0.008  # In metres.
_TEXT_HEIGHT = 0.08  # In metres.
_SPACE_WIDTH = 0.04  # The gap between words in metres, which RViz takes from a text's scale.x.
_MIN_SIDE = 0.01  # The smallest side of a box in metres, because RViz refuses a scale of zero.


def markers_message(
    types: MessageTypes,
    header: Any,
    tracks: Sequence[Track3D],
    classes: Mapping[int, str],
    eye: Pose,
) -> Any:
    """Build a MarkerArray that replaces all earlier markers.

    Args:
        types: Returns the constructor of a message type.
        header: A std_msgs/Header that names the frame of the positions.
        tracks: The targets that have a position.
        classes: The class name of each target that a detector started, by target id.
        eye: The camera's pose in the header's frame.
    """
    markers = [types(_MARKER)(header=header, action=_DELETEALL)]
    for track in tracks:
        markers += _markers(types, header, track, classes.get(track.id, ''), eye)
    return types('visualization_msgs/msg/MarkerArray')(markers=markers)


def _markers(
    types: MessageTypes, header: Any, track: Track3D, class_name: str, eye: Pose
) -> Iterator[Any]:
    blue, green, red = (value / 255 for value in target_colour(track.id))

    def marker(name: str, kind: int, scale: Any, alpha: float = 1.0, **fields: Any) -> Any:
        alpha = alpha if track.measured else alpha / 2
        fields['color'] = types('std_msgs/msg/ColorRGBA')(r=red, g=green, b=blue, a=alpha)
        fields['scale'] = vector_message(types, scale)
        return types(_MARKER)(header=header, ns=name, id=track.id, type=kind, **fields)

    size = np.maximum(track.size, _MIN_SIDE)
    box = Pose(track.position, eye.orientation)
    yield marker('box', _CUBE, size, 0.25, pose=oriented_message(types, box))
    above = Pose(box.apply(np.array([0, -size[1] / 2 - _TEXT_HEIGHT, 0])))
    distance = np.linalg.norm(track.position - eye.position)
    text = f'{class_name} {track.id}: {distance:.2f} m'.lstrip()
    scale = _SPACE_WIDTH, _TEXT_HEIGHT, _TEXT_HEIGHT
    yield marker('label', _TEXT_VIEW_FACING, scale, pose=oriented_message(types, above), text=text)
    if ends := [end for ring in track.outlines[:_MAX_RINGS] for end in _segment_ends(types, ring)]:
        origin = oriented_message(types, Pose())
        yield marker('outline', _LINE_LIST, (_LINE_WIDTH, 0, 0), pose=origin, points=ends)


def _segment_ends(types: MessageTypes, ring: np.ndarray) -> list[Any]:
    """Thin a closed (N, 3) ring, and return both ends of each remaining segment."""
    ring = ring[np.isfinite(ring).all(axis=1)]
    points = [point_message(types, vertex) for vertex in ring[:: len(ring) // _MAX_VERTICES + 1]]
    return [end for pair in zip(points, points[1:] + points[:1], strict=True) for end in pair]
