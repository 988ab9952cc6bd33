"""Vectors of 32 integers, for use inside kernels.

numba widens small integers to 64 bits, and vectorises only long inner loops. These operations keep
the width of the array that they load from, and LLVM lowers them to the processor's own vectors.
They check no bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kernels.vectors import VectorType, loader

LANES = 32

load = loader(LANES)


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
            f"llvm.usub.sat.v{LANES}i{values.dtype.bitwidth}",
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

    return VectorType(types.uint16, LANES)(counts, x, types.intp, types.intp, types.intp), emit
