"""The primary target, which the single-target topics describe, and its pose for Nav2."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....depth import Pose, Track3D
from ....depth.pose import turned
from ....track import Status

# The orientation of an upright body (x forward, z up) in the camera's optical frame.
_UPRIGHT = Pose(orientation=(0.5, -0.5, 0.5, 0.5))


def primary_of(tracks: Sequence[Any], pinned: int) -> Any:
    """Return the primary target's track, or None if that target is lost or removed.

    Args:
        tracks: A Track or a Track3D for each target.
        pinned: The id of the primary target. With 0, the lowest id that is not lost is chosen.
    """
    seen = (track for track in tracks if track.status != Status.LOST and pinned in (0, track.id))
    return min(seen, key=lambda track: track.id, default=None)


def facing_away(track: Track3D, eye: Pose | None) -> Pose:
    """Return the target's pose with z up, and x along the line of sight from the camera.

    Nav2's FollowObject arrives only when the robot's heading equals the heading of this pose.

    Args:
        track: A target that has a position.
        eye: The camera's pose in the fixed frame. With None, the track is in the optical frame,
            and the camera is assumed to be level.
    """
    upright = Pose() if eye else _UPRIGHT
    x, y, _ = (track.position - (eye.position if eye else np.zeros(3))) @ upright.rotation
    return Pose(track.position, upright.orientation) @ turned((0, 0, 0), (0, 0, math.atan2(y, x)))
