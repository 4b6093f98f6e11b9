"""The interface of a source of camera poses for a recording."""

from typing import Protocol

from ..depth import Pose
from .sources.frames import Frame


class PoseReader(Protocol):
    """A source of the camera's pose at each frame of a recording, such as a file or a bag's TF."""

    def read(self, frame: Frame) -> Pose:
        """Return the pose of the camera's optical frame in the fixed frame.

        Args:
            frame: The next frame. Frames must be passed in order.

        Raises:
            LookupError: The frame has no pose. The message gives the cause.
        """

    def frame_name(self, frame: Frame) -> str:
        """Return the words that name the poses' coordinate frame in a warning.

        Args:
            frame: The frame whose pose was read.
        """
