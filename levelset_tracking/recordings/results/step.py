"""One frame together with the tracker's results for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...depth import Pose, Track3D
from ...track import Track
from ..sources.frames import Frame


@dataclass(frozen=True, eq=False)
class Step:
    """The results for one frame.

    Attributes:
        frame: The image with its stamp and index.
        tracks: Every target's track, in pixels.
        ms: The duration of `Tracker.update` in milliseconds, or None for the first frame.
        tracks_3d: Every target's track in metres. It is empty if no positions were asked for.
        classes: The class name of each target that a detector started, by target id.
        camera_pose: The camera's pose in the fixed frame, if it is known for this frame.
    """

    frame: Frame
    tracks: Sequence[Track]
    ms: float | None
    tracks_3d: Sequence[Track3D] = ()
    classes: Mapping[int, str] = field(default_factory=dict)
    camera_pose: Pose | None = None
