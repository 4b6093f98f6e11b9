"""Conversions between Pose and the messages of geometry_msgs."""

from typing import Any

from geometry_msgs import msg
from std_msgs.msg import Header

from ..depth import Pose
from .messages import point_message, vector_message


def pose_from_message(message: Any) -> Pose:
    """Convert a message to a Pose, or raise InputError if the pose is not valid.

    Args:
        message: A geometry_msgs/Pose.
    """
    p, q = message.position, message.orientation
    return Pose((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


def oriented_message(pose: Pose) -> msg.Pose:
    """Convert a Pose to a geometry_msgs/Pose.

    Args:
        pose: The pose.
    """
    return msg.Pose(position=point_message(pose.position), orientation=_quaternion(pose))


def transform_message(pose: Pose, header: Header, child: str) -> msg.TransformStamped:
    """Convert a Pose to a transform for TF.

    Args:
        pose: The pose of the child frame in the parent frame.
        header: The stamp and the parent frame.
        child: The name of the child frame.
    """
    transform = msg.Transform(translation=vector_message(pose.position), rotation=_quaternion(pose))
    return msg.TransformStamped(header=header, child_frame_id=child, transform=transform)


def _quaternion(pose: Pose) -> msg.Quaternion:
    x, y, z, w = pose.orientation.tolist()
    return msg.Quaternion(x=x, y=y, z=z, w=w)
