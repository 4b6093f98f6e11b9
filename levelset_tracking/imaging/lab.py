"""The CIE Lab colour space.

Values are scaled to 0..255 as in OpenCV's 8-bit Lab, with grey at a = b = 128. They are stored as
three float32 planes, which kernels read faster than interleaved bytes.
"""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.vectors import read, write

_f = np.float32
_LEVELS = np.arange(256) / 255
_BRIGHT = ((_LEVELS + 0.055) / 1.055) ** 2.4
_LINEAR = np.where(_LEVELS > 0.04045, _BRIGHT, _LEVELS / 12.92).astype(_f)
# Weights in `colour_distance`. Hue counts more than lightness, because a shadow does not change the
# hue.
_LIGHTNESS, _HUE = _f(0.8), _f(1.4)


@kernel
def _compressed(value: np.float32) -> np.float32:
    """Approximate Lab's cube-root function by a polynomial in the fourth root, which vectorises."""
    root = np.sqrt(np.sqrt(value))
    curve = ((_f(-0.108273) * root + _f(0.514551)) * root + _f(0.623469)) * root + _f(-0.029952)
    return curve if value > _f(0.008856) else _f(7.787) * value + _f(16 / 116)


@kernel
def lab_planes(bgr: np.ndarray) -> np.ndarray:
    """Convert an image to CIE Lab.

    Args:
        bgr: A contiguous 8-bit sRGB image (H, W, 3), in the order blue, green, red.

    Returns:
        The float32 planes L, a and b (3, H, W).
    """
    planes, levels = np.empty((3, bgr.shape[0], bgr.shape[1]), _f), bgr.reshape(-1)
    count = len(levels) // 3
    for i in range(count):
        for c in range(3):
            write(planes, c * count + i, _LINEAR[levels[3 * i + c]])
    for i in range(count):
        b, g, r = read(planes, i), read(planes, count + i), read(planes, 2 * count + i)
        x = _compressed(_f(0.433953) * r + _f(0.376219) * g + _f(0.189828) * b)
        y = _compressed(_f(0.212671) * r + _f(0.715160) * g + _f(0.072169) * b)
        z = _compressed(_f(0.017758) * r + _f(0.109477) * g + _f(0.872765) * b)
        write(planes, i, _f(116 * 2.55) * y - _f(16 * 2.55))
        write(planes, count + i, _f(500) * (x - y) + _f(128))
        write(planes, 2 * count + i, _f(200) * (y - z) + _f(128))
    return planes


@kernel
def colour_distance(lightness: np.float32, a: np.float32, b: np.float32) -> np.float32:
    """Compute how different two colours look, as a weighted L1 distance.

    Args:
        lightness: The difference in L.
        a: The difference in a.
        b: The difference in b.

    Returns:
        The distance, in Lab levels.
    """
    return _LIGHTNESS * abs(lightness) + _HUE * (abs(a) + abs(b))
