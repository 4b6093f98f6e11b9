"""Positions in metres for the frames of a recording, with a log and a count of the faults."""

import logging
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from ..control import Control
from ..depth import Camera, Locator, Pose, Track3D
from ..depth.estimator import PositionEstimator, PositionFault
from ..track import Track
from .poses import PoseReader
from .sources.frames import Frame

DepthReader = Callable[[Frame], np.ndarray]
CameraReader = Callable[[Frame], Camera]

# The names under which summary.json counts the frames without depth.
_DEPTH_FAULTS = {
    PositionFault.MISSING_DEPTH: 'missing',
    PositionFault.UNREADABLE_DEPTH: 'unreadable',
    PositionFault.UNALIGNED_DEPTH: 'unaligned',
    PositionFault.EMPTY_DEPTH: 'empty',
}
_POSE_FAULTS = (PositionFault.MISSING_POSE, PositionFault.CONFLICTING_POSES)
# The input or result that a frame lacks after each fault.
_LACKS = {
    **dict.fromkeys(_DEPTH_FAULTS, 'depth'),
    **dict.fromkeys(_POSE_FAULTS, 'pose'),
    PositionFault.NO_POSITIONS: 'positions',
}

log = logging.getLogger(__name__)


class Positions:
    """The connection of a recording's readers to a PositionEstimator.

    Call `depth`, `control` and `locate` once for each frame, in that order. The first fault of
    each kind is logged, and all faults are counted.

    Args:
        read_depth: Returns a frame's depth in metres. It raises LookupError if the depth is
            missing, and InputError if the depth is unreadable. None if there is no depth input.
        locator: The Locator, or None if there is no calibration. All positions are then NaN.
        poses: The source of the camera's poses, if the camera moves.
        read_camera: Returns a frame's calibration, or raises InputError. By default, all frames
            have the locator's calibration.

    Attributes:
        pose: The camera's pose at the current frame, or None.
    """

    def __init__(
        self,
        read_depth: DepthReader | None,
        locator: Locator | None,
        poses: PoseReader | None = None,
        read_camera: CameraReader | None = None,
    ) -> None:
        self._read_depth, self._poses, self._read_camera = read_depth, poses, read_camera
        self.locator = locator
        self.pose: Pose | None = None
        self._estimator = PositionEstimator(self._note_fault, bool(poses), locator)
        self._faults: Counter[PositionFault] = Counter()
        self._index = self._depths_used = self._poses_read = 0

    @property
    def counts(self) -> dict[str, int] | None:
        """The numbers of frames with `used` depth and with each fault. None without depth input."""
        faults = {name: self._faults[fault] for fault, name in _DEPTH_FAULTS.items()}
        return {'used': self._depths_used, **faults} if self._read_depth else None

    def depth(self, frame: Frame) -> np.ndarray | None:
        """Return a frame's (H, W) depth in metres, or None if it has no usable depth.

        Args:
            frame: The next frame.
        """
        if not self._read_depth:
            return None
        self._index = frame.index
        depth = self._estimator.depth(partial(self._read_depth, frame), frame.image.shape)
        self._depths_used += depth is not None
        return depth

    def control(self, frame: Frame) -> Control | None:
        """Read a frame's pose, and return the tracker's control input if there is one.

        Args:
            frame: The frame that is about to be tracked.
        """
        if not (self._poses and self.locator):
            return None
        self._index, self._poses_read = frame.index, self._poses_read + 1
        name = self._poses.frame_name(frame)
        self.pose = self._estimator.pose(partial(self._poses.read, frame), name)
        camera = partial(self._camera, frame)
        return self._estimator.control(camera, frame.image.shape, frame.stamp, self.pose)

    def locate(self, frame: Frame, tracks: list[Track], depth: np.ndarray | None) -> list[Track3D]:
        """Return one Track3D for each track.

        Args:
            frame: The frame that was just tracked.
            tracks: The frame's tracks.
            depth: The result of `depth` for the frame.
        """
        if not self.locator:
            return [Track3D(track.id, track.status) for track in tracks]
        self._index, height = frame.index, self.locator.target_height
        camera = partial(self._camera, frame)
        return self._estimator.locate(camera, tracks, frame.stamp, depth, self.pose, height)

    def report(self) -> None:
        """Log how many frames had no pose, no depth or no positions."""
        faults = self._faults
        if lacking := sum(faults[fault] for fault in _POSE_FAULTS):
            log.warning('%d of %d frames had no pose', lacking, self._poses_read)
        if lacking := sum(faults[fault] for fault in _DEPTH_FAULTS):
            causes = ', '.join(
                f'{faults[f]} {name}' for f, name in _DEPTH_FAULTS.items() if faults[f]
            )
            total = lacking + self._depths_used
            log.warning('%d of %d frames had no depth: %s', lacking, total, causes)
        if lacking := faults[PositionFault.NO_POSITIONS]:
            log.warning('%d frames had no positions', lacking)

    def _camera(self, frame: Frame) -> Camera:
        assert self.locator
        return self._read_camera(frame) if self._read_camera else self.locator.camera

    def _note_fault(self, fault: PositionFault, cause: str) -> None:
        if not self._faults[fault]:
            lack = f'no {_LACKS[fault]} for frame {self._index}: ' if fault in _LACKS else ''
            log.warning('%s%s', lack, cause)
        self._faults[fault] += 1
