"""Converts tracks to the detection messages of vision_msgs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from std_msgs.msg import Header

from ...depth import Pose, Track3D
from ...track import Status, Track
from ..messages import vector_message
from ..optional import optional_messages
from ..poses import oriented_message

_UNKNOWN_ANGLE = 1e6  # The variance of an orientation that is not estimated, in square radians.


def detections_message(tracks: Sequence[Track], header: Header, classes: Mapping[int, str]) -> Any:
    """Build a Detection2DArray of the targets that are not lost.

    Args:
        tracks: Every target's track.
        header: The image's header.
        classes: The class name of each target that a detector started, by target id.
    """
    vision, detections = optional_messages('vision_msgs'), []
    for track in (track for track in tracks if track.status != Status.LOST):
        left, top, width, height = map(float, track.box)
        box = vision.BoundingBox2D(size_x=width, size_y=height)
        box.center.position.x, box.center.position.y = left + width / 2, top + height / 2
        results = [_hypothesis(track, classes)]
        detections.append(
            vision.Detection2D(header=header, id=str(track.id), bbox=box, results=results)
        )
    return vision.Detection2DArray(header=header, detections=detections)


def detections_3d_message(
    located: Sequence[Track3D],
    tracks: Sequence[Track],
    header: Header,
    classes: Mapping[int, str],
    eye: Pose,
) -> Any:
    """Build a Detection3DArray.

    Args:
        located: The tracks in metres that have a position.
        tracks: The tracks in pixels, which supply the confidences.
        header: The image's stamp, and the coordinate frame of the positions.
        classes: The class name of each target that a detector started, by target id.
        eye: The camera's pose in that coordinate frame. The boxes get its orientation.
    """
    vision, detections = optional_messages('vision_msgs'), []
    by_id = {track.id: track for track in tracks}
    for track in located:
        result = _hypothesis(by_id[track.id], classes)
        covariance = _UNKNOWN_ANGLE * np.eye(6)
        covariance[:3, :3] = track.covariance
        result.pose.pose = oriented_message(Pose(track.position, eye.orientation))
        result.pose.covariance = covariance.ravel()
        box = vision.BoundingBox3D(center=result.pose.pose, size=vector_message(track.size))
        detections.append(
            vision.Detection3D(header=header, id=str(track.id), bbox=box, results=[result])
        )
    return vision.Detection3DArray(header=header, detections=detections)


def _hypothesis(track: Track, classes: Mapping[int, str]) -> Any:
    result = optional_messages('vision_msgs').ObjectHypothesisWithPose()
    result.hypothesis.class_id = classes.get(track.id, '')
    result.hypothesis.score = float(track.confidence)
    return result
