"""The time between frames, from stamps that may be missing, repeated or out of order."""

import math

from .errors import InputError

_LONGEST = 1.0  # After a longer break, a velocity no longer predicts a target's position, s.
_SHORTEST = 1e-4  # Stamps that are closer than this count as one repeated stamp, s.


class Clock:
    """A converter from stamps to time steps. For an unusable stamp it repeats the last good step.

    Args:
        stamp: The stamp of the frame before the first `tick`, in seconds, if it is known.
    """

    def __init__(self, stamp: float | None = None) -> None:
        check_stamp(stamp)
        self.stamp = stamp
        self._interval: float | None = None
        self._gap = math.nan

    def tick(self, stamp: float | None, frame_rate: float) -> float:
        """Advance the clock to a new frame.

        Args:
            stamp: The frame's stamp in seconds. None and NaN mean that it is missing.
            frame_rate: The rate in Hz that is assumed until two stamps have given a step.

        Returns:
            The positive time since the last frame, in seconds. A long break counts as one second.
        """
        check_stamp(stamp)
        gap = math.nan if stamp is None or self.stamp is None else stamp - self.stamp
        # Two similar long gaps in a row come from a slow camera, and are not a break.
        steady = gap / 2 < self._gap < 2 * gap
        self.stamp, self._gap = stamp, gap
        if gap >= _SHORTEST and (gap <= _LONGEST or steady):
            self._interval = gap
        elif gap > _LONGEST and math.isfinite(gap):
            return _LONGEST
        return self._interval or 1 / frame_rate


def stepped_back(previous: float | None, stamp: float | None, tolerance: float) -> bool:
    """Return whether a stream's clock has stepped back, as it does when a bag loops.

    Args:
        previous: The stream's last stamp in seconds, or None if there is none.
        stamp: The stream's new stamp in seconds, or None if it is missing.
        tolerance: The time in seconds by which the stream's messages may be out of order.
    """
    return previous is not None and stamp is not None and stamp < previous - tolerance


def check_stamp(stamp: float | None) -> None:
    """Raise InputError for a stamp that is not a number, such as a ROS Time.

    Args:
        stamp: A time in seconds. None and NaN are accepted as missing stamps.
    """
    try:
        if stamp is not None:
            math.isfinite(stamp)
    except TypeError:
        raise InputError(f'a stamp must be seconds or None, not {type(stamp).__name__}') from None
