"""Vectors of 32 integers, for use inside kernels.

numba widens small integers to 64 bits, and vectorises only long inner loops. These operations keep
the width of the array that they load from, and LLVM lowers them to the processor's own vectors.
They check no bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32


class _VectorType(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"Vector({LANES} x int{bits})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.IntType(vector.bits), LANES))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """A pointer to the vector that starts at index `args[1]` of the array `args[0]`."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    index = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True)
    ]
    first = cgutils.get_item_pointer(context, builder, array_type, array, index)
    vector = context.get_value_type(_VectorType(array_type.dtype.bitwidth))
    return builder.bitcast(first, vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The 32 values of a C-contiguous array that start at a tuple of indices."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=1)

    return _VectorType(array.dtype.bitwidth)(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write 32 values to a C-contiguous array, starting at a tuple of indices."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=1)

    return types.void(array, index, vector), emit


@intrinsic
def zeros_like(_: Any, vector: Any) -> Any:
    """A vector of zeros of the same width."""
    return vector(vector), lambda context, builder, signature, args: args[0].type(None)


@intrinsic
def excess(_: Any, values: Any, start: Any, extent: Any) -> Any:
    """Zero in the lanes where start <= value <= start + extent, and not zero in the others.

    A value below `start` wraps around to a large unsigned number, so one test serves both ends.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = args[0].type
        subtract_saturating = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(vector, [vector, vector]),
            f"llvm.usub.sat.v{LANES}i{values.bits}",
        )
        return builder.call(subtract_saturating, [builder.sub(args[0], args[1]), args[2]])

    return values(values, start, extent), emit


@intrinsic
def bitwise_or(_: Any, first: Any, second: Any) -> Any:
    """Zero only in the lanes where both vectors are zero."""
    return first(first, second), lambda context, builder, signature, args: builder.or_(*args)


@intrinsic
def count_zeros(_: Any, counts: Any, values: Any) -> Any:
    """The counts, with one added in each lane where the value is zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        is_zero = builder.icmp_unsigned("==", args[1], args[1].type(None))
        return builder.add(args[0], builder.zext(is_zero, args[0].type))

    return counts(counts, values), emit


@intrinsic
def count_falls(_: Any, counts: Any, x: Any, first: Any, stride: Any, ahead: Any) -> Any:
    """16-bit counts, with one added for each of 32 samples i at which x[i + ahead] < x[i].

    Lane 4j + q is for sample first + q × stride + j. Comparing floats gives 64-bit masks, and
    interleaving four runs of them is much quicker than packing one run into 16 bits.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counts, array, start, stride, ahead = args
        data = context.make_array(signature.args[1])(context, builder, array).data
        floats = ir.VectorType(ir.DoubleType(), LANES // 4).as_pointer()
        falls = counts.type(None)
        for run in range(4):
            own, later = (
                builder.load(builder.bitcast(builder.gep(data, [index]), floats), align=1)
                for index in (start, builder.add(start, ahead))
            )
            mask = builder.fcmp_ordered("<", later, own)
            mask = builder.sext(mask, ir.VectorType(ir.IntType(64), LANES // 4))
            lanes = [lane + LANES * (lane % 4 == run) for lane in range(LANES)]
            choice = ir.VectorType(ir.IntType(32), LANES)(lanes)
            falls = builder.shuffle_vector(falls, builder.bitcast(mask, counts.type), choice)
            start = builder.add(start, stride)
        return builder.sub(counts, falls)

    return _VectorType(16)(counts, x, types.intp, types.intp, types.intp), emit
