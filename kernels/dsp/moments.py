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


@summing_kernel
def mean_square(x: Floats) -> float:
    """The power of a window."""
    total = 0.0
    for i in range(x.size):
        total += x[i] * x[i]
    return total / x.size
