"""Faster permutation entropy for the two pattern lengths in common use, 3 and 6.

These serve `kernels.permutation_entropy`. They allocate their own scratch memory, which costs less
than passing it in from Python. The window must hold at least one pattern.
"""

import math

import numpy as np

from kernels.dsp.moments import varies
from kernels.entropy.lanes import LANES, count_falls, load, zeros_like
from kernels.entropy.ordinal import shannon_entropy_of_counts
from kernels.jit import Floats, array_kernel
from kernels.vectors import store


@array_kernel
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
    counts = np.empty(6, np.uint32)
    counts[5] = both_fall
    counts[4] = falls_and_ends_lower - both_fall
    counts[3] = ends_lower - falls_and_ends_lower
    counts[2] = first_falls - falls_and_ends_lower
    counts[1] = second_falls - both_fall - (ends_lower - falls_and_ends_lower)
    counts[0] = third.size - first_falls - second_falls + both_fall
    return shannon_entropy_of_counts(counts, third.size)


@array_kernel
def entropy_of_sixes(x: Floats) -> float:
    """m = 6 and lag 1. Four equal runs of the window are coded side by side, in 16-bit lanes."""
    if not varies(x):
        return math.nan
    # Each run's last pattern needs the digits of four more samples, which look five further ahead.
    run = (x.size - 9) // 4 if x.size >= 9 + LANES else 0
    coded = 4 * run
    # Row d counts the smaller among the d samples after each sample. Row 0 takes the codes, and
    # row 6 their histogram, since a second allocation would add a twentieth to the time.
    work = np.empty((7, max(coded + LANES, 2 * 720)), np.uint16)
    columns = coded + 4 * 4 if run else 0
    for step in range(0, columns, LANES):
        # The last step overlaps the one before, so as not to read past the end of x.
        column = min(step, columns - LANES)
        # Storing only after all five comparisons lets them share their loads.
        of_1 = count_falls(zeros_like(load(work, (0, 0))), x, column // 4, run, 1)
        of_2 = count_falls(of_1, x, column // 4, run, 2)
        of_3 = count_falls(of_2, x, column // 4, run, 3)
        of_4 = count_falls(of_3, x, column // 4, run, 4)
        of_5 = count_falls(of_4, x, column // 4, run, 5)
        store(work, (1, column), of_1)
        store(work, (2, column), of_2)
        store(work, (3, column), of_3)
        store(work, (4, column), of_4)
        store(work, (5, column), of_5)
    for i in range(coded):
        work[0, i] = (
            120 * work[5, i]
            + 24 * work[4, i + 4]
            + 6 * work[3, i + 8]
            + 2 * work[2, i + 12]
            + work[1, i + 16]
        )
    counts = work[6, : 2 * 720].view(np.uint32)
    for code in range(720):
        counts[code] = 0
    for i in range(coded):
        counts[work[0, i]] += np.uint32(1)
    for i in range(coded, x.size - 5):  # The few patterns that follow the four runs.
        code = 0
        for place in range(5):
            code *= 6 - place
            for later in range(place + 1, 6):
                code += x[np.uint64(i + later)] < x[np.uint64(i + place)]
        counts[code] += np.uint32(1)
    return shannon_entropy_of_counts(counts, x.size - 5)
