"""A layer of a neural network in float32: the one piece of arithmetic that the others repeat.

numba does not keep a block of sums in registers across a loop, so the innermost loop is written
with LLVM's vector types. LLVM fits them to whatever instructions the processor has.
"""

import math
from collections.abc import Callable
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


def _block_of(frames: int, vectors: int, biased: bool = True) -> Callable[..., None]:
    """Make the function that computes `vectors` × LANES outputs for each of `frames` frames.

    It takes (x, step, inputs, weights, width, floor, out), where each array starts at the block.
    `width` is the distance between the rows of `weights`, and between the frames of `out`.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, step, inputs, _, width, floor, _ = arguments
        x, weights, out = (
            context.make_array(signature.args[place])(context, builder, arguments[place]).data
            for place in (0, 3, 6)
        )
        whole = width.type

        def lanes(array: Any, row: Any, vector: int) -> Any:
            place = builder.add(builder.mul(row, width), whole(vector * LANES))
            return builder.bitcast(builder.gep(array, [place]), _VECTOR.as_pointer())

        def repeated(value: Any) -> Any:
            first = builder.insert_element(_VECTOR(None), value, _INDEX(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))

        sums = {}
        for frame, vector in product(range(frames), range(vectors)):
            bias = builder.load(lanes(weights, inputs, vector), align=4) if biased else None
            sums[frame, vector] = cgutils.alloca_once_value(builder, bias or _VECTOR(None))
        with cgutils.for_range(builder, inputs) as loop:
            for (frame, vector), total in sums.items():
                place = builder.add(builder.mul(whole(frame), step), loop.index)
                value = repeated(builder.load(builder.gep(x, [place])))
                row = builder.load(lanes(weights, loop.index, vector), align=4)
                term = builder.fmul(value, row, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        for (frame, vector), total in sums.items():
            value, lowest = builder.load(total), repeated(floor)
            value = builder.select(builder.fcmp_ordered("<", value, lowest), lowest, value)
            builder.store(value, lanes(out, whole(frame), vector), align=4)
        return context.get_dummy_value()

    def block(
        typing: Any, x: Any, step: Any, inputs: Any, weights: Any, width: Any, floor: Any, out: Any
    ) -> Any:
        if not all(a.dtype == types.float32 and a.layout == "C" for a in (x, weights, out)):
            return None
        whole = types.intp
        return types.none(x, whole, whole, weights, whole, types.float32, out), generate

    return intrinsic(block)


_four_frames, _two_vectors, _one_vector = _block_of(4, 1), _block_of(1, 2), _block_of(1, 1)
_three_unbiased = _block_of(1, 3, biased=False)


@kernel
def dense(x: Singles, step: Step, weights: Singles, floor: float, out: Singles) -> None:
    """Fill `out` with frames of max(inputs @ weights[:-1] + weights[-1], floor).

    Each frame's inputs start `step` further along `x`, so overlapping frames make a strided
    convolution. `x` and `out` are flat. A floor of 0 rectifies, and one of -inf does nothing.
    """
    inputs, width = weights.shape[0] - 1, weights.shape[1]
    frames = out.size // width
    for frame in range(0, frames - 3, 4):
        for column in range(0, width, LANES):
            target = out[frame * width + column :]
            _four_frames(x[frame * step :], step, inputs, weights[0, column:], width, floor, target)
    for frame in range(frames - frames % 4, frames):
        source, target = x[frame * step :], out[frame * width :]
        for column in range(0, width - LANES, 2 * LANES):
            _two_vectors(source, step, inputs, weights[0, column:], width, floor, target[column:])
        if width % (2 * LANES):
            last = width - LANES
            _one_vector(source, step, inputs, weights[0, last:], width, floor, target[last:])


@kernel
def correlate(x: Singles, y: Singles, out: Singles) -> None:
    """Fill out[k] with the sum of x[i] * y[i + k]. The size of `out` is a multiple of 3 × LANES."""
    for k in range(0, out.size, 3 * LANES):
        _three_unbiased(x, 0, x.size, y[k:], 1, -math.inf, out[k:])


@kernel
def copy(source: Singles, target: Singles) -> None:
    """Fill `target` from the start of `source`. Slice assignment is slower, and slow to compile."""
    for i in range(target.size):
        target[i] = source[i]
