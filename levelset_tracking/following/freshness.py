"""Detection of a camera driver that repeats old images with new stamps."""

import math
from collections import deque

from ..depth.pose import Pose, rotation_vector

_REMEMBERED = 16  # Images. A stuck driver may cycle through all of its buffers.
_MOVED = 0.1  # Metres of camera motion that must change any real depth image.
_TURNED = 0.1  # Radians of camera rotation that must do so.


class RepeatWatch:
    """Measures for how long an image stream has sent nothing new.

    Attributes:
        seconds: The time between the stamps of the last new image and the latest image.
        moved: Whether the camera has clearly moved or turned since the last new image.
    """

    def __init__(self) -> None:
        self.seconds, self.moved = 0.0, False
        self._checksums: deque[int] = deque(maxlen=_REMEMBERED)
        self._stamp = 0.0
        self._pose: Pose | None = None

    def add(self, checksum: int, stamp: float, pose: Pose | None = None) -> None:
        """Take the stream's next image.

        Args:
            checksum: A checksum of the image's pixels.
            stamp: The image's stamp in seconds.
            pose: The camera's pose in a fixed frame, if `moved` is needed.
        """
        elapsed, self._stamp = max(stamp - self._stamp, 0.0), stamp
        if checksum not in self._checksums:
            self._checksums.append(checksum)
            self.seconds, self.moved, self._pose = 0.0, False, pose
            return
        self.seconds += elapsed
        if pose and self._pose:
            step = self._pose.inverse() @ pose
            distance, angle = math.hypot(*step.position), math.hypot(*rotation_vector(step))
            self.moved |= distance > _MOVED or angle > _TURNED
