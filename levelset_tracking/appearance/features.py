"""Features of small image cells that change little with the strength of the light.

Each cell has twelve channels of oriented gradients, one of local shading, two of chroma and one of
log brightness. The gradient channels are locally normalised histograms, similar to the HOG features
of Dalal and Triggs (2005).
"""

from typing import Any

import numpy as np

from ..kernels.jit import inlined, kernel
from ..kernels.vectors import LANES, load, read, store, total, write, zeros

CELL = 4  # Side of a cell, in patch pixels.
CHANNELS = 16
_BINS = 12  # The number of gradient directions, over the full circle.
_f = np.float32
# The direction at the centre of each bin. Bin 12 is the same direction as bin 0.
_TURNS = np.arange(CHANNELS, dtype=_f)
# For each pixel along a cell, the fraction of its vote that goes to the later of the two nearest
# cells.
_SHARES = np.array([5, 7, 1, 3], _f) / 8
_HALF_TURN = (np.arange(LANES) < _BINS // 2).astype(_f)  # Selects the bins of half a turn.
# The brightness channel, indexed by the sum of blue, green and red.
_BRIGHTNESS = (0.15 * np.log(np.arange(3 * 256) + 20.5) - 0.85).astype(_f)


def cell_features(bgr: np.ndarray, floor: float, chroma: float) -> np.ndarray:
    """Compute the features of each cell of a patch.

    Args:
        bgr: A contiguous 8-bit patch (H, W, 3), whose sides are multiples of CELL.
        floor: Gradients much weaker than this number of grey levels are treated as noise.
        chroma: Factor on the two chroma channels.

    Returns:
        The float32 features (H / CELL, W / CELL, CHANNELS).
    """
    return _features(bgr, float(floor), float(chroma))


@kernel
def _gradients(bgr: np.ndarray) -> np.ndarray:
    """Compute each pixel's gradient (2, H, W): its direction in bins, and its magnitude.

    The first and last columns are zero. The rest of the first and last rows is not set.
    """
    height, width, _ = bgr.shape
    grey, out = np.empty(height * width, _f), np.empty((2, height, width), _f)
    for i in range(len(grey)):
        blue, green, red = read(bgr, 3 * i), read(bgr, 3 * i + 1), read(bgr, 3 * i + 2)
        grey[i] = _f(0.114) * blue + _f(0.587) * green + _f(0.299) * red
    for i in range(width, len(grey) - width):
        dx = read(grey, i + 1) - read(grey, i - 1)
        dy = read(grey, i + width) - read(grey, i - width)
        # The arctangent is a polynomial, because the C library's version does not vectorise.
        ratio = min(abs(dx), abs(dy)) / (max(abs(dx), abs(dy)) + _f(1e-6))
        turn = ratio * (_f(1.5) + _f(0.521) * (_f(1) - ratio))
        turn = _f(3) - turn if abs(dy) > abs(dx) else turn
        turn = _f(6) - turn if dx < 0 else turn
        write(out, i, _f(12) - turn if dy < 0 else turn)
        write(out, len(grey) + i, np.sqrt(dx * dx + dy * dy))
    for y in range(height):
        out[0, y, 0] = out[0, y, width - 1] = out[1, y, 0] = out[1, y, width - 1] = 0
    return out


@inlined
def _votes(gradients: np.ndarray, turn_at: int, strength_at: int) -> tuple[Any, Any]:
    """Split one gradient between its two nearest bins. Returns bins 0 to 7, and bins 8 to 15."""
    turn, strength = read(gradients, turn_at), read(gradients, strength_at)
    low = max(strength - strength * abs(load(_TURNS, 0) - turn), 0)
    return low, max(strength - strength * abs(load(_TURNS, LANES) - turn), 0)


@kernel
def _histograms(gradients: np.ndarray) -> np.ndarray:
    """Build each cell's histogram of gradient directions, with a rim of one cell.

    Each gradient is split linearly between the two nearest directions and the four nearest cells.
    """
    _, height, width = gradients.shape
    sums = np.zeros((height // CELL + 2, width // CELL + 2, CHANNELS), _f)
    line, span = np.empty(sums.shape[1] * CHANNELS, _f), sums.shape[1] * CHANNELS
    for y in range(1, height - 1):
        # a and b sum the two halves of the bins. c and d sum the part that belongs to the cell on
        # the right.
        a = b = c = d = zeros()
        for cell in range(width // CELL):
            for k in range(CELL):
                x = CELL * cell + k
                low, high = _votes(gradients, y * width + x, (height + y) * width + x)
                a, b, c, d = a + low, b + high, c + _SHARES[k] * low, d + _SHARES[k] * high
                if k == 1:
                    store(line, cell * CHANNELS, a - c)
                    store(line, cell * CHANNELS + LANES, b - d)
                    a, b, c, d = c, d, zeros(), zeros()
        store(line, span - 2 * CHANNELS, a - c)
        store(line, span - 2 * CHANNELS + LANES, b - d)
        share, upper = _SHARES[y & (CELL - 1)], (y + 2) // CELL * span
        for i in range(0, span - CHANNELS, LANES):
            store(sums, upper + i, load(sums, upper + i) + (_f(1) - share) * load(line, i))
            store(sums, upper + span + i, load(sums, upper + span + i) + share * load(line, i))
    return sums


@kernel
def _means(bgr: np.ndarray) -> np.ndarray:
    """Compute the mean colour (rows, columns, 3) of each cell."""
    rows, columns, span = len(bgr) // CELL, bgr.shape[1] // CELL, 3 * bgr.shape[1]
    out, line = np.empty(3 * rows * columns + LANES, _f), np.zeros(span + LANES, _f)
    for y in range(rows):
        for i in range(span):
            at = y * CELL * span + i
            upper = read(bgr, at) + read(bgr, at + span)
            line[i] = upper + read(bgr, at + 2 * span) + read(bgr, at + 3 * span)
        for x in range(columns):
            cell = zeros()
            for k in range(CELL):
                cell += load(line, 3 * (CELL * x + k))
            store(out, 3 * (y * columns + x), cell * (1 / CELL**2))
    return out[:-LANES].reshape(rows, columns, 3)


@kernel
def _smoothed(values: np.ndarray) -> np.ndarray:
    """Blur `values` (H, W) with a 3 by 3 binomial filter, after filling its rim from within."""
    (height, width), out = values.shape, np.empty_like(values)
    for y in range(1, height - 1):
        values[y, 0], values[y, width - 1] = values[y, 1], values[y, width - 2]
    for x in range(width):
        values[0, x], values[height - 1, x] = values[1, x], values[height - 2, x]
    for i in range(width + 1, values.size - width - 1):
        sides = (
            read(values, i - 1)
            + read(values, i + 1)
            + read(values, i - width)
            + read(values, i + width)
        )
        corners = read(values, i - width - 1) + read(values, i - width + 1)
        corners += read(values, i + width - 1) + read(values, i + width + 1)
        write(out, i, _f(1 / 4) * read(values, i) + _f(1 / 8) * sides + _f(1 / 16) * corners)
    return out


@kernel
def _features(bgr: np.ndarray, floor: float, chroma: float) -> np.ndarray:
    """Normalise the gradient histograms, and add the other channels. See `cell_features`."""
    sums, means = _histograms(_gradients(bgr)), _means(bgr)
    rows, columns, _ = means.shape
    # These two maps have a rim of one cell, as `sums` has.
    energies, greys = np.empty(sums.shape[:2], _f), np.empty(sums.shape[:2], _f)
    for own in range(0, sums.size, CHANNELS):
        write(sums, own, read(sums, own) + read(sums, own + _BINS))
    for y in range(rows):
        for x in range(columns):
            cell = (y + 1) * (columns + 2) + x + 1
            both = load(sums, cell * CHANNELS) + load(sums, cell * CHANNELS + _BINS // 2)
            write(energies, cell, total(both * both * load(_HALF_TURN, 0)))
            write(greys, cell, means[y, x, 0] + means[y, x, 1] + means[y, x, 2])
    gains, around = _smoothed(energies), _smoothed(greys)
    for cell in range(columns + 3, gains.size - columns - 3):
        write(gains, cell, _f(1) / np.sqrt(read(gains, cell) + _f((CELL * CELL * floor) ** 2)))
    out = np.empty((rows, columns, CHANNELS), _f)
    for y in range(rows):
        for x in range(columns):
            cell, at = (y + 1) * (columns + 2) + x + 1, (y * columns + x) * CHANNELS
            gain, grey = read(gains, cell), read(greys, cell)
            one = min(load(sums, cell * CHANNELS) * gain, 0.5)
            other = min(load(sums, cell * CHANNELS + _BINS // 2) * gain, 0.5)
            # Opposite directions are mixed, so that an edge still matches in part when the
            # background changes from light to dark.
            store(out, at, one + 0.3 * other)
            store(out, at + _BINS // 2, other + 0.3 * one)
            write(out, at + _BINS, (grey - read(around, cell)) * gain * _f(3))
            blue, green, red = means[y, x, 0], means[y, x, 1], means[y, x, 2]
            scale = _f(chroma) / (grey + _f(60))
            write(out, at + _BINS + 1, (red - green) * scale)
            write(out, at + _BINS + 2, (_f(0.5) * (red + green) - blue) * scale)
            write(out, at + _BINS + 3, _BRIGHTNESS[np.uint32(grey)])
    return out
