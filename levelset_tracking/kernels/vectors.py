"""Explicit SIMD vectors, and array access by flat index, for use inside kernels.

LLVM vectorises long, simple loops by itself. It does not vectorise sums over small blocks, which
are most of the work in a matrix product or a patch match. A vector here has LANES float32 values,
which are called its lanes. Vectors support +, -, *, /, min and max, with each other and with
numbers, and abs. They compile to the vector instructions that the processor has.

Arrays must be contiguous, and indices are not checked. The Python body of each function only shows
its meaning: inside a kernel, numba uses the LLVM code in `lowering`.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types

from . import lowering
from .lowering import LANES, VECTOR, VectorType, define, define_binary

LANE_NUMBERS = np.arange(LANES, dtype=np.float32)


def read(array: np.ndarray, index: Any) -> np.float32:
    """Read one array element.

    Args:
        array: An array of numbers or bools, of any shape.
        index: The flat index.

    Returns:
        The element, converted to float32.
    """
    return np.float32(array.flat[index])


def write(array: np.ndarray, index: Any, value: Any) -> None:
    """Write one array element.

    Args:
        array: An array of any shape.
        index: The flat index.
        value: A number, which is converted to the array's type.
    """
    array.flat[index] = value


def load(array: np.ndarray, start: Any) -> Any:
    """Read LANES consecutive array elements.

    Args:
        array: A float32 or uint8 array of any shape.
        start: The flat index of the first element.

    Returns:
        The elements as a vector.
    """
    return array.flat[start : start + LANES].astype(np.float32)


def store(array: np.ndarray, start: Any, vector: Any) -> None:
    """Write a vector to LANES consecutive array elements.

    Args:
        array: A float32 array of any shape.
        start: The flat index of the first element.
        vector: The values.
    """
    array.flat[start : start + LANES] = vector


def zeros() -> Any:
    """Make a vector of zeros.

    Returns:
        The vector.
    """
    return np.zeros(LANES, np.float32)


def swapped(vector: Any) -> Any:
    """Exchange the two halves of a vector.

    Args:
        vector: Any vector.

    Returns:
        The vector with its last four lanes first.
    """
    return np.roll(vector, LANES // 2)


def next_pixel(vector: Any) -> Any:
    """Rotate a vector of BGR values so that its second pixel comes first.

    Args:
        vector: A vector of LANES values.

    Returns:
        The vector, rotated by three lanes toward lane 0.
    """
    return np.roll(vector, -3)


def truncated(vector: Any) -> Any:
    """Round each lane toward zero.

    Args:
        vector: A vector whose values fit in an int32.

    Returns:
        A vector of whole numbers.
    """
    return np.trunc(vector)


def root(vector: Any) -> Any:
    """Take the square root of each lane.

    Args:
        vector: A vector without negative values.

    Returns:
        The vector of the roots.
    """
    return np.sqrt(vector)


def where_above(vector: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    """Choose between two vectors, lane by lane.

    Args:
        vector: The vector that is compared with `limit`.
        limit: A number.
        above: The vector that fills the lanes where `vector` is greater than `limit`.
        otherwise: The vector that fills the other lanes.

    Returns:
        The vector of the chosen values.
    """
    return np.where(vector > limit, above, otherwise)


def any_below(vector: Any, limit: Any) -> bool:
    """Check whether a vector has a lane below a limit.

    Args:
        vector: Any vector.
        limit: A number.

    Returns:
        True if at least one lane is less than `limit`.
    """
    return bool((vector < limit).any())


def gather_pairs(array: np.ndarray, start: Any, rows: Any, columns: Any) -> tuple[Any, Any]:
    """Read two neighbouring array elements for each lane.

    Args:
        array: A float32 or uint8 array with at least two axes.
        start: Offset that is added to every flat index.
        rows: A vector of whole numbers. Each is multiplied by `array.shape[1]`.
        columns: A vector of whole numbers.

    Returns:
        The vector of the elements at the flat indices `start + rows * array.shape[1] + columns`,
        and the vector of the elements that follow those.
    """
    indices = start + rows.astype(int) * array.shape[1] + columns.astype(int)
    return array.flat[indices].astype(np.float32), array.flat[indices + 1].astype(np.float32)


def transpose_block(source: np.ndarray, start: Any, out: np.ndarray, out_start: Any) -> None:
    """Copy a square block of LANES by LANES elements, exchanging its rows and columns.

    Args:
        source: A float32 array. Its rows run along the last axis.
        start: Flat index of the block's first element in `source`.
        out: The float32 array that is written. Its rows also run along the last axis.
        out_start: Flat index of the block's first element in `out`.
    """
    rows, columns = np.indices((LANES, LANES))
    block = source.flat[start + rows * source.shape[-1] + columns]
    out.flat[out_start + rows * out.shape[-1] + columns] = block.T


def total(vector: Any) -> np.float32:
    """Add up the lanes of a vector.

    Args:
        vector: Any vector.

    Returns:
        The sum.
    """
    return vector.sum()


_ELEMENT = (types.Array, types.Integer)  # An array and a flat index into it.
define(read, _ELEMENT, types.float32, lowering.emit_read)
define(write, (*_ELEMENT, types.Number), types.none, lowering.emit_write)
define(load, _ELEMENT, VECTOR, lowering.emit_load)
define(store, (*_ELEMENT, VectorType), types.none, lowering.emit_store)
define(zeros, (), VECTOR, lowering.emit_zeros)
define(swapped, (VectorType,), VECTOR, lowering.emit_swapped)
define(total, (VectorType,), types.float32, lowering.emit_total)
define(next_pixel, (VectorType,), VECTOR, lowering.emit_next_pixel)
define(truncated, (VectorType,), VECTOR, lowering.emit_truncated)
define(any_below, (VectorType, types.Number), types.boolean, lowering.emit_any_below)
define(root, (VectorType,), VECTOR, lowering.emit_root)
define(
    where_above,
    (VectorType, types.Number, VectorType, VectorType),
    VECTOR,
    lowering.emit_where_above,
)
define(
    gather_pairs,
    (*_ELEMENT, VectorType, VectorType),
    types.UniTuple(VECTOR, 2),
    lowering.emit_gather_pairs,
)
define(transpose_block, (*_ELEMENT, *_ELEMENT), types.none, lowering.emit_transpose_block)
define(abs, (VectorType,), VECTOR, lowering.emit_absolute)
define_binary((operator.add, operator.iadd), ir.IRBuilder.fadd)
define_binary((operator.sub, operator.isub), ir.IRBuilder.fsub)
define_binary((operator.mul, operator.imul), ir.IRBuilder.fmul)
define_binary((operator.truediv,), ir.IRBuilder.fdiv)
define_binary((max,), lowering.larger)
define_binary((min,), lowering.smaller)
