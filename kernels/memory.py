"""Copying, clearing and scratch memory in kernels. These compile and run faster than numba's."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import DTypeLike, NDArray


def arrays_of(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """An intrinsic's arguments, with the `data`, `shape` and `strides` of each array laid open."""
    return [
        context.make_array(kind)(context, builder, value)
        if isinstance(kind, types.Array)
        else value
        for kind, value in zip(signature.args, arguments, strict=True)
    ]


def on_stack(shape: tuple[int, ...], dtype: DTypeLike) -> Callable[[], NDArray[Any]]:
    """Make a function that gives a kernel a small empty array, which lasts until it returns."""
    model = np.empty(shape, dtype)
    kind = types.Array(from_dtype(model.dtype), model.ndim, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = cgutils.alloca_once(builder, context.get_data_type(kind.dtype), model.size)
        data.align = 64  # No vector then straddles two cache lines.
        array, whole = context.make_array(kind)(context, builder), cgutils.intp_t
        sizes, strides = [*map(whole, model.shape)], [*map(whole, model.strides)]
        populate_array(array, data, sizes, strides, model.itemsize, meminfo=None)
        return array._getvalue()

    return intrinsic(lambda typing: (kind(), generate))


def _copy(typing: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        origin, goal = arrays_of(context, builder, signature, arguments)
        cgutils.raw_memmove(builder, goal.data, origin.data, goal.nitems, goal.itemsize)
        return context.get_dummy_value()

    alike = source.dtype == target.dtype and source.layout == target.layout == "C"
    return (types.none(source, target), generate) if alike else None


def _clear(typing: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (goal,) = arrays_of(context, builder, signature, arguments)
        cgutils.memset(builder, goal.data, builder.mul(goal.nitems, goal.itemsize), 0)
        return context.get_dummy_value()

    return (types.none(target), generate) if target.layout == "C" else None


# copy(source, target) fills `target` from the start of `source`. The two may overlap.
copy: Callable[[NDArray[Any], NDArray[Any]], None] = intrinsic(_copy)
# clear(target) fills it with zeros.
clear: Callable[[NDArray[Any]], None] = intrinsic(_clear)
