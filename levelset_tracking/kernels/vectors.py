"""Access by flat index inside kernels: to one value, or to a vector of eight.

LLVM vectorises long, plain loops by itself, but not sums over small blocks, which is most of a
matrix product or of a patch match. Vectors take +, -, *, /, abs, min and max, with each other and
with numbers, and become whatever instructions the processor has.

Arrays must be contiguous, and no index is checked. Each function's Python body says what it does.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8
LANE_NUMBERS = np.arange(LANES, dtype=np.float32)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)
_INDICES = ir.VectorType(_INDEX, LANES)


def read(array: np.ndarray, index: Any) -> np.float32:
    """One value, as a float."""
    return np.float32(array.flat[index])


def write(array: np.ndarray, index: Any, value: Any) -> None:
    """Set one value."""
    array.flat[index] = value


def load(array: np.ndarray, start: Any) -> Any:
    """A vector from a float32 or uint8 array."""
    return array.flat[start : start + LANES].astype(np.float32)


def store(array: np.ndarray, start: Any, vector: Any) -> None:
    """Put a vector into a float32 array."""
    array.flat[start : start + LANES] = vector


def zeros() -> Any:
    """A vector of zeros."""
    return np.zeros(LANES, np.float32)


def swapped(vector: Any) -> Any:
    """With its two halves exchanged."""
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
    """The sum of its lanes."""
    return vector.sum()


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(f'float32x{LANES}')


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_VECTOR = _VectorType()


def _define(function: Any, arguments: tuple[Any, ...], result: Any, emit: Callable) -> None:
    """Teach numba `function`, for `arguments` of these type classes."""

    def check(*given: Any) -> Any:
        fits = all(isinstance(one, kind) for one, kind in zip(given, arguments, strict=True))
        return result if fits and all(getattr(one, 'layout', 'C') == 'C' for one in given) else None

    # numba reads the number of arguments from the signature.
    typers: list[Any] = [lambda: check(), lambda a: check(a), lambda a, b: check(a, b)]
    typers += [lambda a, b, c: check(a, b, c), lambda a, b, c, d: check(a, b, c, d)]
    register: Any = type_callable(function)
    register(lambda context: typers[len(arguments)])
    lower_builtin(function, *arguments)(emit)


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(data, [index], inbounds=True)


def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = builder.load(_pointer(context, builder, signature, values))
    kind = signature.args[0].dtype
    return context.cast(
        builder, value, types.uint8 if kind == types.boolean else kind, types.float32
    )


def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _pointer(context, builder, signature, values))
    return context.get_dummy_value()


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = {types.float32: _FLOATS, types.uint8: ir.VectorType(ir.IntType(8), LANES)}[
        signature.args[0].dtype
    ]
    pointer = builder.bitcast(_pointer(context, builder, signature, values), kind.as_pointer())
    vector = builder.load(pointer, align=1)
    return vector if kind == _FLOATS else builder.uitofp(vector, _FLOATS)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer = builder.bitcast(_pointer(context, builder, signature, values), _FLOATS.as_pointer())
    builder.store(values[2], pointer, align=1)
    return context.get_dummy_value()


def _shape(context: Any, builder: Any, kind: Any, array: Any) -> list[Any]:
    return cgutils.unpack_tuple(builder, context.make_array(kind)(context, builder, array).shape)


def _gather_pairs(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    first, kind = _pointer(context, builder, signature, values), signature.args[0]
    width = builder.trunc(_shape(context, builder, kind, values[0])[1], _INDEX)
    widths = _shuffled(
        builder, builder.insert_element(_INDICES(None), width, _INDEX(0)), [0] * LANES
    )
    rows, columns = (builder.fptosi(vector, _INDICES) for vector in values[2:])
    indices = builder.add(builder.mul(rows, widths), columns)
    # Both elements of a pair are loaded at once, as one number that is twice as wide.
    is_float = kind.dtype == types.float32
    wide, narrow = (
        (ir.DoubleType(), ir.FloatType()) if is_float else (ir.IntType(16), ir.IntType(8))
    )
    pairs = ir.VectorType(wide, LANES)(None)
    for lane in map(_INDEX, range(LANES)):
        index = builder.zext(builder.extract_element(indices, lane), cgutils.intp_t)
        pointer = builder.bitcast(builder.gep(first, [index], inbounds=True), wide.as_pointer())
        pairs = builder.insert_element(pairs, builder.load(pointer, align=1), lane)
    elements = builder.bitcast(pairs, ir.VectorType(narrow, 2 * LANES))
    sides = [_shuffled(builder, elements, list(range(side, 2 * LANES, 2))) for side in range(2)]
    sides = sides if is_float else [builder.uitofp(side, _FLOATS) for side in sides]
    return context.make_tuple(builder, signature.return_type, sides)


def _root(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, name = ir.FunctionType(_FLOATS, [_FLOATS]), f'llvm.sqrt.v{LANES}f32'
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _where_above(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    limit = _as_vector(context, builder, values[1], signature.args[1])
    return builder.select(builder.fcmp_ordered('>', values[0], limit), values[2], values[3])


def _any_below(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    limit = _as_vector(context, builder, values[1], signature.args[1])
    bits = builder.bitcast(builder.fcmp_ordered('<', values[0], limit), ir.IntType(LANES))
    return builder.icmp_unsigned('!=', bits, bits.type(0))


def _transpose_block(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def row_pointers(at: int) -> list[Any]:
        kinds, (array, start) = signature.args[at : at + 2], values[at : at + 2]
        first = _pointer(context, builder, types.none(*kinds), (array, start))
        width = _shape(context, builder, kinds[0], array)[-1]
        pointers = (builder.gep(first, [builder.mul(width, width.type(n))]) for n in range(LANES))
        return [builder.bitcast(pointer, _FLOATS.as_pointer()) for pointer in pointers]

    rows = [builder.load(pointer, align=1) for pointer in row_pointers(0)]
    # Each round exchanges one bit of the row number with the same bit of the lane number.
    for bit in (4, 2, 1):
        low = _INDICES([LANES + lane - bit if lane & bit else lane for lane in range(LANES)])
        high = _INDICES([LANES + lane if lane & bit else lane + bit for lane in range(LANES)])
        rows = [
            builder.shuffle_vector(rows[n & ~bit], rows[n | bit], high if n & bit else low)
            for n in range(LANES)
        ]
    for row, pointer in zip(rows, row_pointers(2), strict=True):
        builder.store(row, pointer, align=1)
    return context.get_dummy_value()


def _truncated(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.sitofp(builder.fptosi(values[0], _INDICES), _FLOATS)


def _next_pixel(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _shuffled(builder, values[0], [(lane + 3) % LANES for lane in range(LANES)])


def _absolute(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bits = builder.and_(builder.bitcast(values[0], _INDICES), _INDICES([0x7FFFFFFF] * LANES))
    return builder.bitcast(bits, _FLOATS)


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, _INDICES(lanes))


def _exchanged(builder: Any, vector: Any, distance: int) -> Any:
    return _shuffled(builder, vector, [lane ^ distance for lane in range(LANES)])


def _total(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = values[0]
    for distance in (4, 2, 1):
        vector = builder.fadd(vector, _exchanged(builder, vector, distance))
    return builder.extract_element(vector, _INDEX(0))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _VECTOR:
        return value
    number = context.cast(builder, value, kind, types.float32)
    return _shuffled(builder, builder.insert_element(_FLOATS(None), number, _INDEX(0)), [0] * LANES)


def _define_binary(functions: tuple[Any, ...], apply: Callable) -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return apply(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    for function in functions:
        for other in (_VectorType, types.Number):
            _define(function, (_VectorType, other), _VECTOR, emit)
        _define(function, (types.Number, _VectorType), _VECTOR, emit)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered('>', a, b), a, b)


_ELEMENT = (types.Array, types.Integer)
_define(read, _ELEMENT, types.float32, _read)
_define(write, (*_ELEMENT, types.Number), types.none, _write)
_define(load, _ELEMENT, _VECTOR, _load)
_define(store, (*_ELEMENT, _VectorType), types.none, _store)
_define(zeros, (), _VECTOR, lambda *_: _FLOATS(None))
_define(swapped, (_VectorType,), _VECTOR, lambda c, b, s, v: _exchanged(b, v[0], LANES // 2))
_define(total, (_VectorType,), types.float32, _total)
_define(next_pixel, (_VectorType,), _VECTOR, _next_pixel)
_define(truncated, (_VectorType,), _VECTOR, _truncated)
_define(any_below, (_VectorType, types.Number), types.boolean, _any_below)
_define(root, (_VectorType,), _VECTOR, _root)
_define(where_above, (_VectorType, types.Number, _VectorType, _VectorType), _VECTOR, _where_above)
_define(
    gather_pairs, (*_ELEMENT, _VectorType, _VectorType), types.UniTuple(_VECTOR, 2), _gather_pairs
)
_define(transpose_block, (*_ELEMENT, *_ELEMENT), types.none, _transpose_block)
_define(abs, (_VectorType,), _VECTOR, _absolute)
_define_binary((operator.add, operator.iadd), ir.IRBuilder.fadd)
_define_binary((operator.sub, operator.isub), ir.IRBuilder.fsub)
_define_binary((operator.mul, operator.imul), ir.IRBuilder.fmul)
_define_binary((operator.truediv,), ir.IRBuilder.fdiv)
_define_binary((max,), _larger)
_define_binary((min,), lambda b, x, y: b.select(b.fcmp_ordered('<', x, y), x, y))
