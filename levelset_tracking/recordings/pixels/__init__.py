"""Converts ROS image messages to the 8-bit BGR or grey frames that the tracker takes."""

from typing import Any

import cv2
import numpy as np

from ...errors import InputError
from .depth import UNKNOWN_DEPTH, depth_in_metres
from .display_range import DisplayRange
from .encodings import find_encoding, stored_pixels
from .transport import decode_message

__all__ = ['FrameDecoder', 'depth_in_metres']


class FrameDecoder:
    """A decoder for the images of one camera.

    The decoder remembers how it scaled 16-bit and float images, so use one for each stream.
    """

    def __init__(self) -> None:
        self._display_range = DisplayRange()

    def decode(self, message: Any) -> np.ndarray:
        """Decode one message, or raise an InputError that names its fault.

        Args:
            message: A sensor_msgs Image or CompressedImage, from rclpy or rosbags.

        Returns:
            An 8-bit image, BGR (H, W, 3) or grey (H, W).
        """
        if hasattr(message, 'encoding'):
            name = message.encoding
            pixels, to_bgr = stored_pixels(message), find_encoding(name).to_bgr
        else:
            name = message.format.partition(';')[0]
            pixels, to_bgr = decode_message(message)
        if to_bgr is not None:
            try:
                pixels = cv2.cvtColor(pixels, to_bgr)
            except cv2.error as error:
                raise InputError(f'cannot convert the image to BGR: {error.err}') from error
        frame = self.to_8bit(pixels)
        # In mono16 the same value is a saturated pixel, and stays white.
        if name.strip().lower() == '16uc1' and pixels.shape == frame.shape:
            frame[pixels == UNKNOWN_DEPTH] = 0
        return frame

    def to_8bit(self, image: np.ndarray) -> np.ndarray:
        """Scale an image to 8 bits, and drop its alpha channel.

        Args:
            image: A grey, BGR or BGRA array of any number type.

        Returns:
            A contiguous, writable uint8 array, (H, W, 3) or (H, W).
        """
        if image.ndim == 3:
            image = image[..., :3] if image.shape[2] >= 3 else image[..., 0]
        if image.dtype != np.uint8:
            image = self._display_range.to_8bit(image)
        # numba compiles anew for a read-only array, which is what a message's buffer may give.
        return np.require(image, requirements=['C', 'W'])
