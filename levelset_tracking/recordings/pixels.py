"""Image messages, as cameras send them, to the 8-bit BGR or grey frames the tracker takes."""

import struct
from typing import Any

import cv2
import numpy as np

from ..errors import InputError
from .encodings import ENCODINGS, check_size, find_encoding, stored_pixels
from .exposure import Exposure

_PNG = b'\x89PNG\r\n\x1a\n'
_DEPTH_HEADER = 12  # bytes that compressedDepth puts before its PNG
_JPEG_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


class FrameDecoder:
    """Decodes one camera's frames. It remembers how it scaled them, so use one for each stream."""

    def __init__(self) -> None:
        self._exposure = Exposure()

    def decode(self, message: Any) -> np.ndarray:
        """An Image or CompressedImage, from rclpy or rosbags, as uint8 (H, W, 3) BGR or (H, W)."""
        if hasattr(message, 'encoding'):
            pixels, to_bgr = stored_pixels(message), find_encoding(message.encoding).to_bgr
        else:
            pixels = _decompress(bytes(message.data))
            # The bytes say what they are. Only a mosaic needs the format string to be recognised.
            source = message.format.partition(';')[0].strip().lower()
            mosaic = source.startswith('bayer') and source in ENCODINGS and pixels.ndim == 2
            to_bgr = ENCODINGS[source].to_bgr if mosaic else None
        if to_bgr is not None:
            try:
                pixels = cv2.cvtColor(pixels, to_bgr)
            except cv2.error as error:
                raise InputError(f'cannot convert the image to BGR: {error.err}') from error
        return self.to_8bit(pixels)

    def to_8bit(self, image: np.ndarray) -> np.ndarray:
        """A grey, BGR or BGRA array of any depth as contiguous uint8, without its alpha."""
        if image.ndim == 3:
            image = image[..., :3] if image.shape[2] >= 3 else image[..., 0]
        if image.dtype != np.uint8:
            image = self._exposure.to_8bit(image)
        # numba compiles anew for a read-only array, which is what a message's buffer may give.
        return np.require(image, requirements=['C', 'W'])


def _decompress(data: bytes) -> np.ndarray:
    if data.startswith(_PNG, _DEPTH_HEADER):
        data = data[_DEPTH_HEADER:]
    if data.startswith(_PNG):
        _check_png(data)
    elif data.startswith(b'\xff\xd8'):
        _check_jpeg(data)
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED) if data else None
    except cv2.error:
        image = None
    if image is None:
        raise InputError(f'the compressed image ({len(data)} bytes) is corrupt, or not JPEG or PNG')
    check_size(image.shape[1], image.shape[0])
    return image


def _check_png(data: bytes) -> None:
    if len(data) < 24 or data.rfind(b'IEND') < 0:
        raise InputError(f'the PNG is corrupt: it is cut off after {len(data)} bytes')
    check_size(*struct.unpack_from('>II', data, 16))


def _check_jpeg(data: bytes) -> None:
    """OpenCV would fill a cut-off JPEG with grey, and unpack a huge one before we could refuse."""
    at = 2
    while at + 9 <= len(data) and data[at] == 0xFF:
        if data[at + 1] in _JPEG_FRAME_MARKERS:
            height, width = struct.unpack_from('>HH', data, at + 5)
            check_size(width, height)
            break
        at += 1 if data[at + 1] == 0xFF else 2 + struct.unpack_from('>H', data, at + 2)[0]
    if data.rfind(b'\xff\xd9') < at:
        raise InputError(f'the JPEG is corrupt: it is cut off after {len(data)} bytes')
