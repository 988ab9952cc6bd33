"""Short vectors as values inside kernels, for the loops that LLVM does not vectorise by itself.

A quad is four floats, which can be added, subtracted and multiplied. LLVM fits them to whatever
instructions the processor has. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

QUAD = 4


class VectorType(types.Type):
    """The numba type of this many numbers in a register."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(name=f"Vector({lanes} x {dtype})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def loader(lanes: int) -> Callable[..., Any]:
    """Make load(array, indices), which gives this many values of a C-contiguous array."""

    def load(_: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address = _address(context, builder, signature, args, signature.return_type)
            return builder.load(address, align=1)

        return (VectorType(array.dtype, lanes)(array, index), emit) if array.layout == "C" else None

    return intrinsic(load)


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector to a C-contiguous array, starting at an index or a tuple of them."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, vector), align=1)

    fits = array.layout == "C" and array.dtype == vector.dtype
    return (types.void(array, index, vector), emit) if fits else None


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: VectorType) -> Any:
    """A pointer to the vector that starts at index `args[1]` of the array `args[0]`."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    indices = (
        zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True)
        if isinstance(index_type, types.BaseTuple)
        else [(args[1], index_type)]
    )
    index = [context.cast(builder, value, kind, types.intp) for value, kind in indices]
    first = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(first, context.get_value_type(vector).as_pointer())


_QUAD = VectorType(types.float64, QUAD)
_LANE = ir.IntType(32)
load_quad = loader(QUAD)


@intrinsic
def quad(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The quad of four numbers."""
    signature = _QUAD(*[types.float64] * QUAD)
    return signature, lambda context, builder, signature, args: _packed(builder, args)


@intrinsic
def values_of(_: Any, vector: Any) -> Any:
    """The four numbers of a quad, as a tuple."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [builder.extract_element(args[0], _LANE(lane)) for lane in range(QUAD)]
        return context.make_tuple(builder, signature.return_type, values)

    return types.UniTuple(types.float64, QUAD)(_QUAD), emit


@intrinsic
def ones_below(_: Any, vector: Any, limit: Any) -> Any:
    """One in each lane of a quad that is under the limit, and zero in the others."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        below = builder.fcmp_ordered("<", args[0], repeated(builder, args[1], QUAD))
        return builder.select(below, args[0].type([1.0] * QUAD), args[0].type(None))

    return _QUAD(_QUAD, types.float64), emit


def repeated(builder: Any, value: Any, lanes: int) -> Any:
    """For use in intrinsics: an LLVM vector with this value in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, lanes)(None), value, _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, lanes)(None))


def _packed(builder: Any, values: Any) -> Any:
    vector = ir.VectorType(ir.DoubleType(), QUAD)(None)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _LANE(lane))
    return vector


def _define(operation: Any, instruction: str) -> None:
    """Let an operator take two quads, or a float and then a quad."""

    def typer(first: Any, second: Any) -> Any:
        return _QUAD if second == _QUAD and first in (_QUAD, types.float64) else None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = args[0] if signature.args[0] == _QUAD else repeated(builder, args[0], QUAD)
        return getattr(builder, instruction)(first, args[1])

    type_callable(operation)(lambda context: typer)
    lower_builtin(operation, VectorType, VectorType)(emit)
    lower_builtin(operation, types.float64, VectorType)(emit)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
