"""The steps from a frame's inputs to positions in metres, for the node and the command line."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto

import numpy as np

from ..control import Control
from ..errors import InputError
from ..imaging.checks import check_depth
from ..track import Track
from .camera import Camera
from .conflicts import PoseConflictError
from .locator import Locator
from .pose import Pose, has_body_axes
from .track3d import Track3D


class PositionFault(Enum):
    """A kind of problem with the inputs from which positions are computed."""

    MISSING_DEPTH = auto()
    UNREADABLE_DEPTH = auto()
    UNALIGNED_DEPTH = auto()
    EMPTY_DEPTH = auto()
    MISSING_POSE = auto()
    CONFLICTING_POSES = auto()
    BODY_FRAME = auto()
    NO_POSITIONS = auto()


class PositionEstimator:
    """A Locator for streams whose depth, pose and calibration may be missing or bad in any frame.

    A fault is reported and never raised, so tracking goes on. The caller decides how to obtain
    each input, and how to present the faults. Each input is passed as a function that reads it.

    Args:
        report: Receives the kind and the description of each fault.
        moving: Whether frames come with the camera's pose.
        locator: The Locator to use. By default, one is made for the first calibration.
    """

    def __init__(
        self,
        report: Callable[[PositionFault, str], None],
        moving: bool,
        locator: Locator | None = None,
    ) -> None:
        self._report, self._moving, self._locator = report, moving, locator
        self._checked_frame: str | None = None

    def depth(self, read: Callable[[], np.ndarray], shape: tuple[int, ...]) -> np.ndarray | None:
        """Read and check one frame's depth.

        Args:
            read: Returns (H, W) float metres. It raises LookupError if the depth is missing, and
                InputError if the depth is unreadable.
            shape: The shape of the colour image.

        Returns:
            The depth image, or None if it cannot be used.
        """
        fault = PositionFault.UNREADABLE_DEPTH
        try:
            depth = read()
            fault = PositionFault.UNALIGNED_DEPTH
            check_depth(depth, (shape[1], shape[0]))
        except LookupError as error:
            self._report(PositionFault.MISSING_DEPTH, str(error))
            return None
        except InputError as error:
            self._report(fault, str(error))
            return None
        if np.isnan(depth).all():
            self._report(PositionFault.EMPTY_DEPTH, 'every pixel of it is unknown')
            return None
        return depth

    def pose(self, read: Callable[[], Pose], frame: str) -> Pose | None:
        """Read and check the camera's pose at one frame.

        Args:
            read: Returns the pose, or raises LookupError.
            frame: The words that name the pose's coordinate frame in a warning.

        Returns:
            The pose, or None if it is not known.
        """
        try:
            pose = read()
        except PoseConflictError as error:
            self._report(PositionFault.CONFLICTING_POSES, str(error))
            return None
        except LookupError as error:
            self._report(PositionFault.MISSING_POSE, str(error))
            return None
        if self._checked_frame != frame and has_body_axes(pose):
            self._report(
                PositionFault.BODY_FRAME,
                f"{frame} has its z axis up, as a robot's base has. Unless the camera looks along "
                "the fixed frame's z axis, this is not the camera's optical frame (x right, "
                'y down, z forward), and positions will be wrong',
            )
        self._checked_frame = frame
        return pose

    def control(
        self,
        read_camera: Callable[[], Camera],
        shape: tuple[int, ...],
        stamp: float,
        pose: Pose | None,
    ) -> Control | None:
        """Predict a frame for the tracker. Call this once before each frame is tracked.

        Args:
            read_camera: Returns the frame's calibration, or raises InputError.
            shape: The shape of the colour image.
            stamp: The frame's stamp in seconds.
            pose: The camera's pose, if it is known already.

        Returns:
            The tracker's control input, or None if the camera's motion is not known.
        """
        if self._moving:
            with suppress(InputError):  # `locate` reports a bad calibration.
                return self._calibrated(read_camera())._control(shape, stamp, pose)
        return None

    def locate(
        self,
        read_camera: Callable[[], Camera],
        tracks: Sequence[Track],
        stamp: float,
        depth: np.ndarray | None,
        pose: Pose | None,
        target_height: float | None,
    ) -> list[Track3D]:
        """Compute the positions of one frame's tracks.

        Args:
            read_camera: Returns the frame's calibration, or raises InputError.
            tracks: The frame's tracks.
            stamp: The frame's stamp in seconds.
            depth: The result of `depth`, or None.
            pose: The result of `pose`, or None.
            target_height: The targets' true height in metres, if it is known.

        Returns:
            One Track3D for each track. Positions are NaN if there is no usable calibration.
        """
        try:
            locator = self._calibrated(read_camera())
            locator.target_height = target_height
            return locator.update(tracks, stamp, depth, pose)
        except InputError as error:
            if tracks:
                self._report(PositionFault.NO_POSITIONS, str(error))
            return [Track3D(track.id, track.status) for track in tracks]

    def _calibrated(self, camera: Camera) -> Locator:
        self._locator = self._locator or Locator(camera, moving=self._moving)
        self._locator.camera = camera
        return self._locator
