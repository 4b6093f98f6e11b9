"""Validation of the frames and depth images that a caller passes in."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..limits import check_size

_MIN_IMAGE_SIDE = 8
# The relative difference between two aspect ratios that rounding or padding can cause.
_ASPECT_TOLERANCE = 0.02


def checked_frame(frame: Any) -> np.ndarray:
    """Validate a frame, and convert it to the layout that the tracker uses.

    Args:
        frame: An 8-bit image: grey (H, W) or (H, W, 1), BGR (H, W, 3), or BGRA (H, W, 4).

    Returns:
        A contiguous image, grey (H, W) or BGR (H, W, 3). It may share memory with `frame`.

    Raises:
        InputError: The frame has another type or shape, or is too small or too large.
    """
    if not isinstance(frame, np.ndarray):
        raise InputError(f'a frame must be a NumPy array, not {type(frame).__name__}')
    if frame.ndim < 2 or frame.shape[2:] not in ((), (1,), (3,), (4,)) or frame.dtype != np.uint8:
        raise InputError(f'a frame must be 8-bit BGR or grey, not {frame.dtype} {frame.shape}')
    check_size(frame.shape[1], frame.shape[0], _MIN_IMAGE_SIDE, 'frame')
    if frame.ndim == 3:
        frame = frame[..., 0] if frame.shape[2] == 1 else frame[..., :3]
    return np.ascontiguousarray(frame)


def checked_depth(depth: Any, frame: np.ndarray) -> np.ndarray:
    """Validate a depth image, and convert it to the layout that the tracker uses.

    Args:
        depth: Depths (H, W) in metres, as floats, at any resolution.
        frame: The frame to which the depth image is registered.

    Returns:
        The depths as contiguous float32.

    Raises:
        InputError: `check_depth` refuses the depth image.
    """
    check_depth(depth, (frame.shape[1], frame.shape[0]))
    return np.ascontiguousarray(depth, np.float32)


def check_depth(depth: Any, size: tuple[int, int]) -> None:
    """Check that a depth image holds metres and can be registered to the frames.

    Args:
        depth: The depth image.
        size: The frames' (width, height), in pixels.

    Raises:
        InputError: The depth image is not a float array (H, W), or has another aspect ratio than
            the frames.
    """
    if not isinstance(depth, np.ndarray):
        raise InputError(f'depth must be a NumPy array of float metres, not {type(depth).__name__}')
    if depth.ndim != 2 or not depth.size or depth.dtype.kind != 'f':
        raise InputError(f'depth must be (H, W) float metres, not {depth.dtype} {depth.shape}')
    rows, columns = depth.shape
    # In a very small image, rounding by one row already exceeds the tolerance.
    if not same_aspect((columns, rows), size) and abs(columns * size[1] / size[0] - rows) > 1:
        raise InputError(
            f'depth is not aligned to the colour image: it is {columns}x{rows}, '
            f'another aspect ratio than {size[0]}x{size[1]}; use the aligned (registered) depth'
        )


def same_aspect(first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    """Check whether one image could be a resized copy of another.

    Args:
        first: One image's (width, height).
        second: The other image's (width, height).

    Returns:
        True if the aspect ratios agree within 2%.
    """
    return abs(first[0] * second[1] / (first[1] * second[0]) - 1) <= _ASPECT_TOLERANCE
