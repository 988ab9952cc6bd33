"""Sets of 512 bits held in vector registers, for use inside kernels.

Member j is bit j // 8 of lane j % 8, so that moving every member down by one is a rotation of the
lanes. LLVM lowers the operations to whatever vectors the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8
BITS = 64 * LANES

_WORD = ir.IntType(64)
_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, LANES)


class _BitSetType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="BitSet")


@register_model(_BitSetType)
class _BitSetModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_SET = _BitSetType()


def _address(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    words = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(words, _VECTOR.as_pointer()), [row])


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, LANES)(lanes))


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    signature = ir.FunctionType(result, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [vector])


@intrinsic
def load(_: Any, words: Any, row: Any) -> Any:
    """Set number `row` of a contiguous int64 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, words, *args), align=8)

    return _SET(words, types.int64), emit


@intrinsic
def store(_: Any, words: Any, row: Any, members: Any) -> Any:
    """Write set number `row` of a contiguous int64 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, words, *args[:2]), align=8)

    return types.void(words, types.int64, _SET), emit


@intrinsic
def below(_: Any, limit: Any) -> Any:
    """The set of 0 to limit - 1."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), args[0], _INDEX(0))
        spread = _shuffle(builder, first, first, [0] * LANES)
        held = builder.add(spread, _VECTOR([LANES - 1 - lane for lane in range(LANES)]))
        bits = builder.lshr(held, _VECTOR([3] * LANES))
        ones = _VECTOR([-1] * LANES)
        partial = builder.not_(builder.shl(ones, builder.and_(bits, _VECTOR([63] * LANES))))
        return builder.select(
            builder.icmp_unsigned(">", bits, _VECTOR([63] * LANES)), ones, partial
        )

    return _SET(types.int64), emit


@intrinsic
def both(_: Any, first: Any, second: Any) -> Any:
    """Intersection."""
    return _SET(_SET, _SET), lambda context, builder, signature, args: builder.and_(*args)


@intrinsic
def differ(_: Any, first: Any, second: Any) -> Any:
    """Symmetric difference."""
    return _SET(_SET, _SET), lambda context, builder, signature, args: builder.xor(*args)


@intrinsic
def step_down(_: Any, members: Any) -> Any:
    """Every member less one; 0 drops out."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wrapped = builder.lshr(args[0], _VECTOR([1] * LANES))
        return _shuffle(builder, args[0], wrapped, list(range(1, LANES + 1)))

    return _SET(_SET), emit


@intrinsic
def sizes(_: Any, low: Any, high: Any) -> Any:
    """The sizes of two sets, in the low and the high half of one integer."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, second = (_call(builder, "llvm.ctpop.v8i64", _VECTOR, arg) for arg in args)
        packed = builder.or_(first, builder.shl(second, _VECTOR([32] * LANES)))
        return _call(builder, "llvm.vector.reduce.add.v8i64", _WORD, packed)

    return types.int64(_SET, _SET), emit
