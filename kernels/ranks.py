"""Short histories and their quantiles."""

import math

from kernels.jit import Floats, kernel


@kernel
def push(history: Floats, value: float) -> None:
    """Drop the oldest value and put this one last."""
    for i in range(history.size - 1):
        history[i] = history[i + 1]
    history[history.size - 1] = value


@kernel
def sort_present(x: Floats, out: Floats) -> int:
    """Put the values that are not NaN at the start of `out`, ascending, and give their number.

    Quadratic: for a few dozen values.
    """
    count = 0
    for i in range(x.size):
        value = x[i]
        if not math.isnan(value):
            j = count
            while j > 0 and out[j - 1] > value:
                out[j] = out[j - 1]
                j -= 1
            out[j] = value
            count += 1
    return count


@kernel
def quantile(x: Floats, share: float, scratch: Floats) -> float:
    """The nearest-rank quantile of the values that are not NaN; NaN if there are none."""
    count = sort_present(x, scratch)
    return scratch[int(share * (count - 1) + 0.5)] if count else math.nan
