"""Decodes RVL, the run-length and variable-length code of compressed_depth_image_transport.

The data holds the width and the height, and then runs. A run is a count of zeros, a count of
non-zero pixels, and each such pixel's difference from the previous non-zero pixel.
"""

import struct

import numpy as np

from ...errors import InputError
from ...limits import check_size

_SIZE = struct.Struct('<II')
_MAX_NIBBLES = 11  # Nibbles in one number of 32 bits.


def decode_rvl(data: bytes) -> np.ndarray:
    """Return the uint16 image (H, W) in the RVL `data`, or raise InputError if it is corrupt."""
    corrupt = InputError(f'the RVL data ({len(data)} bytes) is corrupt or cut off')
    if len(data) < _SIZE.size + 4:
        raise corrupt
    width, height = _SIZE.unpack_from(data)
    check_size(width, height)
    numbers = _numbers(data[_SIZE.size :])
    starts, at, left = [], 0, width * height
    while left > 0 and at + 1 < len(numbers):
        starts.append(at)
        known = numbers.item(at + 1)
        left -= numbers.item(at) + known
        at += 2 + known
    if left or at > len(numbers):
        raise corrupt
    counts = np.add.outer(starts, (0, 1)).ravel()
    steps = np.delete(numbers[:at], counts)
    is_known = np.repeat(np.tile([False, True], len(starts)), numbers[counts])
    pixels = np.zeros(width * height, np.uint16)
    pixels[is_known] = np.cumsum((steps >> 1) ^ -(steps & 1))  # The lowest bit is the sign.
    return pixels.reshape(height, width)


def _numbers(data: bytes) -> np.ndarray:
    """Decode the numbers. Each nibble holds three bits, low ones first, and a continuation flag."""
    # Nibbles fill each little-endian word from its top.
    octets = np.frombuffer(data, '<u4', len(data) // 4).byteswap().view(np.uint8)
    nibbles = np.column_stack([octets >> 4, octets & 15]).ravel()
    last = np.flatnonzero(nibbles < 8)
    lengths = np.diff(last, prepend=-1)
    numbers, longer = nibbles[last].astype(np.int64), np.flatnonzero(lengths > 1)
    for place in range(1, _MAX_NIBBLES):
        numbers[longer] = numbers[longer] << 3 | nibbles[last[longer] - place] & 7
        longer = longer[lengths[longer] > place + 1]
    return numbers
