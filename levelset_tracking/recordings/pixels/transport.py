"""Decodes CompressedImage messages, as the plugins of image_transport write them.

The field `format` reads `ORIGINAL; CODEC compressed STORED`, as in `rgb8; jpeg compressed bgr8`.
"""

import re
import struct
from typing import Any

import cv2
import numpy as np

from ...errors import InputError
from .compressed import PNG_MAGIC, decode_image
from .encodings import ENCODINGS
from .rvl import decode_rvl

# What compressedDepth puts before its image: a format code, and the two terms of inverse depth.
_DEPTH_HEADER = struct.Struct('<iff')
_COLOUR = re.compile(r'(rgb|bgr)a?(8|16)')


def decode_message(message: Any) -> tuple[np.ndarray, int | None]:
    """Decode a colour or depth image.

    Args:
        message: A sensor_msgs CompressedImage.

    Returns:
        The stored pixels, and the OpenCV colour conversion that gives BGR, or None if none is
        needed.
    """
    data = bytes(message.data)
    original, semicolon, codec = (part.strip() for part in message.format.lower().partition(';'))
    if data.startswith(PNG_MAGIC, _DEPTH_HEADER.size):
        stored = decode_image(data[_DEPTH_HEADER.size :], cv2.IMREAD_UNCHANGED)
        return _depth(stored, data, original), None
    if 'compresseddepth rvl' in codec:
        return _depth(decode_rvl(data[_DEPTH_HEADER.size :]), data, original), None
    try:
        pixels = decode_image(data, cv2.IMREAD_UNCHANGED)
    except InputError:
        if other := re.search(r'h\.?26[45]|hevc|av1|vp[89]|zstd|qoi', message.format.lower()):
            raise InputError(f'{other[0]} compression is not read; use JPEG or PNG') from None
        raise
    if pixels.ndim == 2:
        mosaic = original.startswith('bayer') and original in ENCODINGS
        return pixels, ENCODINGS[original].to_bgr if mosaic else None
    # As in compressed_image_transport, a colour image is RGB unless it is said to be BGR.
    unsaid = semicolon and _COLOUR.fullmatch(original) and 'compressed bgr' not in codec
    return pixels, cv2.COLOR_RGB2BGR if unsaid or 'compressed rgb' in codec else None


def _depth(pixels: np.ndarray, data: bytes, original: str) -> np.ndarray:
    """Return depth in the raw image's units. A float image is stored as 16-bit inverse depth."""
    _, scale, offset = _DEPTH_HEADER.unpack_from(data)
    if original != '32fc1' or not scale > 0:
        return pixels
    with np.errstate(divide='ignore', invalid='ignore'):
        metres = np.float32(scale) / (pixels.astype(np.float32) - np.float32(offset))
    # REP 117's -inf, for too near, is encoded as the negative offset, which wraps around 16 bits.
    too_near = pixels == int(offset) % 65536 if -65536 < offset < 0 else False
    return np.where((pixels == 0) | too_near, np.float32(np.nan), metres)
