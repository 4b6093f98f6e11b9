"""Colour histograms, in CIE Lab."""

import numpy as np

from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read, write

_LEVELS = (8, 14, 14)
BINS = int(np.prod(_LEVELS))
_COLOURLESS = 3.0  # Mean levels from green to blue plus to red, below which a picture is grey.
_SPILL = 0.1  # Share of a bin that goes to each of its neighbours.
_STRIDES = (_LEVELS[1] * _LEVELS[2], _LEVELS[2], 1)
_PLACES = np.indices(_LEVELS).reshape(3, -1)
# (axis, bin): what a bin exchanges with the one before it, and with the one after it.
_BEFORE = (_SPILL * (_PLACES > 0)).astype(np.float32)
_AFTER = (_SPILL * (np.array(_LEVELS)[:, None] - 1 > _PLACES)).astype(np.float32)
_f = np.float32


@brief_kernel
def _chroma_level(value: np.float32) -> np.float32:
    """Most colours lie near grey, so bins of a and b are narrowest there: a tanh, as a ratio."""
    x = (value - _f(124.5)) * _f(1 / 45)
    squashed = x * (_f(15) + x * x) / (_f(15) + _f(6) * x * x)
    return min(max(np.floor(_f(_LEVELS[1] / 2) * (_f(1) + squashed)), _f(0)), _f(_LEVELS[1] - 1))


@brief_kernel
def colour_bins(lab: np.ndarray) -> np.ndarray:
    """(H, W) the histogram bin of each cell of `lab` (3, H, W)."""
    bins = np.empty(lab.shape[1:], np.uint16)
    for i in range(bins.size):
        lightness = min(
            np.floor((read(lab, i) + _f(0.5)) * _f(_LEVELS[0] / 256)), _f(_LEVELS[0] - 1)
        )
        a, b = _chroma_level(read(lab, bins.size + i)), _chroma_level(read(lab, 2 * bins.size + i))
        write(bins, i, np.int32(lightness * _f(_STRIDES[0]) + a * _f(_STRIDES[1]) + b))
    return bins


def histogram(bins: np.ndarray) -> np.ndarray:
    """The share of `bins` in each bin, smoothed so that a slight change of light is slight."""
    return smoothed_shares(_counts(bins.ravel()))


@brief_kernel
def _counts(bins: np.ndarray) -> np.ndarray:
    """Count how often each bin number occurs in `bins` (N,)."""
    counts = np.zeros(BINS, np.int32)
    for number in bins:
        counts[number] += 1
    return counts


@kernel
def side_histograms(bins: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `histogram` of the `bins` (H, W) that are `inside`, and that of the others."""
    counts = np.zeros((2, BINS), np.int32)
    for y in range(bins.shape[0]):
        for x in range(bins.shape[1]):
            counts[np.uint8(inside[y, x]), bins[y, x]] += 1
    return smoothed_shares(counts[1]), smoothed_shares(counts[0])


@brief_kernel
def smoothed_shares(counts: np.ndarray) -> np.ndarray:
    """A `histogram`, from the number of cells in each bin."""
    rim, cells = _STRIDES[0], 0
    shares, before = np.empty(BINS, _f), np.zeros(BINS + 2 * rim, _f)
    for i in range(BINS):
        cells += counts[i]
    for i in range(BINS):
        shares[i] = _f(counts[i]) / _f(max(cells, 1))
    for axis in range(3):
        for i in range(BINS):
            write(before, rim + i, shares[i])
        stride = _STRIDES[axis]
        for i in range(BINS):
            change = _BEFORE[axis, i] * (read(before, rim + i - stride) - shares[i])
            shares[i] += change + _AFTER[axis, i] * (read(before, rim + i + stride) - shares[i])
    return shares


@brief_kernel
def is_grey(bgr: np.ndarray) -> bool:
    """Whether a picture has no colours to speak of."""
    count, gaps = bgr.size // 3, _f(0)
    for i in range(count):
        green = read(bgr, 3 * i + 1)
        gaps += abs(read(bgr, 3 * i) - green) + abs(read(bgr, 3 * i + 2) - green)
    return float(gaps) < _COLOURLESS * count


@brief_kernel
def likeness(a: np.ndarray, b: np.ndarray) -> float:
    """The Bhattacharyya coefficient of two histograms: 1 if alike, 0 if they share nothing."""
    total = _f(0)
    for i in range(len(a)):
        # The floor keeps colours that have long gone from making slow denormal numbers.
        total += np.sqrt(max(read(a, i), _f(1e-18)) * max(read(b, i), _f(1e-18)))
    return float(total)
