"""A layer of a neural network in float32: the one piece of arithmetic that the others repeat.

numba does not keep a block of sums in registers across a loop, so the innermost loop is written
with LLVM's vector types. LLVM fits them to whatever instructions the processor has.
"""

import math
from collections.abc import Callable
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from kernels.jit import kernel

Singles = NDArray[np.float32]
# numba compiles a kernel anew for each literal number that it is given, but only once for np.int64.
Step = int | np.int64
LANES = 16  # A layer's width is a multiple of this.
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


def _are_singles(*arrays: Any) -> bool:
    return all(array.dtype == types.float32 and array.layout == "C" for array in arrays)


def _block_of(frames: int, vectors: int, parts: int, biased: bool = True) -> Callable[..., None]:
    """Make the function that computes `vectors` × LANES outputs for each of `frames` frames.

    It takes (x, step, inputs, weights, width, floor, out, frame, column), where the last two place
    the block. `width` is the distance between the rows of `weights`, and between the frames of
    `out`. Each sum is kept in `parts` parts, so that no addition waits for the one before.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, step, inputs, _, width, floor, _, first_frame, column = arguments
        x, weights, out = (
            context.make_array(signature.args[place])(context, builder, arguments[place]).data
            for place in (0, 3, 6)
        )
        whole = width.type
        rows = [builder.add(first_frame, whole(frame)) for frame in range(frames)]

        def lanes(array: Any, row: Any, vector: int) -> Any:
            place = builder.add(builder.mul(row, width), builder.add(column, whole(vector * LANES)))
            return builder.bitcast(builder.gep(array, [place]), _VECTOR.as_pointer())

        def repeated(value: Any) -> Any:
            first = builder.insert_element(_VECTOR(None), value, _INDEX(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))

        def add_input(number: Any, part: int) -> None:
            for frame, vector in block:
                place = builder.add(builder.mul(rows[frame], step), number)
                value = repeated(builder.load(builder.gep(x, [place])))
                row = builder.load(lanes(weights, number, vector), align=4)
                term = builder.fmul(value, row, flags=["contract"])
                total = sums[frame, vector][part]
                builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)

        block = list(product(range(frames), range(vectors)))
        sums = {
            place: [cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in range(parts)]
            for place in block
        }
        rounds = builder.udiv(inputs, whole(parts))
        with cgutils.for_range(builder, rounds) as loop:
            for part in range(parts):
                add_input(builder.add(builder.mul(loop.index, whole(parts)), whole(part)), part)
        with cgutils.for_range(builder, inputs, builder.mul(rounds, whole(parts))) as loop:
            add_input(loop.index, 0)
        for frame, vector in block:
            value = reduce(builder.fadd, map(builder.load, sums[frame, vector]))
            lowest = repeated(floor)
            if biased:
                value = builder.fadd(value, builder.load(lanes(weights, inputs, vector), align=4))
            value = builder.select(builder.fcmp_ordered("<", value, lowest), lowest, value)
            builder.store(value, lanes(out, rows[frame], vector), align=4)
        # A copy of this in every caller would be no quicker, and would be slow to compile.
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    def typed(
        typing: Any,
        x: Any,
        step: Any,
        inputs: Any,
        weights: Any,
        width: Any,
        floor: Any,
        out: Any,
        frame: Any,
        column: Any,
    ) -> Any:
        if not _are_singles(x, weights, out):
            return None
        n = types.intp
        return types.none(x, n, n, weights, n, types.float32, out, n, n), generate

    return intrinsic(typed)


_four_frames, _two_vectors, _one_vector = _block_of(4, 2, 1), _block_of(1, 2, 4), _block_of(1, 1, 4)
_three_unbiased = _block_of(1, 3, 2, biased=False)


@kernel
def dense(x: Singles, step: Step, weights: Singles, floor: float, out: Singles) -> None:
    """Fill `out` with frames of max(inputs @ weights[:-1] + weights[-1], floor).

    Each frame's inputs start `step` further along `x`, so overlapping frames make a strided
    convolution. `x` and `out` are flat. A floor of 0 rectifies, and one of -inf does nothing.
    """
    inputs, width = weights.shape[0] - 1, weights.shape[1]
    frames, column = out.size // width, 0
    while column < width:
        frame, wide = 0, column + LANES < width
        while frame < frames:
            if not wide:
                _one_vector(x, step, inputs, weights, width, floor, out, frame, column)
            elif frame + 4 > frames:
                _two_vectors(x, step, inputs, weights, width, floor, out, frame, column)
            else:
                _four_frames(x, step, inputs, weights, width, floor, out, frame, column)
                frame += 3
            frame += 1
        column += 2 * LANES


@kernel
def correlate(x: Singles, y: Singles, out: Singles) -> None:
    """Fill out[k] with the sum of x[i] * y[i + k]. The size of `out` is a multiple of 3 × LANES."""
    for k in range(0, out.size, 3 * LANES):
        _three_unbiased(x, 0, x.size, y, 1, -math.inf, out, 0, k)


def _copy(typing: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        origin, goal = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(signature.args, arguments, strict=True)
        )
        cgutils.raw_memmove(builder, goal.data, origin.data, goal.nitems, goal.itemsize)
        return context.get_dummy_value()

    return (types.none(source, target), generate) if _are_singles(source, target) else None


# copy(source, target) fills `target` from the start of `source`. The two may overlap.
copy: Callable[[Singles, Singles], None] = intrinsic(_copy)
