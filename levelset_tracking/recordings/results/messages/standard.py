"""Builders of the topics that use the standard ROS message types.

In every builder, `types` returns the constructor of a message type, and `header` is a finished
std_msgs/Header. docs/topics.md describes the topics.
"""

import array
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....depth import Pose, Track3D
from ....track import Track
from .. import records, records_3d
from . import MessageTypes
from .geometry import oriented_message, point_message, transform_message


def tracks_message(types: MessageTypes, header: Any, tracks: Sequence[Track]) -> Any:
    """Build `~/tracks`, a PointCloud2 with one record for each of `tracks`."""
    return _cloud(types, header, records.track_records(tracks))


def contours_message(types: MessageTypes, header: Any, tracks: Sequence[Track]) -> Any:
    """Build `~/contours`, a PointCloud2 with one record for each outline vertex of `tracks`."""
    return _cloud(types, header, records.contour_records(tracks))


def tracks_3d_message(types: MessageTypes, header: Any, tracks: Sequence[Track3D]) -> Any:
    """Build `~/tracks_3d`, a PointCloud2 with one record for each of `tracks`."""
    rows = records_3d.track_3d_records(tracks)
    return _cloud(types, header, rows, all(track.located for track in tracks))


def points_message(types: MessageTypes, header: Any, tracks: Sequence[Track3D]) -> Any:
    """Build `~/points`, a PointCloud2 of the depth points that belong to `tracks`."""
    rows = records_3d.point_records(tracks)
    return _cloud(types, header, rows, bool(np.isfinite(rows['x']).all()))


def contour_message(types: MessageTypes, header: Any, track: Track) -> Any:
    """Build `~/contour`, a PolygonStamped of the largest outline of `track`, in pixels."""
    point = types('geometry_msgs/msg/Point32')
    vertices = track.outlines[0].points.tolist() if track.outlines else []
    polygon = types('geometry_msgs/msg/Polygon')(points=[point(x=x, y=y) for x, y in vertices])
    return types('geometry_msgs/msg/PolygonStamped')(header=header, polygon=polygon)


def centroid_message(types: MessageTypes, header: Any, track: Track) -> Any:
    """Build `~/centroid`, a PointStamped of the centroid of `track`, in pixels."""
    point = point_message(types, (track.x, track.y, 0))
    return types('geometry_msgs/msg/PointStamped')(header=header, point=point)


def position_message(types: MessageTypes, header: Any, track: Track3D) -> Any:
    """Build `~/position`, a PointStamped of the position of `track`, in metres."""
    point = point_message(types, track.position)
    return types('geometry_msgs/msg/PointStamped')(header=header, point=point)


def pose_message(types: MessageTypes, header: Any, pose: Pose) -> Any:
    """Build `~/pose`, a PoseStamped of `pose`."""
    return types('geometry_msgs/msg/PoseStamped')(header=header, pose=oriented_message(types, pose))


def affine_message(types: MessageTypes, track: Track) -> Any:
    """Build `~/affine`, a Float64MultiArray of the 2x3 affine map of `track`. It has no header."""
    dimension = types('std_msgs/msg/MultiArrayDimension')
    dimensions = [
        dimension(label='rows', size=2, stride=6),
        dimension(label='columns', size=3, stride=3),
    ]
    return types('std_msgs/msg/Float64MultiArray')(
        layout=types('std_msgs/msg/MultiArrayLayout')(dim=dimensions),
        data=array.array('d', track.affine.ravel()),
    )


def transforms_message(types: MessageTypes, header: Any, frames: Mapping[str, Pose]) -> Any:
    """Build a TFMessage. `frames` holds each child frame's pose in the header's frame, by name."""
    stamped = types('geometry_msgs/msg/TransformStamped')
    transforms = [
        stamped(header=header, child_frame_id=name, transform=transform_message(types, pose))
        for name, pose in frames.items()
    ]
    return types('tf2_msgs/msg/TFMessage')(transforms=transforms)


def _cloud(types: MessageTypes, header: Any, rows: np.ndarray, finite: bool = True) -> Any:
    field = types('sensor_msgs/msg/PointField')
    return types('sensor_msgs/msg/PointCloud2')(
        header=header,
        height=1,
        width=len(rows),
        fields=[field(**values) for values in records.point_fields(rows.dtype)],
        point_step=rows.itemsize,
        row_step=rows.nbytes,
        data=array.array('B', rows.tobytes()),
        is_dense=finite,
    )
