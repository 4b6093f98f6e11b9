"""A matrix product that kernels can call. BLAS is avoided because it starts its own threads."""

import numpy as np

from .jit import kernel
from .vectors import LANES, load, read, store, zeros

LEAST_COLUMNS = 2 * LANES


@kernel
def multiply(matrix: np.ndarray, values: np.ndarray, out: np.ndarray, floor: np.float32) -> None:
    """Compute `out = maximum(matrix @ values + bias, floor)` for contiguous float32 arrays.

    Args:
        matrix: The left factor (M, K), or (M, K + 1) with a bias in the last column.
        values: The right factor (K, N), where N is at least LEAST_COLUMNS.
        out: Receives the result (M, N).
        floor: The smallest result: 0 for a rectified layer, or minus infinity for a plain product.
    """
    (rows, span), (count, width) = matrix.shape, values.shape
    # A block of four rows by two vectors stays in the registers. The last blocks may overlap.
    for top in range(0, rows, 4):
        r1, r2, r3 = min(top + 1, rows - 1), min(top + 2, rows - 1), min(top + 3, rows - 1)
        for left in range(0, width, LEAST_COLUMNS):
            x = min(left, width - LEAST_COLUMNS)
            a = b = c = d = zeros()
            if span > count:
                a, b = a + read(matrix, top * span + count), b + read(matrix, r1 * span + count)
                c, d = c + read(matrix, r2 * span + count), d + read(matrix, r3 * span + count)
            e, f, g, h = a, b, c, d
            for k in range(count):
                low, high = load(values, k * width + x), load(values, k * width + x + LANES)
                p, q = read(matrix, top * span + k), read(matrix, r1 * span + k)
                r, s = read(matrix, r2 * span + k), read(matrix, r3 * span + k)
                a, b, c, d = a + p * low, b + q * low, c + r * low, d + s * low
                e, f, g, h = e + p * high, f + q * high, g + r * high, h + s * high
            store(out, top * width + x, max(a, floor))
            store(out, top * width + x + LANES, max(e, floor))
            store(out, r1 * width + x, max(b, floor))
            store(out, r1 * width + x + LANES, max(f, floor))
            store(out, r2 * width + x, max(c, floor))
            store(out, r2 * width + x + LANES, max(g, floor))
            store(out, r3 * width + x, max(d, floor))
            store(out, r3 * width + x + LANES, max(h, floor))
