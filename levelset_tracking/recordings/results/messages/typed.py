"""Builders of the levelset_tracking_msgs messages on `~/track_array` and `~/track_array_3d`."""

import array
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....depth import Track3D
from ....track import Track
from . import MessageTypes
from .geometry import point_message, vector_message

_SCALARS = (
    'confidence', 'x', 'y', 'vx', 'vy', 'area', 'left', 'top', 'width', 'height', 'affine_sigma',
)  # fmt: skip


def track_array_message(
    types: MessageTypes, header: Any, tracks: Sequence[Track], classes: Mapping[int, str]
) -> Any:
    """Build the TrackArray of one frame.

    Args:
        types: Returns the constructor of a message type.
        header: The std_msgs/Header of the image.
        tracks: Every target's track, lost targets included.
        classes: The class name of each target that a detector started, by target id.
    """
    entries = [_track(types, track, classes.get(track.id, '')) for track in tracks]
    return types('levelset_tracking_msgs/msg/TrackArray')(header=header, tracks=entries)


def track_3d_array_message(
    types: MessageTypes,
    header: Any,
    tracks_3d: Sequence[Track3D],
    tracks: Sequence[Track],
    classes: Mapping[int, str],
) -> Any:
    """Build the Track3DArray of one frame.

    Args:
        types: Returns the constructor of a message type.
        header: A std_msgs/Header with the image's stamp, which names the frame of the positions.
        tracks_3d: Every target's track in metres, targets without a position included.
        tracks: The same targets' tracks in pixels, which supply the confidences.
        classes: The class name of each target that a detector started, by target id.
    """
    confidences = {track.id: track.confidence for track in tracks}
    entries = [
        _track_3d(types, track, classes.get(track.id, ''), confidences[track.id])
        for track in tracks_3d
    ]
    return types('levelset_tracking_msgs/msg/Track3DArray')(header=header, tracks=entries)


def _track(types: MessageTypes, track: Track, class_name: str) -> Any:
    outline = types('levelset_tracking_msgs/msg/Outline')
    return types('levelset_tracking_msgs/msg/Track')(
        id=int(track.id),
        status=int(track.status),
        class_name=class_name,
        covariance=_flat(track.covariance),
        affine=_flat(track.affine),
        affine_covariance=_flat(track.affine_covariance),
        outlines=[outline(**_columns(o.points), hole=bool(o.hole)) for o in track.outlines],
        **{name: float(getattr(track, name)) for name in _SCALARS},
    )


def _track_3d(types: MessageTypes, track: Track3D, class_name: str, confidence: float) -> Any:
    outline = types('levelset_tracking_msgs/msg/Outline3D')
    return types('levelset_tracking_msgs/msg/Track3D')(
        id=int(track.id),
        status=int(track.status),
        class_name=class_name,
        confidence=float(confidence),
        located=track.located,
        measured=bool(track.measured),
        age=float(track.age),
        position=point_message(types, track.position),
        velocity=vector_message(types, track.velocity),
        covariance=_flat(track.covariance),
        size=vector_message(types, track.size),
        outlines=[outline(**_columns(ring)) for ring in track.outlines],
    )


def _flat(matrix: np.ndarray) -> np.ndarray:
    return np.asarray(matrix, np.float64).ravel()


def _columns(points: np.ndarray) -> dict[str, array.array]:
    """Split (N, 2) or (N, 3) points into the float32 arrays `x`, `y` and perhaps `z`."""
    columns = np.asarray(points, np.float32).T
    return {axis: array.array('f', c.tobytes()) for axis, c in zip('xyz', columns, strict=False)}
