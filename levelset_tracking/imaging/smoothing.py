"""Edge-aware smoothing by the recursive filter of Gastal and Oliveira (Domain Transform, 2011)."""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.numbers import decay
from ..kernels.vectors import read, write
from .lab import colour_distance

SPREAD = 6.0  # The distance in cells over which a value spreads in an area of one colour.
CONTRAST = 25.0  # The colour distance at which the link between two cells weakens to about a third.
_ROWS = 6  # The number of rows that a horizontal sweep processes together.


@kernel
def colour_steps(lab: np.ndarray) -> np.ndarray:
    """Compute the colour distance between neighbouring cells.

    Args:
        lab: The colours (3, H, W), from `lab_planes`.

    Returns:
        The distances (2, H, W) from each cell to its right neighbour, and to the cell below. They
        are zero where there is no such neighbour.
    """
    _, height, width = lab.shape
    steps, count = np.zeros((2, height, width), np.float32), height * width
    for axis in range(2):
        stride = width if axis else 1
        for i in range(count - stride):
            lightness = read(lab, i + stride) - read(lab, i)
            a = read(lab, count + i + stride) - read(lab, count + i)
            b = read(lab, 2 * count + i + stride) - read(lab, 2 * count + i)
            write(steps, axis * count + i, colour_distance(lightness, a, b))
    for y in range(height):
        steps[0, y, width - 1] = 0
    return steps


@kernel
def smooth(values: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Average values within areas of one colour, but not across the edges between such areas.

    Args:
        values: A contiguous float32 array (H, W).
        steps: The colour distances (2, H, W), from `colour_steps`.

    Returns:
        The smoothed array (H, W).
    """
    (height, width), out, links = values.shape, values.copy(), np.empty_like(steps)
    for i in range(steps.size):
        write(
            links, i, decay(read(steps, i) * np.float32(1 / CONTRAST) + np.float32(1.41 / SPREAD))
        )
    # Each cell depends on the one before, so several rows are interleaved to keep the processor
    # busy.
    for top in range(0, height, _ROWS):
        rows = range(top * width, min(top + _ROWS, height) * width, width)
        for x in range(1, width):
            for row in rows:
                _draw(out, row + x, row + x - 1, read(links, row + x - 1))
        for x in range(width - 2, -1, -1):
            for row in rows:
                _draw(out, row + x, row + x + 1, read(links, row + x))
    for row in range(width, out.size, width):
        for i in range(row, row + width):
            _draw(out, i, i - width, read(links, out.size + i - width))
    for row in range((height - 2) * width, -1, -width):
        for i in range(row, row + width):
            _draw(out, i, i + width, read(links, out.size + i))
    return out


@kernel
def _draw(values: np.ndarray, cell: int, toward: int, share: np.float32) -> None:
    """Move the value at the flat index `cell` toward that at `toward`, by the fraction `share`."""
    write(values, cell, read(values, cell) + share * (read(values, toward) - read(values, cell)))
