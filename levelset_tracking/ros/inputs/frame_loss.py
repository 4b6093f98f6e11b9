"""Counts the frames that a camera sent and the node never received."""

import statistics
from collections import deque

_INTERVALS = 15  # The median of this many recent stamp intervals is the camera's period.
_MIN_INTERVALS = 3
_MIN_GAP = 1.6  # A gap of this many periods means that a frame is missing, and not only late.


class FrameLoss:
    """A counter of lost frames, based on the middleware's sequence numbers or else on the stamps.

    Humble and Cyclone DDS give no sequence numbers. From stamps alone, a steady loss of frames
    looks the same as a slower camera.
    """

    def __init__(self) -> None:
        self._sequence: int | None = None
        self._stamp = 0
        self._intervals: deque[int] = deque(maxlen=_INTERVALS)

    def missed_before(self, sequence: int | None, stamp: int, timeout: float) -> int:
        """Take the next frame, and count the frames that are missing before it.

        Args:
            sequence: The frame's sequence number, or None if the middleware gives none.
            stamp: The frame's stamp in nanoseconds.
            timeout: A longer gap between stamps, in seconds, is a pause and not a loss.

        Returns:
            The number of missing frames. It is negative if the sequence numbers began again.
        """
        last_sequence, self._sequence = self._sequence, sequence
        last_stamp, self._stamp = self._stamp, stamp
        if sequence:
            return sequence - last_sequence - 1 if last_sequence else 0
        interval = stamp - last_stamp
        if not last_stamp or not 0 < interval < timeout * 1e9:
            return 0
        known = len(self._intervals) >= _MIN_INTERVALS
        periods = interval / statistics.median(self._intervals) if known else 1
        self._intervals.append(interval)
        return round(periods) - 1 if periods >= _MIN_GAP else 0
