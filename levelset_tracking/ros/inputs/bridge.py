"""The decoding of images through cv_bridge, if a working cv_bridge is installed."""

import contextlib
import io
from functools import cache
from typing import Any

import numpy as np
from sensor_msgs.msg import Image

from ...recordings.pixels import FrameDecoder
from ...recordings.pixels.encodings import stored_pixels

# Images with more than 8 bits are left to FrameDecoder, as cv_bridge flattens a thermal image.
_BRIDGED = {'rgb8', 'rgba8', 'bgra8', 'yuv422'} | {
    f'bayer_{pattern}8' for pattern in ('rggb', 'bggr', 'gbrg', 'grbg')
}


@cache
def working_bridge() -> Any:
    """Return a CvBridge that has passed a trial conversion, or None."""
    complaints = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaints):
            from cv_bridge import CvBridge
        # A build for NumPy 1 only prints a traceback under NumPy 2, and crashes when it is used.
        if 'numpy' in complaints.getvalue().lower():
            return None
        bridge = CvBridge()
        trial = Image(height=1, width=1, encoding='rgb8', step=3, data=[1, 2, 3])
        return bridge if bridge.imgmsg_to_cv2(trial, 'bgr8').tolist() == [[[3, 2, 1]]] else None
    except Exception:  # Broken builds fail in many ways, and the node works without cv_bridge.
        return None


class BridgedDecoder(FrameDecoder):
    """A FrameDecoder that uses cv_bridge for the encodings that all its versions decode well."""

    def __init__(self) -> None:
        super().__init__()
        self._bridge = working_bridge()

    def decode(self, message: Any) -> np.ndarray:
        """Return an image as (H, W, 3) BGR or (H, W) grey uint8.

        Args:
            message: An Image or a CompressedImage.
        """
        if self._bridge and getattr(message, 'encoding', None) in _BRIDGED:
            pixels = stored_pixels(message)
            if pixels.nbytes == len(message.data) and min(pixels.shape[:2]) > 2:  # No row padding.
                return self.to_8bit(self._bridge.imgmsg_to_cv2(message, 'bgr8'))
        return super().decode(message)
