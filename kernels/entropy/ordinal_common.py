"""Faster permutation entropy for the two pattern lengths in common use, 3 and 6.

These serve `kernels.permutation_entropy`. Their scratch memory is on the stack, which costs less
than passing it in from Python. The window must hold at least one pattern.
"""

import math

import numpy as np

from kernels.dsp.moments import varies
from kernels.entropy.ordinal import Counts, shannon_entropy_of_counts
from kernels.entropy.pattern_lanes import LANES, RUNS, count_falls, lengthen, no_codes
from kernels.jit import Floats, kernel
from kernels.memory import clear, on_stack
from kernels.vectors import QUAD, store

# Codes wait for this many steps to be counted, so that counting overlaps the next comparisons.
_WAITING_STEPS = 7
_SLOTS = _WAITING_STEPS + 1

_counts_of_threes = on_stack((math.factorial(3),), np.uint32)
_counts_of_sixes = on_stack((math.factorial(6),), np.uint32)
_waiting_codes = on_stack((_SLOTS, LANES), np.uint16)


@kernel
def entropy_of_threes(x: Floats, lag: int) -> float:
    """m = 3. The six counts follow from five sums, which vectorise where a histogram cannot."""
    if not varies(x):
        return math.nan
    second, third = x[lag:], x[2 * lag :]
    first_falls = second_falls = ends_lower = both_fall = falls_and_ends_lower = 0
    for i in range(third.size):
        a, b, c = second[i] < x[i], third[i] < second[i], third[i] < x[i]
        first_falls += a
        second_falls += b
        ends_lower += c
        both_fall += a & b
        falls_and_ends_lower += a & c
    counts = _counts_of_threes()
    counts[5] = both_fall
    counts[4] = falls_and_ends_lower - both_fall
    counts[3] = ends_lower - falls_and_ends_lower
    counts[2] = first_falls - falls_and_ends_lower
    counts[1] = second_falls - both_fall - (ends_lower - falls_and_ends_lower)
    counts[0] = third.size - first_falls - second_falls + both_fall
    return shannon_entropy_of_counts(counts, third.size)


@kernel
def entropy_of_sixes(x: Floats) -> float:
    """m = 6 and lag 1. Four equal runs of the window are coded side by side."""
    if not varies(x):
        return math.nan
    counts = _counts_of_sixes()
    clear(counts)
    # Each run's last pattern needs the digits of four more samples, which look five further ahead.
    steps = max(x.size - 9, 0) // LANES
    if steps:
        _count_runs(x, steps, counts)
    for i in range(steps * LANES, x.size - 5):  # The few patterns that follow the four runs.
        code = 0
        for place in range(5):
            code *= 6 - place
            for later in range(place + 1, 6):
                code += x[np.uint64(i + later)] < x[np.uint64(i + place)]
        counts[code] += np.uint32(1)
    return shannon_entropy_of_counts(counts, x.size - 5)


@kernel
def _count_runs(x: Floats, steps: int, counts: Counts) -> None:
    """Count the first steps × LANES patterns of six samples.

    A pattern's code is built on those of the shorter ones that start a sample later. So the steps
    run backwards, and begin one beyond the end of the runs.
    """
    run, waiting = steps * LANES // RUNS, _waiting_codes()
    later_2 = later_3 = later_4 = later_5 = no_codes()
    for step in range(steps, -1, -1):
        codes_2 = count_falls(no_codes(), x, QUAD * step, run, 1)
        digits = count_falls(codes_2, x, QUAD * step, run, 2)
        codes_3 = lengthen(codes_2, later_2, digits, 2)
        digits = count_falls(digits, x, QUAD * step, run, 3)
        codes_4 = lengthen(codes_3, later_3, digits, 6)
        digits = count_falls(digits, x, QUAD * step, run, 4)
        codes_5 = lengthen(codes_4, later_4, digits, 24)
        digits = count_falls(digits, x, QUAD * step, run, 5)
        codes_6 = lengthen(codes_5, later_5, digits, 120)
        later_2, later_3, later_4, later_5 = codes_2, codes_3, codes_4, codes_5
        store(waiting, (step % _SLOTS, 0), codes_6)
        if step + _WAITING_STEPS < steps:
            for lane in range(LANES):
                counts[waiting[(step + _WAITING_STEPS) % _SLOTS, lane]] += np.uint32(1)
    for slot in range(min(steps, _WAITING_STEPS)):
        for lane in range(LANES):
            counts[waiting[slot, lane]] += np.uint32(1)
