"""The signs that two publishers send the pose of one frame, and disagree.

ROS does not tell a Python subscriber who sent a message, and a bag does not record it. A conflict
is therefore recognised from the poses, which alternate between the two publishers' values.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from .pose import Pose

_REPEATS = 3  # Number of times that an event must repeat before it counts as a conflict.
_MAX_SPACING = 300  # Largest number of messages between two events of one conflict.
_LEAST_SPIKE = 0.02  # Smallest disagreement that matters, in metres or radians.
_MAX_ACCELERATION = 20.0  # Largest acceleration of real motion, in m/s^2 or rad/s^2.
_SPIKE_TOLERANCE = 0.3  # Largest change from one spike to the next, as a fraction of the spike.


class PoseConflictError(LookupError):
    """A pose is withheld, because two publishers disagree about it."""


class Recurrence:
    """A detector of an event that keeps recurring in a stream of messages.

    Time is counted in messages, because the stamps of conflicting publishers may disagree too.
    """

    def __init__(self) -> None:
        self._spacings: deque[float] = deque([math.inf], maxlen=_REPEATS)
        self._since = math.inf

    @property
    def active(self) -> bool:
        """Whether the event has recurred several times, and is not long overdue."""
        longest = max(self._spacings)
        return longest <= _MAX_SPACING and self._since <= _REPEATS * (longest + 1)

    def note(self, happened: bool) -> None:
        """Count one message.

        Args:
            happened: Whether the event happened in this message.
        """
        self._since += 1
        if happened:
            self._spacings.append(self._since)
            self._since = 0


class SpikeDetector:
    """A detector of poses that leave a trajectory and return at once, always by the same offset.

    A jump of `map` does not return, a glitch does not recur, and noise has no constant offset.
    """

    def __init__(self) -> None:
        self._recurrence = Recurrence()
        self._offset = np.zeros(7)

    @property
    def conflict(self) -> str | None:
        """A description of the conflict, or None while there is no conflict."""
        if not self._recurrence.active:
            return None
        distance, chord = math.hypot(*self._offset[:3]), math.hypot(*self._offset[3:])
        angle = math.degrees(4 * math.asin(min(chord / 4, 1)))
        return f'the pose jumps back and forth by {distance:.2f} m and {angle:.0f} degrees'

    def note(self, stamps: Sequence[float], poses: Sequence[Pose]) -> None:
        """Examine one pose between its two neighbours.

        Args:
            stamps: Three ascending times in seconds.
            poses: The three poses at those times.
        """
        offset = _spike(stamps, poses)
        if offset is not None:
            change = min(math.dist(offset, self._offset), math.dist(offset, -self._offset))
            if change > _SPIKE_TOLERANCE * math.hypot(*offset) and not self._recurrence.active:
                self._recurrence = Recurrence()
            self._offset = offset
        self._recurrence.note(offset is not None)


def _spike(stamps: Sequence[float], poses: Sequence[Pose]) -> np.ndarray | None:
    """Return the middle pose's (7,) offset from its neighbours, if no real motion explains it."""
    reference = poses[1].orientation
    before, middle, after = (_coordinates(pose, reference) for pose in poses)
    out, back = math.dist(before, middle), math.dist(middle, after)
    detour = (out + back - math.dist(before, after)) / 2
    first, second = stamps[1] - stamps[0], stamps[2] - stamps[1]
    if detour < max(_LEAST_SPIKE + _MAX_ACCELERATION * first * second / 2, out / 2, back / 2):
        return None
    fraction = first / (first + second) if first else 0.0
    return np.subtract(middle, before) - fraction * np.subtract(after, before)


def _coordinates(pose: Pose, reference: np.ndarray) -> list[float]:
    """Return seven numbers in which a small rotation of one radian counts like one metre."""
    scale = math.copysign(2, pose.orientation @ reference)  # A quaternion's sign is arbitrary.
    return [*pose.position.tolist(), *(scale * pose.orientation).tolist()]
