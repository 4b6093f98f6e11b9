"""The conversion of each frame's tracks in pixels to tracks in metres."""

import copy
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..clock import Clock, check_stamp, stepped_back
from ..control import Control
from ..errors import InputError
from ..imaging.checks import check_depth, checked_frame
from ..track import Status, Track
from .camera import Camera
from .egomotion import Egomotion, step_of
from .pose import Pose
from .projection import rotation_homography
from .target import Observation3D, Target3D
from .track3d import Track3D

if TYPE_CHECKING:
    from ..tracker import Tracker

_FRAME_RATE = 30.0  # Frame rate that is assumed until the stamps give one, Hz.
_MAX_EXTRAPOLATION = 0.3  # Longest time for which the camera's pose is predicted, s.
_LONGEST_BREAK = 60.0  # Longest time step. A longer gap between stamps is shortened to this, s.
_LOOP_STEP = 0.2  # Longest time by which a frame may be out of order without a clock step, s.


class Locator:
    """An estimator of the 3D positions of a Tracker's targets.

    Call `track` or `update` once for each frame. Bad input raises InputError and changes nothing.
    `camera` and `target_height` may be assigned between frames, for example when a lens zooms.

    Args:
        camera: The calibration of the tracked frames, at any resolution.
        target_height: The targets' true height in metres, which gives the range without depth.
        moving: Whether each frame comes with the camera's pose. The results are then in the poses'
            fixed frame, which should have z up.
    """

    def __init__(
        self, camera: Camera, target_height: float | None = None, *, moving: bool = False
    ) -> None:
        self.camera, self.target_height, self._moving = camera, target_height, moving
        self._check_height()
        self._clock = Clock()
        self._targets: dict[int, Target3D] = {}
        self._egomotion, self._since_pose = Egomotion(), 0.0
        # These describe the last tracked frame. In a node, the last located frame may be older.
        self._frame_clock = Clock()
        self._frame_pose: Pose | None = None
        self._frame_camera: Camera | None = None

    def track(
        self,
        tracker: 'Tracker',
        frame: np.ndarray,
        stamp: float | None = None,
        depth: np.ndarray | None = None,
        pose: Pose | None = None,
    ) -> tuple[list[Track], list[Track3D]]:
        """Track one frame and locate its targets. The pose and the 3D states guide the tracker.

        Args:
            tracker: The tracker that holds the targets.
            frame: The (H, W, 3) BGR or (H, W) grey uint8 image.
            stamp: The frame's time in seconds.
            depth: The aligned depth image, as for `update`.
            pose: The camera's pose, as for `update`.

        Returns:
            The tracks in pixels, and the tracks in metres.
        """
        frame = checked_frame(frame)
        self._check(self._camera_for(frame.shape), stamp, depth, pose)
        control = self._control(frame.shape, stamp, pose)
        tracks = tracker.update(frame, stamp, depth, _control=control)
        return tracks, self.update(tracks, stamp, depth, pose)

    def update(
        self,
        tracks: Iterable[Track],
        stamp: float | None = None,
        depth: np.ndarray | None = None,
        pose: Pose | None = None,
    ) -> list[Track3D]:
        """Locate one frame's tracks. A target that is not among the tracks is forgotten.

        Args:
            tracks: The result of `Tracker.update`.
            stamp: The frame's time in seconds.
            depth: The (H, W) float distances along z in metres, aligned to the frame at any
                resolution. The values 0 and NaN mean unknown.
            pose: The pose of the optical frame in the fixed frame. If a moving camera has no pose
                for a frame, the targets are only predicted.

        Returns:
            One Track3D for each track, in the same order.
        """
        tracks = list(tracks)
        camera = self._fitted_camera(tracks)
        self._check(camera, stamp, depth, pose)
        if self._moving and _goes_back(self._clock, stamp):  # A bag has looped.
            self._targets, self._egomotion = {}, Egomotion()
        elapsed = self._tick(self._clock, stamp)
        self._since_pose += elapsed
        view = None
        if pose:
            view, self._since_pose = self._egomotion.advance(pose, self._since_pose), 0.0
        seen = Observation3D(elapsed, camera, depth, self.target_height, view)
        self._targets = {t.id: self._targets.get(t.id) or Target3D(self._moving) for t in tracks}
        return [self._targets[track.id].update(track, seen) for track in tracks]

    def _control(
        self, shape: tuple[int, ...], stamp: float | None, pose: Pose | None
    ) -> Control | None:
        """Compute the tracker's control input. Call this once before each frame is tracked.

        A pose that has not arrived yet is extrapolated for a short time.
        """
        if not self._moving:
            return None
        camera, looped = self._camera_for(shape), _goes_back(self._frame_clock, stamp)
        interval = self._tick(self._frame_clock, stamp)
        elapsed = self._tick(copy.copy(self._clock), stamp)
        before, self._frame_pose = self._frame_pose, pose
        earlier, self._frame_camera = (self._frame_camera or camera).resized(camera.size), camera
        view = self._egomotion.view(pose, self._since_pose + elapsed)
        if looped or _goes_back(self._clock, stamp) or view is None:
            return None
        if pose is None and view.extrapolated > _MAX_EXTRAPOLATION:
            return None
        step = step_of(view.velocity, interval)
        if before and pose and not view.jump:
            step = before.inverse() @ pose
        located = {number: target for number, target in self._targets.items() if target.located}
        places = {number: one.place(elapsed, camera, view) for number, one in located.items()}
        return Control(rotation_homography(camera, step.rotation.T, earlier), places)

    def _tick(self, clock: Clock, stamp: float | None) -> float:
        """Return the time step. Clock shortens a long break, but the poses span all of it."""
        gap = 0.0 if stamp is None or clock.stamp is None else stamp - clock.stamp
        elapsed = clock.tick(stamp, _FRAME_RATE)
        return min(gap, _LONGEST_BREAK) if self._moving and gap > elapsed else elapsed

    def _check(
        self, camera: Camera, stamp: float | None, depth: np.ndarray | None, pose: Pose | None
    ) -> None:
        self._check_height()
        check_stamp(stamp)
        if depth is not None:
            check_depth(depth, camera.size)
        if pose is not None and not isinstance(pose, Pose):
            raise InputError(f'pose must be a Pose, not {type(pose).__name__}')
        if pose and not self._moving:
            raise InputError('a pose needs a Locator that was made with moving=True')

    def _check_height(self) -> None:
        if self.target_height is not None and not 0 <= self.target_height < math.inf:
            raise InputError(f'target_height must be a length in metres, not {self.target_height}')

    def _fitted_camera(self, tracks: list[Track]) -> Camera:
        """Return the calibration at the resolution of the tracked frames."""
        seen = next((track for track in tracks if track.status != Status.LOST), None)
        if seen is None:
            return self.camera
        try:
            shape = seen.mask.shape
        except ValueError as error:
            raise InputError(f'track {seen.id} cannot be located: {error}') from None
        return self._camera_for(shape)

    def _camera_for(self, shape: tuple[int, ...]) -> Camera:
        self.camera.check_fits((shape[1], shape[0]))
        return self.camera.resized((shape[1], shape[0]))


def _goes_back(clock: Clock, stamp: float | None) -> bool:
    return stepped_back(clock.stamp, stamp, _LOOP_STEP)
