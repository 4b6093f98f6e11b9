"""Resampling of 8-bit images, and their conversion to grey."""

import math
from typing import Any

import numpy as np

from .jit import inlined, kernel
from .vectors import (
    LANE_NUMBERS,
    LANES,
    gather_pairs,
    load,
    next_pixel,
    read,
    store,
    truncated,
    write,
    zeros,
)

_f = np.float32


def as_frame(image: np.ndarray) -> np.ndarray:
    """Give an image the one array type for which the kernels of this module are compiled.

    Args:
        image: An 8-bit image (H, W) or (H, W, C).

    Returns:
        A contiguous, read-only view (H, W, C). The pixels are copied only if they are not
        contiguous.
    """
    view = np.ascontiguousarray(image).reshape(*image.shape[:2], -1)
    view.flags.writeable = False
    return view


@kernel
def _taps(start: float, scale: float, count: int, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """List four pixel indices and their weights for each of `count` cells along one axis.

    The four taps make two linear samples, half a cell apart. Indices stay below `limit`.
    """
    pixels, weights = np.empty((count, 4), np.int64), np.empty((count, 4), _f)
    for n in range(count):
        for half in range(2):
            place = start + scale * (n + half / 2 - 0.25)
            first = math.floor(place)
            for k in range(2):
                pixels[n, 2 * half + k] = min(max(first + k, 0), limit - 1)
                weights[n, 2 * half + k] = (1 - abs(place - first - k)) / 2
    return pixels, weights


@kernel
def crop(
    frame: np.ndarray, left: float, top: float, scale: float, width: int, height: int
) -> np.ndarray:
    """Resample an upright window of an image. Each cell is the mean of four bilinear samples.

    Args:
        frame: An 8-bit image (H, W, C) from `as_frame`. Its edge is repeated.
        left: Image x of the centre of the first column, in pixels.
        top: Image y of the centre of the first row, in pixels.
        scale: Side of a cell, in pixels.
        width: Number of columns.
        height: Number of rows.

    Returns:
        The 8-bit cells (height, width, C).
    """
    channels, stride = frame.shape[2], frame.shape[1] * frame.shape[2]
    columns, across = _taps(left, scale, width, frame.shape[1])
    rows, down = _taps(top, scale, height, frame.shape[0])
    first = columns[0, 0] * channels
    span = (columns[width - 1, 3] + 1) * channels - first
    line, cells = np.zeros(span + LANES, _f), np.empty(width * channels + LANES, _f)
    out = np.empty((height, width, channels), np.uint8)
    for y in range(height):
        a, b = rows[y, 0] * stride + first, rows[y, 1] * stride + first
        c, d = rows[y, 2] * stride + first, rows[y, 3] * stride + first
        p, q, r, s = down[y, 0], down[y, 1], down[y, 2], down[y, 3]
        for i in range(span):
            upper = p * read(frame, a + i) + q * read(frame, b + i)
            write(line, i, upper + r * read(frame, c + i) + s * read(frame, d + i))
        for x in range(width):
            cell = zeros() + 0.5
            for k in range(4):
                cell += across[x, k] * load(line, columns[x, k] * channels - first)
            store(cells, x * channels, cell)
        for i in range(width * channels):
            write(out, y * width * channels + i, np.int32(read(cells, i)))
    return out


@inlined
def _pixels_at(frame: np.ndarray, start: int) -> Any:
    """Load a vector from the flat index `start`, without reading past the end of `frame`."""
    if start + LANES <= frame.size:
        return load(frame, start)
    lanes = min(load(LANE_NUMBERS, 0), frame.size - 1 - start)
    return gather_pairs(frame, start - 1, zeros(), lanes)[1]


@kernel
def pick(
    frame: np.ndarray, left: float, top: float, scale: float, width: int, height: int
) -> np.ndarray:
    """Resample like `crop`, but from only four pixels per cell, without interpolation.

    The cost therefore does not depend on the size of the image.

    Args:
        frame: An 8-bit image (H, W, C) from `as_frame`.
        left: Image x of the centre of the first column, in pixels. That column must lie in the
            image.
        top: Image y of the centre of the first row, in pixels. That row must lie in the image.
        scale: Side of a cell, in pixels.
        width: Number of columns.
        height: Number of rows.

    Returns:
        The 8-bit cells (height, width, C).
    """
    channels, stride = frame.shape[2], frame.shape[1] * frame.shape[2]
    columns, line = np.empty((width, 2), np.int64), np.empty(width * channels + LANES, _f)
    for n in range(2 * width):
        write(
            columns, n, min(int(left + 0.5 + scale * (n - 0.5) / 2), frame.shape[1] - 1) * channels
        )
    out = np.empty((height, width, channels), np.uint8)
    for y in range(height):
        upper = min(int(top + 0.5 + scale * (y - 0.25)), len(frame) - 1) * stride
        lower = min(int(top + 0.5 + scale * (y + 0.25)), len(frame) - 1) * stride
        for x in range(width):
            u, v = columns[x, 0], columns[x, 1]
            four = _pixels_at(frame, upper + u) + _pixels_at(frame, upper + v)
            four += _pixels_at(frame, lower + u) + _pixels_at(frame, lower + v)
            store(line, x * channels, four * 0.25 + 0.5)
        for i in range(width * channels):
            write(out, y * width * channels + i, np.int32(read(line, i)))
    return out


@kernel
def warp_colours(
    frame: np.ndarray, to_image: tuple[float, ...], scale: float, width: int, height: int
) -> np.ndarray:
    """Resample a colour image along an affine map, with bilinear interpolation.

    Args:
        frame: An 8-bit image (H, W, 3) from `as_frame`, with at least two pixels per side. Its
            edge is repeated.
        to_image: The first two rows, as six numbers, of the affine map from output pixels to
            pixels of the full-size image.
        scale: Size of `frame` relative to the full-size image, such as 0.5 for a halved one.
        width: Number of output columns.
        height: Number of output rows.

    Returns:
        The 8-bit samples (height, width, 3).
    """
    (rows, columns, _), lanes, span = frame.shape, load(LANE_NUMBERS, 0), width + LANES
    out, line = np.empty((height, width, 3), np.uint8), np.empty(3 * width + LANES, _f)
    taps = np.empty((4, span), _f)  # For one output row: source column, row, and their fractions.
    starts, a, b = np.empty(span, np.uint32), _f(scale * to_image[0]), _f(scale * to_image[3])
    for y in range(height):
        left = _f(scale * (to_image[1] * y + to_image[2] + 0.5) - 0.5)
        top = _f(scale * (to_image[4] * y + to_image[5] + 0.5) - 0.5)
        for x in range(0, width, LANES):
            u = min(max(a * (lanes + x) + left, 0), columns - 1)
            v = min(max(b * (lanes + x) + top, 0), rows - 1)
            column, row = truncated(min(u, columns - 2)), truncated(min(v, rows - 2))
            store(taps, x, column)
            store(taps, span + x, row)
            store(taps, 2 * span + x, u - column)
            store(taps, 3 * span + x, v - row)
        for x in range(width):
            pixel = np.int32(read(taps, span + x)) * columns + np.int32(read(taps, x))
            write(starts, x, 3 * pixel)
        for x in range(width):
            # One vector holds two neighbouring pixels. The next store overwrites the spare lanes.
            start = np.int64(starts[x])
            upper, lower = load(frame, start), _pixels_at(frame, start + 3 * columns)
            pair = upper + read(taps, 3 * span + x) * (lower - upper)
            store(line, 3 * x, pair + read(taps, 2 * span + x) * (next_pixel(pair) - pair))
        for i in range(3 * width):
            write(out, 3 * y * width + i, np.int32(read(line, i) + _f(0.5)))
    return out


@kernel
def grey_levels(bgr: np.ndarray) -> np.ndarray:
    """Convert a colour image to grey, with OpenCV's weights.

    Args:
        bgr: A contiguous 8-bit image (H, W, 3).

    Returns:
        The 8-bit brightness (H, W).
    """
    grey = np.empty(bgr.shape[:2], np.uint8)
    for i in range(grey.size):
        blue, green, red = read(bgr, 3 * i), read(bgr, 3 * i + 1), read(bgr, 3 * i + 2)
        write(grey, i, np.int32(_f(0.114) * blue + _f(0.587) * green + _f(0.299) * red + _f(0.5)))
    return grey
