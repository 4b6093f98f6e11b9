"""A box filter that, unlike OpenCV's, can be called from other kernels."""

from typing import Any

import numpy as np

from .jit import kernel
from .vectors import LANES, load, read, store, write, zeros


@kernel
def _mirrored(index: int, count: int) -> int:
    """Reflect `index` into range(count), without repeating the element at the edge."""
    return min(max(min(abs(index), 2 * count - 2 - index), 0), count - 1)


@kernel
def box_blur(values: np.ndarray, across: Any, down: Any) -> np.ndarray:
    """Replace each cell by the mean of a rectangle around it. The array is mirrored at its edges.

    A calling kernel should pass the two radii as np.int64, because numba compiles another version
    for each integer literal.

    Args:
        values: A contiguous float32 array (H, W).
        across: Horizontal radius in cells. The rectangle is `2 * across + 1` cells wide.
        down: Vertical radius in cells.

    Returns:
        The blurred array (H, W).
    """
    height, width = values.shape
    # The last vector of a row runs over into the next row, or into the spare cells at the end.
    out, sums = np.empty(values.size + LANES, np.float32), np.zeros(width, np.float32)
    line = np.zeros(width + 2 * across + LANES, np.float32)
    gain = np.float32(1 / ((2 * across + 1) * (2 * down + 1)))
    for y in range(-2 * down, height):
        entering, leaving = _mirrored(y + down, height), _mirrored(y - down, height)
        full = np.float32(y >= 0)
        for x in range(width):
            column = read(sums, x) + read(values, entering * width + x)
            write(line, across + x, column)
            write(sums, x, column - full * read(values, leaving * width + x))
        if y < 0:
            continue
        for k in range(1, across + 1):
            write(line, across - k, read(line, across + _mirrored(-k, width)))
            last = width - 1 + k
            write(line, across + last, read(line, across + _mirrored(last, width)))
        for x in range(0, width, LANES):
            window = zeros()
            for k in range(2 * across + 1):
                window += load(line, x + k)
            store(out, y * width + x, window * gain)
    return out[: values.size].reshape(height, width)
