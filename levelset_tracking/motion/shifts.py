"""Coarse translations between two frames: of the whole image, and of one target."""

import math

import cv2
import numpy as np

from ..contour.curve import Curve
from ..imaging.view import Picture, View
from ..kernels.blur import box_blur
from ..kernels.jit import kernel
from ..kernels.pictures import as_frame
from ..kernels.vectors import read, write

PEAK = 0.3  # A phase correlation peak below this height may be noise.
_SPACING = 3  # Cells between the nine shifts that are tried around each guess.


def camera_shift(before: View, now: View, boxes: np.ndarray) -> tuple[np.ndarray, bool]:
    """Measure how far the background has moved in the image, by phase correlation.

    Args:
        before: The thumbnail of the earlier frame.
        now: The thumbnail of the current frame, on the same grid.
        boxes: The targets' boxes (N, 4), as (x0, y0, x1, y1) in pixels. They are masked out.

    Returns:
        The shift (x, y) in image pixels, and whether the measurement is reliable.
    """
    pair = _tapered(before.grey, now.grey, boxes.reshape(-1, 4), now.grid.from_image)
    (x, y), response = cv2.phaseCorrelate(pair[0], pair[1])
    shift = (x * now.grid.scale, y * now.grid.scale) if math.isfinite(x + y) else (0.0, 0.0)
    return np.array(shift), response > PEAK


@kernel
def _tapered(before: np.ndarray, now: np.ndarray, boxes: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Subtract each image's mean, and fade both images to zero at their edges and in `boxes`.

    The affine map `m` takes the boxes from image pixels to cells. The result is (2, H, W).
    """
    height, width = now.shape
    taper, out = np.empty((height, width), np.float32), np.empty((2, height, width), np.float32)
    for x in range(width):
        out[0, 0, x] = math.sin(math.pi * x / (width - 1))
    for y in range(height):
        down = np.float32(math.sin(math.pi * y / (height - 1)))
        for x in range(width):
            taper[y, x] = down * out[0, 0, x]
    # On a plain background only the targets move, and their motion would be mistaken for the
    # camera's.
    for n in range(len(boxes)):
        left, right = int(m[0, 0] * boxes[n, 0] + m[0, 2]), int(m[0, 0] * boxes[n, 2] + m[0, 2])
        top, bottom = int(m[1, 1] * boxes[n, 1] + m[1, 2]), int(m[1, 1] * boxes[n, 3] + m[1, 2])
        for y in range(max(top - 5, 0), min(bottom + 7, height)):
            for x in range(max(left - 5, 0), min(right + 7, width)):
                taper[y, x] = 0
    reach = np.int64(2)
    taper = box_blur(taper, reach, reach)
    for n, image in enumerate((before, now)):
        total = np.float32(0)
        for i in range(image.size):
            total += read(image, i)
        mean = total / np.float32(image.size)
        for i in range(image.size):
            write(out, n * image.size + i, (read(image, i) - mean) * read(taper, i))
    return out


def best_shift(before: View, curve: Curve, picture: Picture, guesses: np.ndarray) -> np.ndarray:
    """Find the translation, at or near one of several guesses, that best matches the target.

    Args:
        before: The view in which the target was last seen.
        curve: The target's outline, on the grid of `before`.
        picture: The current frame.
        guesses: Candidate shifts (N, 2) in image pixels, the most likely first.

    Returns:
        The best shift (x, y), in image pixels.
    """
    to_image, image = curve.grid.to_image, as_frame(picture.image)
    shifts = _shifts_around(np.ascontiguousarray(guesses, float), curve.grid.scale)
    gains = np.array(picture.gains)
    return shifts[_best_match(before.bgr, curve.inside, to_image, image, gains, shifts)]


@kernel
def _shifts_around(guesses: np.ndarray, cell: float) -> np.ndarray:
    """List a 3 by 3 pattern of shifts (9 N, 2) around each guess, for cells of `cell` pixels."""
    shifts = np.empty((9 * len(guesses), 2))
    for n in range(len(shifts)):
        shifts[n, 0] = guesses[n // 9, 0] + (n // 3 % 3 - 1) * _SPACING * cell
        shifts[n, 1] = guesses[n // 9, 1] + (n % 3 - 1) * _SPACING * cell
    return shifts


@kernel
def _best_match(
    before: np.ndarray,
    inside: np.ndarray,
    to_image: np.ndarray,
    image: np.ndarray,
    gains: np.ndarray,
    shifts: np.ndarray,
) -> int:
    """Find the index of the shift under which up to 100 cells `inside` best keep their colour."""
    (height, width, channels), count = image.shape, 0
    cells, costs = np.empty(inside.size + 1, np.int32), np.zeros(len(shifts))
    for i in range(inside.size):
        write(cells, count, i)
        count += int(read(inside, i))
    cells = cells[: count : count // 100 + 1]
    for cell in cells:
        row, column = divmod(cell, before.shape[1])
        x, y = to_image[0, 0] * column + to_image[0, 2], to_image[1, 1] * row + to_image[1, 2]
        for n in range(len(shifts)):
            u = np.uint32(min(max(x + shifts[n, 0] + 0.5, 0), width - 1))
            v = np.uint32(min(max(y + shifts[n, 1] + 0.5, 0), height - 1))
            total = 0.0
            for channel in range(channels):
                total += abs(
                    gains[channel] * image[v, u, channel] - float(before[row, column, channel])
                )
            costs[n] += min(total, 40 * channels)
    best = 0
    for n in range(len(shifts)):
        # On a plain target all shifts match equally well. The distance from shift 4, which is the
        # first guess itself, then decides.
        distance = math.hypot(shifts[n, 0] - shifts[4, 0], shifts[n, 1] - shifts[4, 1])
        costs[n] = costs[n] / (channels * max(len(cells), 1)) + 0.02 * distance / to_image[0, 0]
        best = n if costs[n] < costs[best] else best
    return best
