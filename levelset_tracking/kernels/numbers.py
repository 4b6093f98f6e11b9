"""Small numerical functions, written to be fast inside the loop of a kernel."""

import numpy as np

from .jit import kernel

_f = np.float32


@kernel
def clamp(value: np.float32, low: float, high: float) -> np.float32:
    """Limit a number to a range, in float32.

    Args:
        value: The number.
        low: The smallest result.
        high: The largest result.

    Returns:
        The limited number.
    """
    return min(max(value, _f(low)), _f(high))


@kernel
def decay(value: np.float32) -> np.float32:
    """Approximate exp(-value). Unlike the C library's `exp`, this function vectorises.

    Args:
        value: A number that is not negative.

    Returns:
        The result, with an absolute error below 1e-3.
    """
    part = value * _f(1 / 8)
    root = _f(1) / (_f(1) + part * (_f(1) + part * (_f(1 / 2) + part * _f(1 / 6))))
    root = max(root * root, _f(1e-2))  # The floor prevents denormal numbers, which are slow.
    return root * root * root * root


@kernel
def nth_smallest(values: np.ndarray, n: int) -> float:
    """Find `sorted(values)[n]` without sorting everything. This is fast for a small `n`.

    Args:
        values: The numbers (N,).
        n: The rank, counted from 0.

    Returns:
        The value of that rank, or infinity if `n` is not less than N.
    """
    least = np.full(n + 1, np.inf)
    for value in values:
        at = n
        if value < least[at]:
            while at and least[at - 1] > value:
                least[at] = least[at - 1]
                at -= 1
            least[at] = value
    return least[n]
