"""Causal filtering with second-order sections, in scipy's layout."""

import math

from kernels.jit import Floats, kernel


@kernel
def filter_block(sections: Floats, state: Floats, x: Floats, out: Floats) -> None:
    """Filter the next samples of one channel; `out` may be `x`. `state` is sections × 2.

    A sample that is not finite gives NaN and puts the filter back at rest, so it recovers.
    """
    for i in range(x.size):
        value = x[i]
        if not abs(value) < math.inf:
            for k in range(sections.shape[0]):
                state[k, 0] = state[k, 1] = 0.0
            out[i] = math.nan
            continue
        for k in range(sections.shape[0]):
            result = sections[k, 0] * value + state[k, 0]
            state[k, 0] = sections[k, 1] * value - sections[k, 4] * result + state[k, 1]
            state[k, 1] = sections[k, 2] * value - sections[k, 5] * result
            value = result
        out[i] = value
