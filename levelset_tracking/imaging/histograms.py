"""Colour histograms in the CIE Lab colour space.

A histogram is a float32 array (BINS,) that sums to one, or to zero if it has no samples.
"""

import numpy as np

from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read, write

_LEVELS = (8, 14, 14)  # The number of bins along L, a and b.
BINS = int(np.prod(_LEVELS))
# An image is grey if its mean of |blue - green| + |red - green| is below this number of levels.
_COLOURLESS = 3.0
_SPILL = 0.1  # Fraction of a bin that smoothing moves to each of its neighbours.
_STRIDES = (_LEVELS[1] * _LEVELS[2], _LEVELS[2], 1)
_COORDINATES = np.indices(_LEVELS).reshape(3, -1)
# For each axis and bin, the fraction that the bin exchanges with the previous bin and with the next
# bin.
_BEFORE = (_SPILL * (_COORDINATES > 0)).astype(np.float32)
_AFTER = (_SPILL * (np.array(_LEVELS)[:, None] - 1 > _COORDINATES)).astype(np.float32)
_f = np.float32


@brief_kernel
def _chroma_level(value: np.float32) -> np.float32:
    """Find the bin of a value of a or b.

    Most colours are nearly grey, so the bins are narrowest there. The spacing follows a rational
    approximation of tanh.
    """
    x = (value - _f(124.5)) * _f(1 / 45)
    squashed = x * (_f(15) + x * x) / (_f(15) + _f(6) * x * x)
    return min(max(np.floor(_f(_LEVELS[1] / 2) * (_f(1) + squashed)), _f(0)), _f(_LEVELS[1] - 1))


@brief_kernel
def colour_bins(lab: np.ndarray) -> np.ndarray:
    """Find the histogram bin of each cell.

    Args:
        lab: The colours (3, H, W), from `lab_planes`.

    Returns:
        The uint16 bin numbers (H, W), each below BINS.
    """
    bins = np.empty(lab.shape[1:], np.uint16)
    for i in range(bins.size):
        lightness = min(
            np.floor((read(lab, i) + _f(0.5)) * _f(_LEVELS[0] / 256)), _f(_LEVELS[0] - 1)
        )
        a, b = _chroma_level(read(lab, bins.size + i)), _chroma_level(read(lab, 2 * bins.size + i))
        write(bins, i, np.int32(lightness * _f(_STRIDES[0]) + a * _f(_STRIDES[1]) + b))
    return bins


def histogram(bins: np.ndarray) -> np.ndarray:
    """Build the smoothed histogram of some cells.

    Smoothing ensures that a small change of lighting changes the histogram only a little.

    Args:
        bins: The cells' bin numbers from `colour_bins`, in any shape.

    Returns:
        The fraction (BINS,) of the cells in each bin.
    """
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
    """Build the smoothed histograms of the inside and the outside of a mask, in one pass.

    Args:
        bins: The bin numbers (H, W), from `colour_bins`.
        inside: The bool mask (H, W).

    Returns:
        The histogram (BINS,) of the cells inside the mask, and the histogram of all other cells.
    """
    counts = np.zeros((2, BINS), np.int32)
    for y in range(bins.shape[0]):
        for x in range(bins.shape[1]):
            counts[np.uint8(inside[y, x]), bins[y, x]] += 1
    return smoothed_shares(counts[1]), smoothed_shares(counts[0])


@brief_kernel
def smoothed_shares(counts: np.ndarray) -> np.ndarray:
    """Normalise the counts of a histogram, and smooth them along L, a and b.

    Args:
        counts: The number (BINS,) of cells in each bin.

    Returns:
        The histogram (BINS,).
    """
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
    """Check whether an image has almost no colour.

    Args:
        bgr: A contiguous 8-bit image (H, W, 3).

    Returns:
        True if the three channels are nearly equal on average.
    """
    count, gaps = bgr.size // 3, _f(0)
    for i in range(count):
        green = read(bgr, 3 * i + 1)
        gaps += abs(read(bgr, 3 * i) - green) + abs(read(bgr, 3 * i + 2) - green)
    return float(gaps) < _COLOURLESS * count


@brief_kernel
def likeness(a: np.ndarray, b: np.ndarray) -> float:
    """Compute the Bhattacharyya coefficient of two histograms.

    Args:
        a: A histogram (N,).
        b: Another histogram (N,).

    Returns:
        1 for equal histograms, and 0 for histograms that have no bin in common.
    """
    total = _f(0)
    for i in range(len(a)):
        # The floor prevents slow denormal numbers for colours that were last seen long ago.
        total += np.sqrt(max(read(a, i), _f(1e-18)) * max(read(b, i), _f(1e-18)))
    return float(total)
