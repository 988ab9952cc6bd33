"""Vectors of 32 integers, for use inside kernels.

numba widens small integers to 64 bits, and vectorises only long inner loops. These operations keep
the width of the array that they load from, and LLVM lowers them to the processor's own vectors.
They check no bounds.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from kernels.vectors import loader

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
