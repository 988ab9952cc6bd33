"""Copying and clearing inside kernels. These compile and run faster than the loops would."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray


def arrays_of(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """An intrinsic's arguments, with the `data`, `shape` and `strides` of each array laid open."""
    return [
        context.make_array(kind)(context, builder, value)
        if isinstance(kind, types.Array)
        else value
        for kind, value in zip(signature.args, arguments, strict=True)
    ]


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
