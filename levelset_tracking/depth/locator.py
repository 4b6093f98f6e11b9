"""Locator: one `update` for each frame, from tracks in pixels to tracks in metres."""

import copy
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..clock import Clock, check_stamp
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

_FRAME_RATE = 30.0  # frames a second, assumed until stamps say otherwise
_MAX_EXTRAPOLATION = 0.3  # longest time for which the camera's pose is predicted, s
_LONGEST_BREAK = 60.0  # a longer gap between stamps counts as this, s
_LOOP_STEP = 0.2  # least step back in time that is a new start, and not frames out of order, s


class Locator:
    """Places a Tracker's targets in space. Bad input raises InputError and changes nothing.

    `camera` is that of the tracked frames, at any resolution. `target_height`, in metres, gives
    the range when there is no depth. Both may be assigned between updates. If the camera is
    `moving`, each frame comes with its pose, and results are in the poses' fixed frame.
    """

    def __init__(
        self, camera: Camera, target_height: float | None = None, *, moving: bool = False
    ) -> None:
        self.camera, self.target_height, self._moving = camera, target_height, moving
        self._check_height()
        self._clock = Clock()
        self._targets: dict[int, Target3D] = {}
        self._egomotion, self._since_pose = Egomotion(), 0.0
        # The last frame that was tracked, which in a node may be later than the last one located.
        self._frame_clock = Clock()
        self._frame_pose: Pose | None = None

    def track(
        self,
        tracker: 'Tracker',
        frame: np.ndarray,
        stamp: float | None = None,
        depth: np.ndarray | None = None,
        pose: Pose | None = None,
    ) -> tuple[list[Track], list[Track3D]]:
        """`tracker.update`, then `update`. The pose and the 3D states predict the frame for it."""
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
        """A Track3D for each of one frame's `tracks`. Targets not among them are forgotten.

        `stamp` is in seconds. `depth` is (H, W) float metres along z, aligned to the frame at any
        resolution; 0 and NaN are unknown. `pose` is the optical frame's in the fixed frame; where
        a moving camera's is None, the targets are only predicted.
        """
        tracks = list(tracks)
        camera = self._fitted_camera(tracks)
        self._check(camera, stamp, depth, pose)
        if self._moving and _goes_back(self._clock, stamp):  # as a looping bag does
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
        """The tracker's control input for a frame of `shape`. Call it once before each is tracked.

        A pose that has not come yet is extrapolated, briefly.
        """
        if not self._moving:
            return None
        camera, looped = self._camera_for(shape), _goes_back(self._frame_clock, stamp)
        interval = self._tick(self._frame_clock, stamp)
        elapsed = self._tick(copy.copy(self._clock), stamp)
        before, self._frame_pose = self._frame_pose, pose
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
        return Control(rotation_homography(camera, step.rotation.T), places)

    def _tick(self, clock: Clock, stamp: float | None) -> float:
        """Clock shortens a long break, but the camera's poses span all of it."""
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
        """The camera at the resolution of the tracked frames."""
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
    return stamp is not None and clock.stamp is not None and stamp < clock.stamp - _LOOP_STEP
