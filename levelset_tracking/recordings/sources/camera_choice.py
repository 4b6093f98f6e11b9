"""Keeps to one camera when several cameras publish on the same topic."""

from collections import deque
from typing import Any

SILENCE = 3.0  # Seconds without a frame after which a camera counts as stopped.
_MAX_OTHERS = 16  # Number of other cameras that are remembered.


def camera_name(frame_id: str) -> str:
    """Return the camera's name in `frame_id`. It is empty if a driver put a frame number there."""
    return '' if frame_id.isdigit() else frame_id.lstrip('/')


def doubt_frames(depth_frame_id: str, colour_frame_id: str) -> str | None:
    """Return a warning if the frame ids of depth and colour differ, or else None.

    A difference is not an error, because some drivers keep the sensor's frame id after alignment.
    """
    depth, colour = camera_name(depth_frame_id), camera_name(colour_frame_id)
    if depth and colour and depth != colour:
        return f'depth may not be aligned: its frame is {depth}, not {colour}'
    return None


class CameraChoice:
    """The choice of the first camera that sends a frame, for as long as that camera keeps sending.

    Attributes:
        name: The chosen camera's `frame_id`, or None before the first frame.
    """

    def __init__(self) -> None:
        self.name: str | None = None
        self._others: deque[str] = deque(maxlen=_MAX_OTHERS)
        self._heard = 0.0
        self._passed_over = False

    def takes(self, header: Any, now: float, silence: float = SILENCE) -> bool:
        """Note that a frame has arrived, and decide whether to use it.

        Args:
            header: The header of the frame.
            now: The time of arrival, in seconds.
            silence: Seconds without a frame after which another camera may be chosen.

        Returns:
            Whether the frame is from the chosen camera.
        """
        name = camera_name(header.frame_id)
        if not (name or header.stamp.sec or header.stamp.nanosec):
            return True  # A header that was never filled in does not identify a camera.
        # After a pause of both, the chosen camera may merely be the second to send.
        stopped = now - self._heard > silence and (self._passed_over or name not in self._others)
        if self.name is None or stopped:
            self._remember(self.name)
            self.name = name
        self._passed_over = name != self.name
        if self._passed_over:
            self._remember(name)
        else:
            self._heard = now
        return not self._passed_over

    def is_other(self, frame_id: str) -> bool:
        """Return whether a message with this `frame_id`, such as depth, is another camera's."""
        name = camera_name(frame_id)
        return bool(name) and name != self.name and name in self._others

    def complaint(self, topic: str, frame_id: str) -> str:
        """Return the warning for a frame with `frame_id` that was skipped on `topic`."""
        return (
            f'several cameras publish on {topic}: staying with frame_id {self.name!r} and '
            f'skipping {frame_id!r}; give each camera its own topic'
        )

    def _remember(self, name: str | None) -> None:
        if name is not None and name not in self._others:
            self._others.append(name)
