"""Builders of the geometry_msgs types that other messages contain."""

from collections.abc import Iterable
from typing import Any

from ....depth import Pose
from . import MessageTypes


def point_message(types: MessageTypes, xyz: Iterable[float]) -> Any:
    """Return a geometry_msgs/Point with the three coordinates `xyz`."""
    x, y, z = map(float, xyz)
    return types('geometry_msgs/msg/Point')(x=x, y=y, z=z)


def vector_message(types: MessageTypes, xyz: Iterable[float]) -> Any:
    """Return a geometry_msgs/Vector3 with the three components `xyz`."""
    x, y, z = map(float, xyz)
    return types('geometry_msgs/msg/Vector3')(x=x, y=y, z=z)


def oriented_message(types: MessageTypes, pose: Pose) -> Any:
    """Return `pose` as a geometry_msgs/Pose."""
    return types('geometry_msgs/msg/Pose')(
        position=point_message(types, pose.position), orientation=_quaternion(types, pose)
    )


def transform_message(types: MessageTypes, pose: Pose) -> Any:
    """Return `pose` as a geometry_msgs/Transform."""
    return types('geometry_msgs/msg/Transform')(
        translation=vector_message(types, pose.position), rotation=_quaternion(types, pose)
    )


def _quaternion(types: MessageTypes, pose: Pose) -> Any:
    x, y, z, w = pose.orientation.tolist()
    return types('geometry_msgs/msg/Quaternion')(x=x, y=y, z=z, w=w)
