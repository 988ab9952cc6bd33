"""A layer of a neural network in float32: the one piece of arithmetic that the others repeat.

numba does not keep a block of sums in registers across a loop, so the innermost loop is written
with LLVM's vector types. LLVM fits them to whatever instructions the processor has.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from kernels.jit import kernel
from kernels.memory import arrays_of
from kernels.vectors import repeated

Singles = NDArray[np.float32]
LANES = 16  # A layer's width is a multiple of this.
_BLOCK = 4  # This many frames share each load of the weights.
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


@kernel
def dense(x: Singles, step: int, weights: Singles, floor: float, out: Singles) -> None:
    """Fill each row of `out` with frames of max(inputs @ weights[:-1] + weights[-1], floor).

    Each frame's inputs start `step` further along the same row of `x`, so overlapping frames make a
    strided convolution. A floor of 0 rectifies, and one of -inf does nothing. The rows of `x` and
    `out` may lie apart, but the values within a row may not.
    """
    frames = out.size // weights.shape[1]
    in_blocks = frames - frames % _BLOCK
    for column in range(0, weights.shape[1], LANES):
        for frame in range(0, in_blocks, _BLOCK):
            _block_of_frames(x, step, weights, floor, out, frame, column)
        for frame in range(in_blocks, frames):
            _one_frame(x, step, weights, floor, out, frame, column)


@kernel
def correlate(x: Singles, y: Singles, out: Singles) -> None:
    """Fill out[k] with the sum of x[i] * y[i + k]. The size of `out` is a multiple of LANES."""
    for k in range(0, out.size, LANES):
        _correlate_lanes(x, y, out, k)


def _layer_of(frames: int) -> Callable[..., None]:
    """Make the function that computes LANES outputs for each of this many frames."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, step, weights, floor, out, first, column = arrays_of(
            context, builder, signature, arguments
        )
        whole = step.type
        weight_rows, width = cgutils.unpack_tuple(builder, weights.shape)
        inputs = builder.sub(weight_rows, whole(1))
        in_row = builder.udiv(builder.extract_value(out.shape, 1), width)

        def start_of(array: Any, frame: int, distance: Any) -> Any:
            number = builder.add(first, whole(frame))
            row = builder.mul(builder.udiv(number, in_row), builder.extract_value(array.strides, 0))
            place = builder.mul(builder.urem(number, in_row), distance)
            return builder.gep(cgutils.pointer_add(builder, array.data, row), [place])

        columns = builder.gep(weights.data, [column])
        starts = [start_of(x, frame, step) for frame in range(frames)]
        sums = _weighted_sums(context, builder, starts, inputs, columns, width)
        bias = builder.load(_lanes(builder, columns, builder.mul(inputs, width)), align=4)
        lowest = repeated(builder, floor, LANES)
        for frame, total in enumerate(sums):
            value = builder.fadd(total, bias)
            value = builder.select(builder.fcmp_ordered("<", value, lowest), lowest, value)
            builder.store(value, _lanes(builder, start_of(out, frame, width), column), align=4)
        return context.get_dummy_value()

    def typed(
        typing: Any, x: Any, step: Any, weights: Any, floor: Any, out: Any, frame: Any, column: Any
    ) -> Any:
        if not (_are_singles(2, x, weights, out) and weights.layout == "C"):
            return None
        n = types.intp
        return types.none(x, n, weights, types.float32, out, n, n), generate

    return intrinsic(typed)


_block_of_frames, _one_frame = _layer_of(_BLOCK), _layer_of(1)


def _correlation(typing: Any, x: Any, y: Any, out: Any, k: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y, out, k = arrays_of(context, builder, signature, arguments)
        later = builder.gep(y.data, [k])
        (total,) = _weighted_sums(context, builder, [x.data], x.nitems, later, k.type(1))
        builder.store(total, _lanes(builder, out.data, k), align=4)
        return context.get_dummy_value()

    fit = _are_singles(1, x, y, out) and x.layout == y.layout == out.layout == "C"
    return (types.none(x, y, out, types.intp), generate) if fit else None


_correlate_lanes: Callable[[Singles, Singles, Singles, int], None] = intrinsic(_correlation)


def _weighted_sums(
    context: Any, builder: Any, starts: list[Any], inputs: Any, weights: Any, width: Any
) -> list[Any]:
    """For each x in `starts`, the sum over i of x[i] times the LANES weights from i × width on.

    Each sum is kept in parts, so that no addition waits for the one before. Together they fill
    eight of AVX's registers, or eight of AVX-512's, which are twice as wide.
    """
    whole = inputs.type
    vectors = 8 if "+avx512f" in context.codegen().magic_tuple()[2] else 4
    parts = vectors // len(starts)
    sums = [
        [cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in range(parts)] for _ in starts
    ]

    def add_input(number: Any, part: int) -> None:
        row = builder.load(_lanes(builder, weights, builder.mul(number, width)), align=4)
        for start, own in zip(starts, sums, strict=True):
            value = repeated(builder, builder.load(builder.gep(start, [number])), LANES)
            term = builder.fmul(value, row, flags=["contract"])
            total = builder.fadd(builder.load(own[part]), term, flags=["contract"])
            builder.store(total, own[part])

    rounds = builder.udiv(inputs, whole(parts))
    with cgutils.for_range(builder, rounds) as loop:
        for part in range(parts):
            add_input(builder.add(builder.mul(loop.index, whole(parts)), whole(part)), part)
    with cgutils.for_range(builder, inputs, builder.mul(rounds, whole(parts))) as loop:
        add_input(loop.index, 0)
    # A copy of this in every caller would be no quicker, and would be slow to compile.
    builder.function.attributes.add("noinline")
    return [reduce(builder.fadd, map(builder.load, own)) for own in sums]


def _lanes(builder: Any, start: Any, place: Any) -> Any:
    return builder.bitcast(builder.gep(start, [place]), _VECTOR.as_pointer())


def _are_singles(dimensions: int, *arrays: Any) -> bool:
    return all(array.dtype == types.float32 and array.ndim == dimensions for array in arrays)
