"""Means and spreads of a window."""

import math

from kernels.jit import Floats, kernel, summing_kernel


@summing_kernel
def mean(x: Floats) -> float:
    """The arithmetic mean."""
    total = 0.0
    for i in range(x.size):
        total += x[i]
    return total / x.size


@summing_kernel
def deviation(x: Floats) -> float:
    """The population standard deviation."""
    centre = mean(x)
    total = 0.0
    for i in range(x.size):
        total += (x[i] - centre) ** 2
    return math.sqrt(total / x.size)


@summing_kernel
def finite(x: Floats) -> bool:
    """Whether the window holds neither NaN nor infinity."""
    total = 0.0
    for i in range(x.size):
        total += x[i] * 0.0
    return total == 0.0


@kernel
def varies(x: Floats) -> bool:
    """Whether the window is finite throughout and not constant, so that it has an entropy."""
    for i in range(x.size):
        if x[i] != x[0]:
            return finite(x)
    return False


@kernel
def middle_deviation(rows: Floats, samples: int) -> float:
    """The median, over the rows that are finite there, of the deviation of the last samples."""
    low, high = 0.0, math.inf
    start = rows.shape[1] - samples
    for candidate in range(rows.shape[0]):
        value = deviation(rows[candidate, start:])
        if not low <= value < high:
            continue
        smaller = equal = whole = 0
        for row in range(rows.shape[0]):
            other = deviation(rows[row, start:])
            smaller += other < value
            equal += other == value
            whole += other < math.inf
        if whole // 2 < smaller:
            high = value
        elif whole // 2 >= smaller + equal:
            low = value
        else:
            return value
    return math.nan
