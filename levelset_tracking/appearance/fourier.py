"""Fourier transforms of small feature maps, padded with zeros, as matrix products.

Products skip the padding, which a library FFT cannot, and kernels can call them. A spectrum is
(2, channels, FREQUENCIES): real parts, then imaginary ones. The middle cell is the origin.
"""

from functools import cache

import numpy as np

from ..kernels.jit import kernel
from ..kernels.products import multiply
from ..kernels.vectors import LANES, load, store, transpose_block

SIDE = 32  # Cells along the side of the padded map.
_HALF = SIDE // 2 + 1  # Vertical frequencies; the others are their conjugates.
FREQUENCIES = SIDE * _HALF
Plan = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@cache
def plan(rows: int, columns: int) -> Plan:
    """The matrices that transform maps of this size."""

    def waves(frequencies: int, cells: int) -> np.ndarray:
        places = np.arange(cells) - cells // 2
        return np.exp(-2j * np.pi / SIDE * np.outer(np.arange(frequencies), places))

    down, across = waves(_HALF, rows), waves(SIDE, columns)
    first = np.concatenate([down.real, down.imag])
    second = np.block([[across.real, -across.imag], [across.imag, across.real]])
    pairs = np.tile([1, *[2] * (_HALF - 2), 1], 2) / SIDE**2
    a, b, c, d = (
        np.ascontiguousarray(m, np.float32) for m in (first, second, second.T, first.T * pairs)
    )
    return a, b, c, d


def squared_frequencies() -> np.ndarray:
    """(FREQUENCIES,) in cycles for each cell, squared."""
    squares = np.fft.fftfreq(SIDE) ** 2
    return (squares[:, None] + squares[:_HALF]).ravel()


@kernel
def forward(matrices: Plan, cells: np.ndarray) -> np.ndarray:
    """The spectrum of `cells` (rows, columns, channels), with at least 16 values in a row."""
    rows, columns, channels = cells.shape
    half = _product(matrices[0], cells.reshape(rows, -1)).reshape(2, _HALF, columns, channels)
    whole = _product(matrices[1], _swapped(half).reshape(2 * columns, -1))
    return _transposed(whole.reshape(2, FREQUENCIES, channels))


@kernel
def inverse(matrices: Plan, spectrum: np.ndarray) -> np.ndarray:
    """The middle cells (rows, columns, channels) of the map with this spectrum."""
    rows, channels = len(matrices[3]), spectrum.shape[1]
    half = _product(matrices[2], _transposed(spectrum).reshape(2 * SIDE, -1))
    turned = _swapped(half.reshape(2, -1, _HALF, channels)).reshape(2 * _HALF, -1)
    return _product(matrices[3], turned).reshape(rows, -1, channels)


@kernel
def _swapped(values: np.ndarray) -> np.ndarray:
    """(2, A, B, C) to (2, B, A, C)."""
    _, first, second, channels = values.shape
    out = np.empty((2, second, first, channels), np.float32)
    for part in range(2):
        for a in range(first):
            for b in range(second):
                source = ((part * first + a) * second + b) * channels
                target = ((part * second + b) * first + a) * channels
                for c in range(0, channels, LANES):
                    store(out, target + c, load(values, source + c))
    return out


@kernel
def _transposed(values: np.ndarray) -> np.ndarray:
    """(2, A, B) to (2, B, A)."""
    _, first, second = values.shape
    out = np.empty((2, second, first), np.float32)
    for part in range(2):
        for a in range(0, first, LANES):
            for b in range(0, second, LANES):
                source, target = (part * first + a) * second + b, (part * second + b) * first + a
                transpose_block(values, source, out, target)
    return out


@kernel
def _product(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    out = np.empty((len(matrix), values.shape[1]), np.float32)
    multiply(matrix, values, out, np.float32(-np.inf))
    return out
