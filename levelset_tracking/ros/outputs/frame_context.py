"""The tracker's topics that describe a frame as a whole, and the functions that read them.

A follower needs more than the targets: the camera's pose, the obstacles in the depth image, and
a way to notice a frozen camera. These messages are sent just before `~/tracks_3d`, with its stamp.
"""

import hashlib
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from ...depth import Camera, Pose
from ...following.depth_grid import DepthGrid
from ...following.frame_info import FrameInfo
from ...recordings.results.records import cloud_records
from ..messages import byte_array
from ..poses import oriented_message

CONTEXT_TOPICS = {
    'camera_pose': PoseStamped,
    'depth_points': PointCloud2,
    'frame_info': DiagnosticArray,
}
_FIELDS = ('x', 'y', 'z', 'ray_x', 'ray_y')
_STORED = 'stored_'


class FrameContextPublisher:
    """Publishes `~/camera_pose`, `~/depth_points` and `~/frame_info` while they have subscribers.

    Args:
        node: The tracker node. Its parameters `fixed_frame` and `depth_topic` must be declared.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._fixed_frame = node.get_parameter('fixed_frame').value.lstrip('/')
        self._uses_depth = bool(node.get_parameter('depth_topic').value)
        self._stored: dict[int, frozenset[str]] = {}
        self._publishers = {
            name: node.create_publisher(kind, f'~/{name}', 10)
            for name, kind in CONTEXT_TOPICS.items()
        }

    def note_stored(self, id: int, path: str | PathLike) -> None:
        """Record that a target was just loaded from a file, or saved to a file.

        The file's digest identifies the target after a restart, when the ids begin again.

        Args:
            id: The target's id.
            path: The file.
        """
        digest = hashlib.sha256(Path(path).expanduser().read_bytes()).hexdigest()[:16]
        self._stored[id] = self._stored.get(id, frozenset()) | {digest}

    def publish(
        self, image: Any, camera: Camera | None, depth: np.ndarray | None, pose: Pose | None
    ) -> None:
        """Send the messages for one frame.

        Args:
            image: The frame's Image or CompressedImage message.
            camera: The calibration, or None if there is none.
            depth: Array (H, W) of aligned depth in metres, or None if the frame has none.
            pose: The optical frame's pose in the fixed frame, or None if it is not known.
        """
        header = image.header
        wanted = {name: p for name, p in self._publishers.items() if p.get_subscription_count()}
        if 'camera_pose' in wanted and pose:
            fixed = Header(stamp=header.stamp, frame_id=self._fixed_frame)
            wanted['camera_pose'].publish(PoseStamped(header=fixed, pose=oriented_message(pose)))
        if 'depth_points' in wanted and camera and depth is not None:
            wanted['depth_points'].publish(grid_message(DepthGrid.sampled(camera, depth), header))
        if 'frame_info' in wanted:
            info = FrameInfo(zlib.crc32(image.data), self._uses_depth, self._stored)
            wanted['frame_info'].publish(info_message(info, header))

    def close(self) -> None:
        """Destroy the publishers."""
        for publisher in self._publishers.values():
            self._node.destroy_publisher(publisher)


def grid_message(grid: DepthGrid, header: Header) -> PointCloud2:
    """Convert `grid` to the organised point cloud of `~/depth_points`, with the image's header."""
    values = np.dstack([grid.points, grid.rays[..., :2]]).astype('<f4')
    return PointCloud2(
        header=header,
        height=values.shape[0],
        width=values.shape[1],
        fields=[
            PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
            for index, name in enumerate(_FIELDS)
        ],
        point_step=values[0, 0].nbytes,
        row_step=values[0].nbytes,
        data=byte_array(values),
    )


def grid_from_message(message: PointCloud2) -> DepthGrid:
    """Read the grid in a `~/depth_points` message."""
    cells = cloud_records(message).reshape(message.height, message.width)
    rays = np.dstack([cells['ray_x'], cells['ray_y'], np.ones(cells.shape)])
    return DepthGrid(rays, cells['z'].astype(float))


def info_message(info: FrameInfo, header: Header) -> DiagnosticArray:
    """Convert `info` to the message of `~/frame_info`, with the image's header."""
    values = {'image_checksum': str(info.checksum), 'uses_depth': str(info.uses_depth).lower()}
    values |= {f'{_STORED}{id}': ','.join(sorted(files)) for id, files in info.stored.items()}
    pairs = [KeyValue(key=key, value=value) for key, value in values.items()]
    return DiagnosticArray(header=header, status=[DiagnosticStatus(name='frame', values=pairs)])


def info_from_message(message: DiagnosticArray) -> FrameInfo:
    """Read the values in a `~/frame_info` message."""
    values = {pair.key: pair.value for pair in message.status[0].values}
    stored = {
        int(key.removeprefix(_STORED)): frozenset(value.split(','))
        for key, value in values.items()
        if key.startswith(_STORED)
    }
    return FrameInfo(int(values['image_checksum']), values['uses_depth'] == 'true', stored)
