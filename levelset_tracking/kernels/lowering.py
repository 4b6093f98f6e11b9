"""The LLVM code behind the functions and operators of `vectors`.

Each `emit_` function generates the code of one function. It has numba's interface for lowering:
its arguments are the target context, the LLVM IR builder, the numba signature of the call and the
LLVM values of the call's arguments. It returns the LLVM value of the result.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8  # The number of values in a vector.
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)
_INDICES = ir.VectorType(_INDEX, LANES)


class VectorType(types.Type):
    """The numba type of a vector."""

    def __init__(self) -> None:
        super().__init__(f'float32x{LANES}')


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    """The data model that tells numba to store a vector as an LLVM vector of floats."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


VECTOR = VectorType()


def define(function: Any, arguments: tuple[Any, ...], result: Any, emit: Callable) -> None:
    """Register `function` with numba.

    Args:
        function: The Python function or operator that kernels will call.
        arguments: The class of each argument's numba type.
        result: The numba type of the result.
        emit: Generates the LLVM code from numba's context, the IR builder, the signature and the
            arguments' values.
    """

    def check(*given: Any) -> Any:
        fits = all(isinstance(one, kind) for one, kind in zip(given, arguments, strict=True))
        return result if fits and all(getattr(one, 'layout', 'C') == 'C' for one in given) else None

    # numba inspects the typing function to find the number of arguments, so each number needs its
    # own function.
    typers: list[Any] = [lambda: check(), lambda a: check(a), lambda a, b: check(a, b)]
    typers += [lambda a, b, c: check(a, b, c), lambda a, b, c, d: check(a, b, c, d)]
    register: Any = type_callable(function)
    register(lambda context: typers[len(arguments)])
    lower_builtin(function, *arguments)(emit)


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate a pointer to the element of the array `values[0]` at the flat index `values[1]`."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(data, [index], inbounds=True)


def emit_read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.read`."""
    value = builder.load(_pointer(context, builder, signature, values))
    kind = signature.args[0].dtype
    return context.cast(
        builder, value, types.uint8 if kind == types.boolean else kind, types.float32
    )


def emit_write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.write`."""
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _pointer(context, builder, signature, values))
    return context.get_dummy_value()


def emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.load`."""
    kind = {types.float32: _FLOATS, types.uint8: ir.VectorType(ir.IntType(8), LANES)}[
        signature.args[0].dtype
    ]
    pointer = builder.bitcast(_pointer(context, builder, signature, values), kind.as_pointer())
    vector = builder.load(pointer, align=1)
    return vector if kind == _FLOATS else builder.uitofp(vector, _FLOATS)


def emit_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.store`."""
    pointer = builder.bitcast(_pointer(context, builder, signature, values), _FLOATS.as_pointer())
    builder.store(values[2], pointer, align=1)
    return context.get_dummy_value()


def _shape(context: Any, builder: Any, kind: Any, array: Any) -> list[Any]:
    """Generate the length of each axis of an array whose numba type is `kind`."""
    return cgutils.unpack_tuple(builder, context.make_array(kind)(context, builder, array).shape)


def emit_gather_pairs(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.gather_pairs`."""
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


def emit_root(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.root`."""
    kind, name = ir.FunctionType(_FLOATS, [_FLOATS]), f'llvm.sqrt.v{LANES}f32'
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def emit_where_above(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.where_above`."""
    limit = _as_vector(context, builder, values[1], signature.args[1])
    return builder.select(builder.fcmp_ordered('>', values[0], limit), values[2], values[3])


def emit_any_below(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.any_below`."""
    limit = _as_vector(context, builder, values[1], signature.args[1])
    bits = builder.bitcast(builder.fcmp_ordered('<', values[0], limit), ir.IntType(LANES))
    return builder.icmp_unsigned('!=', bits, bits.type(0))


def emit_transpose_block(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.transpose_block`."""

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


def emit_truncated(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.truncated`."""
    return builder.sitofp(builder.fptosi(values[0], _INDICES), _FLOATS)


def emit_next_pixel(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.next_pixel`."""
    return _shuffled(builder, values[0], [(lane + 3) % LANES for lane in range(LANES)])


def emit_absolute(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `abs`."""
    bits = builder.and_(builder.bitcast(values[0], _INDICES), _INDICES([0x7FFFFFFF] * LANES))
    return builder.bitcast(bits, _FLOATS)


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    """Generate a vector from the given `lanes` of `vector`."""
    return builder.shuffle_vector(vector, vector, _INDICES(lanes))


def _exchanged(builder: Any, vector: Any, distance: int) -> Any:
    """Generate a vector in which lanes that are `distance` apart have changed places."""
    return _shuffled(builder, vector, [lane ^ distance for lane in range(LANES)])


def emit_total(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.total`."""
    vector = values[0]
    for distance in (4, 2, 1):
        vector = builder.fadd(vector, _exchanged(builder, vector, distance))
    return builder.extract_element(vector, _INDEX(0))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Generate a vector with the number `value` in every lane, unless `value` is a vector."""
    if kind == VECTOR:
        return value
    number = context.cast(builder, value, kind, types.float32)
    return _shuffled(builder, builder.insert_element(_FLOATS(None), number, _INDEX(0)), [0] * LANES)


def define_binary(functions: tuple[Any, ...], apply: Callable) -> None:
    """Register binary operators for two vectors, and for a vector and a number in either order.

    Args:
        functions: The Python operators or functions that have this meaning.
        apply: Generates the LLVM code from the IR builder and the two operands, as vectors.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return apply(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    for function in functions:
        for other in (VectorType, types.Number):
            define(function, (VectorType, other), VECTOR, emit)
        define(function, (types.Number, VectorType), VECTOR, emit)


def larger(builder: Any, a: Any, b: Any) -> Any:
    """Generate the lane-wise maximum of the vectors `a` and `b`. A NaN in `a` gives `b`."""
    return builder.select(builder.fcmp_ordered('>', a, b), a, b)


def smaller(builder: Any, a: Any, b: Any) -> Any:
    """Generate the lane-wise minimum of the vectors `a` and `b`. A NaN in `a` gives `b`."""
    return builder.select(builder.fcmp_ordered('<', a, b), a, b)


def emit_zeros(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.zeros`."""
    return _FLOATS(None)


def emit_swapped(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generate the code of `vectors.swapped`."""
    return _exchanged(builder, values[0], LANES // 2)
