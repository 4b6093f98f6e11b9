"""The pixel layouts of sensor_msgs/Image."""

import re
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from ...errors import InputError, unknown_name
from ...limits import check_size


@dataclass(frozen=True)
class Encoding:
    """The memory layout of one image encoding.

    Attributes:
        dtype: The NumPy type of one sample, without a byte order.
        channels: The number of samples in a pixel.
        to_bgr: The OpenCV colour conversion that gives BGR, or None if none is needed.
        planar: Whether rows of chroma at half size follow the image.
    """

    dtype: str
    channels: int
    to_bgr: int | None = None
    planar: bool = False


# OpenCV names a Bayer pattern by its second row and column, ROS by its first.
_BAYER = {
    'rggb': cv2.COLOR_BayerBG2BGR,
    'bggr': cv2.COLOR_BayerRG2BGR,
    'gbrg': cv2.COLOR_BayerGR2BGR,
    'grbg': cv2.COLOR_BayerGB2BGR,
}
_FAMILIES = {
    'mono': (1, None),
    'bgr': (3, None),
    'rgb': (3, cv2.COLOR_RGB2BGR),
    'bgra': (4, cv2.COLOR_BGRA2BGR),
    'rgba': (4, cv2.COLOR_RGBA2BGR),
    **{f'bayer_{pattern}': (1, code) for pattern, code in _BAYER.items()},
}
ENCODINGS = {
    **{
        f'{family}{bits}': Encoding(f'u{bits // 8}', *layout)
        for family, layout in _FAMILIES.items()
        for bits in (8, 16)
    },
    'yuv422': Encoding('u1', 2, cv2.COLOR_YUV2BGR_UYVY),
    'uyvy': Encoding('u1', 2, cv2.COLOR_YUV2BGR_UYVY),
    'yuv422_yuy2': Encoding('u1', 2, cv2.COLOR_YUV2BGR_YUY2),
    'yuyv': Encoding('u1', 2, cv2.COLOR_YUV2BGR_YUY2),
    'nv12': Encoding('u1', 1, cv2.COLOR_YUV2BGR_NV12, planar=True),
    'nv21': Encoding('u1', 1, cv2.COLOR_YUV2BGR_NV21, planar=True),
}
_OPENCV_TYPE = re.compile(r'(8u|8s|16u|16s|32s|32f|64f)c([134]?)')


def find_encoding(name: str) -> Encoding:
    """Return the layout of the encoding `name`, in upper or lower case, or raise InputError."""
    key = name.strip().lower()
    if key in ENCODINGS:
        return ENCODINGS[key]
    if match := _OPENCV_TYPE.fullmatch(key):
        bits, kind = int(match[1][:-1]), match[1][-1].replace('s', 'i')
        return Encoding(f'{kind}{bits // 8}', int(match[2] or 1))
    raise unknown_name('image encoding', name, [*ENCODINGS, '8UC1', '8UC3', '16UC1', '32FC1'])


def stored_pixels(message: Any) -> np.ndarray:
    """Check an Image message, and return its samples without converting them.

    Args:
        message: A sensor_msgs Image.

    Returns:
        An array (rows, width) or (rows, width, channels), which may share the message's memory.
    """
    encoding = find_encoding(message.encoding)
    width, height, step = int(message.width), int(message.height), int(message.step)
    check_size(width, height)
    dtype = np.dtype(('>' if message.is_bigendian else '<') + encoding.dtype)
    data = np.frombuffer(message.data, np.uint8)
    what = f'{width}x{height} {message.encoding} image'
    row, rows = width * encoding.channels * dtype.itemsize, height
    if encoding.planar:
        # Drivers disagree on whether the chroma is counted in `height`, in `step` or in neither.
        if step * 2 == row * 3 and len(data) == step * height:
            step = row
        if len(data) != step * height or height % 3:
            rows = height * 3 // 2
    if (encoding.planar and rows % 3) or (
        (encoding.planar or encoding.channels == 2) and width % 2
    ):
        raise InputError(f'{what} has an odd size, which its chroma cannot cover')
    if step < row:
        raise InputError(f'{what} has a wrong step: {step}, but a row takes {row} bytes')
    if len(data) < step * (rows - 1) + row:
        raise InputError(
            f'{what} is truncated or has a wrong step: {len(data)} bytes for {rows} rows of {step}'
        )
    if len(data) >= (step + 1) * rows and len(data) % rows == 0:
        raise InputError(f'{what} has a wrong step: {step}, but its rows are {len(data) // rows}')
    strides = (step, encoding.channels * dtype.itemsize, dtype.itemsize)
    pixels: np.ndarray = np.ndarray((rows, width, encoding.channels), dtype, data, 0, strides)
    # OpenCV needs aligned samples.
    pixels = np.require(pixels, dtype.newbyteorder('='), ['ALIGNED'])
    return pixels[..., 0] if encoding.channels == 1 else pixels
