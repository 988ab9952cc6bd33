"""Causal filtering with second-order sections, in scipy's layout."""

import math

import numpy as np

from kernels.jit import Floats, kernel
from kernels.vectors import QUAD, load_quad, quad, store, values_of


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


def resting_states(sections: Floats, rows: int) -> Floats:
    """The states for `filter_rows`: sections × 2 × the rows, made up to a multiple of four."""
    return np.zeros((len(sections), 2, QUAD * math.ceil(rows / QUAD)))


@kernel
def filter_rows(sections: Floats, states: Floats, x: Floats, out: Floats) -> None:
    """Filter the next samples of each row of x, four rows at a time; `out` may be `x`.

    After a NaN the rest of that row is NaN, and its filter is at rest for the next call.
    """
    last = len(x) - 1
    for a in range(0, len(x), QUAD):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        for i in range(x.shape[1]):
            value = quad(x[a, i], x[b, i], x[c, i], x[d, i])
            for k in range(len(sections)):
                b0, b1, b2 = sections[k, 0], sections[k, 1], sections[k, 2]
                a1, a2 = sections[k, 4], sections[k, 5]
                result = b0 * value + load_quad(states, (k, 0, a))
                store(states, (k, 0, a), b1 * value - a1 * result + load_quad(states, (k, 1, a)))
                store(states, (k, 1, a), b2 * value - a2 * result)
                value = result
            # Spare lanes repeat the last row, so they give the same values.
            out[a, i], out[b, i], out[c, i], out[d, i] = values_of(value)
    for lane in range(states.shape[2]):
        if not abs(states[-1, 0, lane]) < math.inf:
            for k in range(len(sections)):
                states[k, 0, lane] = states[k, 1, lane] = 0.0
