"""Fourier transforms of small, zero-padded feature maps, computed as matrix products.

Unlike a library's FFT, a matrix product can skip the padding, and kernels can call it. A spectrum
has the shape (2, channels, FREQUENCIES), with the real parts first and then the imaginary parts.
The origin of a map is its centre cell. The number of channels must be a multiple of eight.
"""

from functools import cache

import numpy as np

from ..kernels.jit import kernel
from ..kernels.products import multiply
from ..kernels.vectors import LANES, load, store, transpose_block

SIDE = 32  # Side of the padded map, in cells.
# The number of vertical frequencies that are stored. The others are their complex conjugates.
_HALF = SIDE // 2 + 1
FREQUENCIES = SIDE * _HALF
Plan = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@cache
def plan(rows: int, columns: int) -> Plan:
    """Build the matrices that transform maps of one size.

    Args:
        rows: The maps' height, at most SIDE.
        columns: The maps' width, at most SIDE.

    Returns:
        The vertical and the horizontal matrix of `forward`, then the horizontal and the vertical
        matrix of `inverse`.
    """

    def waves(frequencies: int, cells: int) -> np.ndarray:
        """Build the complex DFT matrix (frequencies, cells) of one axis."""
        offsets = np.arange(cells) - cells // 2
        return np.exp(-2j * np.pi / SIDE * np.outer(np.arange(frequencies), offsets))

    down, across = waves(_HALF, rows), waves(SIDE, columns)
    first = np.concatenate([down.real, down.imag])
    second = np.block([[across.real, -across.imag], [across.imag, across.real]])
    pairs = np.tile([1, *[2] * (_HALF - 2), 1], 2) / SIDE**2
    a, b, c, d = (
        np.ascontiguousarray(m, np.float32) for m in (first, second, second.T, first.T * pairs)
    )
    return a, b, c, d


def squared_frequencies() -> np.ndarray:
    """List the squared magnitude of each frequency in a spectrum.

    Returns:
        The values (FREQUENCIES,), in (cycles per cell) squared.
    """
    squares = np.fft.fftfreq(SIDE) ** 2
    return (squares[:, None] + squares[:_HALF]).ravel()


@kernel
def forward(matrices: Plan, cells: np.ndarray) -> np.ndarray:
    """Compute the spectrum of a feature map.

    Args:
        matrices: The `plan` for the map's size.
        cells: The float32 map (rows, columns, channels), with at least 16 values in a row.

    Returns:
        The spectrum (2, channels, FREQUENCIES).
    """
    rows, columns, channels = cells.shape
    half = _product(matrices[0], cells.reshape(rows, -1)).reshape(2, _HALF, columns, channels)
    whole = _product(matrices[1], _swapped(half).reshape(2 * columns, -1))
    return _transposed(whole.reshape(2, FREQUENCIES, channels))


@kernel
def inverse(matrices: Plan, spectrum: np.ndarray) -> np.ndarray:
    """Compute the central part of the feature map that has a given spectrum.

    Args:
        matrices: The `plan` for the size of that part.
        spectrum: The spectrum (2, channels, FREQUENCIES).

    Returns:
        The central cells (rows, columns, channels).
    """
    rows, channels = len(matrices[3]), spectrum.shape[1]
    half = _product(matrices[2], _transposed(spectrum).reshape(2 * SIDE, -1))
    turned = _swapped(half.reshape(2, -1, _HALF, channels)).reshape(2 * _HALF, -1)
    return _product(matrices[3], turned).reshape(rows, -1, channels)


@kernel
def _swapped(values: np.ndarray) -> np.ndarray:
    """Reorder the axes from (2, A, B, C) to (2, B, A, C). C must be a multiple of LANES."""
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
    """Reorder the axes from (2, A, B) to (2, B, A). A and B must be multiples of LANES."""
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
    """Compute `matrix @ values` in float32."""
    out = np.empty((len(matrix), values.shape[1]), np.float32)
    multiply(matrix, values, out, np.float32(-np.inf))
    return out
