"""Element-wise arithmetic on small float32 arrays.

Each function replaces a chain of NumPy calls. On a small array, a NumPy call costs more than its
arithmetic. All arrays must be contiguous, and their shapes are not checked.
"""

import numpy as np

from .jit import brief_kernel
from .vectors import read, write

_f = np.float32


@brief_kernel
def weighted_sum(a: np.ndarray, a_weight: float, b: np.ndarray, b_weight: float) -> np.ndarray:
    """Compute `a_weight * a + b_weight * b`.

    Args:
        a: A float32 array of any shape.
        a_weight: Factor on `a`. Pass a float, since an int would compile another version.
        b: A float32 array of the same shape.
        b_weight: Factor on `b`, also a float.

    Returns:
        A new float32 array of the same shape.
    """
    out = np.empty(a.shape, _f)
    for i in range(out.size):
        write(out, i, _f(a_weight) * read(a, i) + _f(b_weight) * read(b, i))
    return out


@brief_kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Compute the sum of the element-wise products of two arrays.

    Args:
        a: A float32 array of any shape.
        b: A float32 array of the same shape.

    Returns:
        The sum, accumulated in float32.
    """
    total = _f(0)
    for i in range(a.size):
        total += read(a, i) * read(b, i)
    return float(total)
