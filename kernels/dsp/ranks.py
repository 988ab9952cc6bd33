"""Short histories and their quantiles."""

import math

from kernels.jit import Floats, kernel
from kernels.memory import copy


@kernel
def push(history: Floats, value: float) -> None:
    """Drop the oldest value and put this one last."""
    copy(history[1:], history[:-1])
    history[-1] = value


@kernel
def sort_present(x: Floats, out: Floats) -> int:
    """Put the values that are not NaN at the start of `out`, ascending, and give their number.

    Each is placed by counting the smaller ones. That is quadratic, but it has no branch to
    mispredict, so for a few dozen values it is quicker than sorting.
    """
    count = 0
    for i in range(x.size):
        out[i] = -math.inf
    for i in range(x.size):
        smaller = 0
        for j in range(x.size):
            smaller += x[j] < x[i]
        if not math.isnan(x[i]):
            out[smaller] = x[i]
            count += 1
    for i in range(1, count):
        out[i] = max(out[i], out[i - 1])  # equal values took one place, and left the next ones
    return count


@kernel
def quantile(x: Floats, share: float, scratch: Floats) -> float:
    """The nearest-rank quantile of the values that are not NaN; NaN if there are none."""
    count = sort_present(x, scratch)
    return scratch[int(share * (count - 1) + 0.5)] if count else math.nan
