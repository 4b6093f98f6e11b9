"""The stamped poses of one coordinate frame, and the interpolation between them."""

import math
from bisect import bisect_left

from ..clock import stepped_back
from .conflicts import PoseConflictError, Recurrence, SpikeDetector
from .pose import Pose, interpolated

HISTORY = 10.0  # Time for which live poses are kept, as in tf2, s.
_DISORDER = 1.0  # Longest time by which a pose may be out of order without a clock step, s.
_SAME_TIME = 0.002  # Largest difference between two roundings of one stamp, s.


class Trajectory:
    """The poses of one coordinate frame over time, in the order of their stamps.

    Args:
        history: The time for which poses are kept, in seconds.
        max_gap: The longest time between two poses over which to interpolate, in seconds.
    """

    def __init__(self, history: float = math.inf, max_gap: float = math.inf) -> None:
        self._history, self._max_gap = history, max_gap
        self.stamps: list[float] = []
        self.poses: list[Pose] = []
        self._spikes, self._clock_changes = SpikeDetector(), Recurrence()
        self._before_step = math.inf  # The newest stamp before the clock last stepped back.

    @property
    def conflict(self) -> str | None:
        """The sign that the latest poses come from two publishers, or None if there is none."""
        if self._clock_changes.active:
            return 'the stamps alternate between two clocks'
        return self._spikes.conflict

    def add(self, stamp: float, pose: Pose) -> None:
        """Add a pose, which may be slightly out of order. A clock step drops all earlier poses.

        Args:
            stamp: The time of the pose in seconds.
            pose: The pose.
        """
        newest = self.stamps[-1] if self.stamps else stamp
        self._clock_changes.note(stamp >= self._before_step and stamp > newest + _DISORDER)
        if stepped_back(newest, stamp, _DISORDER):
            self.stamps, self.poses, self._before_step = [], [], newest
        elif stamp >= self._before_step:
            self._before_step = math.inf
        index = bisect_left(self.stamps, stamp)
        self.stamps.insert(index, stamp)
        self.poses.insert(index, pose)
        if (middle := min(index, len(self.stamps) - 2)) > 0:
            around = slice(middle - 1, middle + 2)
            self._spikes.note(self.stamps[around], self.poses[around])
        old = max(bisect_left(self.stamps, self.stamps[-1] - self._history) - 1, 0)
        del self.stamps[:old], self.poses[:old]

    def at(self, stamp: float) -> Pose:
        """Interpolate the pose at an image's stamp.

        Args:
            stamp: The image's stamp in seconds.

        Raises:
            LookupError: The pose is not known. The message gives the cause.
        """
        if conflict := self.conflict:
            raise PoseConflictError(f'{conflict}: two nodes seem to publish it, so stop one')
        stamps = self.stamps
        index = bisect_left(stamps, stamp - _SAME_TIME)
        if not stamps:
            raise LookupError('no pose has come')
        if index == len(stamps):
            raise LookupError(f'the newest pose is {stamp - stamps[-1]:.3f} s older than the image')
        if stamps[index] <= stamp + _SAME_TIME:
            return self.poses[index]
        if index == 0:
            raise LookupError(f'the oldest pose is {stamps[0] - stamp:.3f} s newer than the image')
        before, gap = stamps[index - 1], stamps[index] - stamps[index - 1]
        if gap > self._max_gap:
            raise LookupError(f'the image lies in a gap of {gap:.3f} s between two poses')
        return interpolated(self.poses[index - 1], self.poses[index], (stamp - before) / gap)
