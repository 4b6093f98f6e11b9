"""Decodes PNG, JPEG and other image formats, from a file or a message.

The header is read first, with Pillow, so an image above the size limit is refused before it is
unpacked. OpenCV decodes the pixels, because Pillow has no 16-bit colour.
"""

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cv2
import numpy as np
from PIL import Image, TiffImagePlugin

from ...errors import InputError
from ...limits import IMAGE_LIMIT, check_size

PNG_MAGIC = b'\x89PNG\r\n\x1a\n'
JPEG_MAGIC = b'\xff\xd8'
_JPEG_END = b'\xff\xd9'
_TIFF_MAGICS = (b'II*\0', b'MM\0*', b'II+\0', b'MM\0+')  # The last two are BigTIFF.


def decode_image(data: bytes, flags: int) -> np.ndarray:
    """Check and decode an image.

    Args:
        data: The content of an image file.
        flags: OpenCV's `cv2.IMREAD_*` flags.

    Returns:
        The pixels, (H, W) or (H, W, channels), in OpenCV's channel order.

    Raises:
        InputError: The data is cut off, corrupt, not an image, or above the size limit.
    """
    _check_header(data)
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        image = None
    if image is None:
        raise _corrupt(data)
    check_size(image.shape[1], image.shape[0])
    return image


@contextmanager
def opened_image(data: bytes) -> Iterator[Any]:
    """Open the image file `data` with Pillow, which reads only the header until pixels are used.

    Pillow's errors inside the `with` block are raised as InputError.
    """
    with _reading(data), Image.open(io.BytesIO(data)) as image:
        yield image


@contextmanager
def _reading(data: bytes) -> Iterator[None]:
    """Turn Pillow's errors into InputError, and hide its warnings about metadata and size."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore')
            yield
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f'the image is far above the limit of {IMAGE_LIMIT}') from None
    except Exception:  # Each of Pillow's formats has errors of its own for damage.
        raise _corrupt(data) from None


def _check_header(data: bytes) -> None:
    if data.startswith(PNG_MAGIC):
        if len(data) < 24 or data.rfind(b'IEND') < 0:
            raise _cut_off('PNG', data)
        # The size has a fixed position. Pillow would refuse a PNG for damaged or large metadata.
        check_size(*struct.unpack_from('>II', data, 16))
        return
    if data.startswith(_TIFF_MAGICS):
        with _reading(data):
            check_size(*_tiff_size(data))
        return
    with opened_image(data) as image:
        check_size(*image.size)
        metadata = sum(len(segment) + 4 for _, segment in getattr(image, 'applist', ()))
    # OpenCV would fill a cut-off JPEG with grey. An end marker in the metadata is a thumbnail's.
    if data.startswith(JPEG_MAGIC) and data.rfind(_JPEG_END) < metadata + len(JPEG_MAGIC):
        raise _cut_off('JPEG', data)


def _tiff_size(data: bytes) -> tuple[int, int]:
    """Read the size from the tags, since Pillow opens no TIFF of doubles or of float colours."""
    tags = TiffImagePlugin.ImageFileDirectory_v2(data[: 16 if b'+' in data[2:4] else 8])
    file = io.BytesIO(data)
    file.seek(tags.next)
    tags.load(file)
    return int(tags[TiffImagePlugin.IMAGEWIDTH]), int(tags[TiffImagePlugin.IMAGELENGTH])


def _corrupt(data: bytes) -> InputError:
    return InputError(f'the data ({len(data)} bytes) is corrupt, or not an image')


def _cut_off(kind: str, data: bytes) -> InputError:
    return InputError(f'the {kind} is corrupt: it is cut off after {len(data)} bytes')
