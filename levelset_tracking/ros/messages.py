"""Conversions between standard ROS messages and the package's own types."""

import array
from collections.abc import Iterable, Sequence

import cv2
import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Vector3
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, PointCloud2
from std_msgs.msg import Header

from ..depth import Camera, Track3D
from ..recordings.results import records, records_3d
from ..recordings.results.messages import geometry, standard
from ..track import Track
from .optional import message_type

__all__ = ['tracks_3d_from_message', 'tracks_from_messages']

_GREY_ENCODINGS = {1: 'mono8', 2: 'mono16', 4: '32SC1'}


def tracks_from_messages(tracks: PointCloud2, contours: PointCloud2 | None = None) -> list[Track]:
    """Read the tracks of one frame from the tracker's PointCloud2 topics.

    Args:
        tracks: A message from `~/tracks`.
        contours: The message from `~/contours` with the same header, if outlines are needed.

    Returns:
        Every target's track, by rising id. The tracks have no masks, which are on `~/mask`, and
        no `affine_covariance`, which is on `~/track_array`.
    """
    vertices = None if contours is None else records.cloud_records(contours)
    return records.tracks_from_records(records.cloud_records(tracks), vertices)


def tracks_3d_from_message(tracks: PointCloud2) -> list[Track3D]:
    """Read the tracks in metres of one frame.

    Args:
        tracks: A message from `~/tracks_3d`.

    Returns:
        Every target's track in metres, without points or outlines.
    """
    return records_3d.tracks_3d_from_records(records.cloud_records(tracks))


def nanoseconds(stamp: Time) -> int:
    """Convert a ROS `stamp` to an integer number of nanoseconds."""
    return stamp.sec * 10**9 + stamp.nanosec


def time_message(time: int) -> Time:
    """Convert `time` in nanoseconds to a ROS stamp."""
    return Time(sec=time // 10**9, nanosec=time % 10**9)


def byte_array(values: np.ndarray) -> array.array:
    """Return the bytes of `values` in the only type that rclpy does not check byte by byte."""
    return array.array('B', values.tobytes())


def image_message(pixels: np.ndarray, header: Header) -> Image:
    """Build an Image message.

    Args:
        pixels: Array (H, W, 3) of uint8 BGR, or (H, W) of 8-, 16- or 32-bit integers.
        header: The message's header.
    """
    height, width = pixels.shape[:2]
    return Image(
        header=header,
        height=height,
        width=width,
        encoding='bgr8' if pixels.ndim == 3 else _GREY_ENCODINGS[pixels.itemsize],
        step=pixels.nbytes // height,
        data=byte_array(pixels),
    )


def compressed_message(pixels: np.ndarray, header: Header, codec: str) -> CompressedImage:
    """Build a CompressedImage message, with the format string that image_transport would write.

    Args:
        pixels: Array of uint8, BGR (H, W, 3) or grey (H, W).
        header: The message's header.
        codec: 'jpeg' or 'png'.
    """
    encoding = 'bgr8' if pixels.ndim == 3 else 'mono8'
    data = byte_array(cv2.imencode(f'.{codec}', pixels)[1])
    form = f'{encoding}; {codec} compressed {encoding}'
    return CompressedImage(header=header, format=form, data=data)


def depth_message(metres: np.ndarray, header: Header) -> Image:
    """Build a depth image with the encoding 16UC1, in millimetres.

    Args:
        metres: Array (H, W) of depth in metres. NaN becomes 0, which means unknown.
        header: The message's header.
    """
    message = image_message(np.rint(np.nan_to_num(metres) * 1000).astype(np.uint16), header)
    message.encoding = '16UC1'
    return message


def camera_info_message(camera: Camera, header: Header) -> CameraInfo:
    """Build the CameraInfo message of the calibration `camera`, with `header`."""
    matrix = np.array([[camera.fx, camera.skew, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]])
    return CameraInfo(
        header=header,
        width=camera.size[0],
        height=camera.size[1],
        distortion_model=camera.model,
        d=list(camera.distortion) or [0.0] * 5,
        k=matrix.ravel(),
        r=np.eye(3).ravel(),
        p=np.column_stack([matrix, np.zeros(3)]).ravel(),
    )


def tracks_message(tracks: Sequence[Track], header: Header) -> PointCloud2:
    """Build a `~/tracks` message of `tracks`, with `header`."""
    return standard.tracks_message(message_type, header, tracks)


def contours_message(tracks: Sequence[Track], header: Header) -> PointCloud2:
    """Build a `~/contours` message of the outlines of `tracks`, with `header`."""
    return standard.contours_message(message_type, header, tracks)


def tracks_3d_message(tracks: Sequence[Track3D], header: Header) -> PointCloud2:
    """Build a `~/tracks_3d` message of `tracks`, with `header`."""
    return standard.tracks_3d_message(message_type, header, tracks)


def point_message(xyz: Iterable[float]) -> Point:
    """Build a Point from the three coordinates `xyz`."""
    return geometry.point_message(message_type, xyz)


def vector_message(xyz: Iterable[float]) -> Vector3:
    """Build a Vector3 from the three components `xyz`."""
    return geometry.vector_message(message_type, xyz)


def pose_message(xyz: Iterable[float]) -> Pose:
    """Build a Pose at the position `xyz`, without rotation."""
    return Pose(position=point_message(xyz))
