"""The codes of 16 ordinal patterns at a time, as one vector of 16-bit integers.

The window is cut into four equal runs, and lane 4j + q is for sample j of run q. Comparing floats
gives 64-bit masks, and interleaving four runs of them is much quicker than packing one run into
16 bits. Nothing here checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from kernels.vectors import QUAD, VectorType, repeated

RUNS = 4
LANES = RUNS * QUAD

_CODES = VectorType(types.uint16, LANES)
_LANE_NUMBERS = ir.VectorType(ir.IntType(32), LANES)


@intrinsic
def no_codes(_: Any) -> Any:
    """Zero in every lane."""
    return _CODES(), lambda context, builder, signature, args: context.get_constant_null(_CODES)


@intrinsic
def count_falls(_: Any, counts: Any, x: Any, first: Any, run: Any, ahead: Any) -> Any:
    """The counts, with one added for each sample i at which x[i + ahead] < x[i].

    The samples are the four from `first` on, in each run of `run` samples.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counts, array, start, run, ahead = args
        data = context.make_array(signature.args[1])(context, builder, array).data
        floats = ir.VectorType(ir.DoubleType(), QUAD).as_pointer()
        falls = counts.type(None)
        for number in range(RUNS):
            own, later = (
                builder.load(builder.bitcast(builder.gep(data, [index]), floats), align=1)
                for index in (start, builder.add(start, ahead))
            )
            mask = builder.fcmp_ordered("<", later, own)
            mask = builder.bitcast(
                builder.sext(mask, ir.VectorType(ir.IntType(64), QUAD)), falls.type
            )
            lanes = [lane + LANES * (lane % RUNS == number) for lane in range(LANES)]
            falls = builder.shuffle_vector(falls, mask, _LANE_NUMBERS(lanes))
            start = builder.add(start, run)
        return builder.sub(counts, falls)

    return _CODES(_CODES, x, types.intp, types.intp, types.intp), emit


@intrinsic
def lengthen(_: Any, codes: Any, later_codes: Any, digits: Any, weight: Any) -> Any:
    """The codes of patterns that are one sample longer, with that sample at their start.

    Each is the sample's digit times `weight`, plus the code of the next sample. `later_codes` are
    those of the four samples of each run that follow the four of `codes`.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        codes, later_codes, digits, weight = args
        following = _LANE_NUMBERS(list(range(RUNS, RUNS + LANES)))
        rest = builder.shuffle_vector(codes, later_codes, following)
        return builder.add(builder.mul(digits, repeated(builder, weight, LANES)), rest)

    return _CODES(_CODES, _CODES, _CODES, types.uint16), emit
