"""Permutation entropies, from ordinal patterns coded without sorting."""

import math

import numpy as np
from numpy.typing import NDArray

from kernels.dsp.moments import finite, varies
from kernels.jit import Floats, kernel, summing_kernel

Counts = NDArray[np.uint32]

MAX_PATTERN = 10
_N_LOG_N = np.arange(4096) * np.log(np.maximum(np.arange(4096), 1))


def ordinal_workspace(samples: int, m: int) -> Counts:
    """Scratch memory for windows of up to this many samples and patterns of m."""
    return np.empty(2 * samples + math.factorial(m), np.uint32)


@kernel
def pattern_kinds(m: int) -> int:
    """m!, which numba's math lacks."""
    kinds = 1
    for factor in range(2, m + 1):
        kinds *= factor
    return kinds


@kernel
def pattern_counts(x: Floats, m: int, lag: int, work: Counts) -> Counts:
    """How often each of the m! patterns occurs, as a view of `work`; empty where undefined.

    A pattern's Lehmer code weighs, for each of its samples, how many later ones are smaller. So of
    equal samples the earlier ranks lower.
    """
    patterns = x.size - (m - 1) * lag
    if patterns < 1 or not finite(x):
        return work[:0]
    kinds = pattern_kinds(m)
    counts = work[2 * x.size : 2 * x.size + kinds]
    for i in range(kinds):
        counts[i] = 0
    if m == 3:
        _count_threes(x, lag, counts)
    elif m == 6 and lag == 1:
        _count_sixes(x, work.view(np.uint16), counts)
    else:
        _count_any(x, m, lag, work, counts)
    if counts[0] == patterns and not varies(x):
        return work[:0]
    return counts


@kernel
def _count_any(x: Floats, m: int, lag: int, work: Counts, counts: Counts) -> None:
    """A pass for each distance within the pattern, over the whole window."""
    n, patterns = x.size, x.size - (m - 1) * lag
    smaller, codes = work[:n], work[n : n + patterns]
    for i in range(n + patterns):
        work[i] = 0
    weight = np.uint32(1)
    for reach in range(1, m):
        later = x[reach * lag :]
        for i in range(later.size):
            smaller[i] += np.uint32(later[i] < x[i])
        weight = np.uint32(weight * reach)
        digits = smaller[(m - 1 - reach) * lag :]
        for i in range(patterns):
            codes[i] += weight * digits[i]
    for i in range(patterns):
        counts[codes[i]] += 1


@kernel
def _count_threes(x: Floats, lag: int, counts: Counts) -> None:
    """Six counts follow from five sums of comparisons, which vectorise as a histogram cannot."""
    second, third = x[lag:], x[2 * lag :]
    first_falls = second_falls = ends_lower = both_fall = falls_and_ends_lower = 0
    for i in range(third.size):
        a, b, c = second[i] < x[i], third[i] < second[i], third[i] < x[i]
        first_falls += a
        second_falls += b
        ends_lower += c
        both_fall += a & b
        falls_and_ends_lower += a & c
    counts[5] = both_fall
    counts[4] = falls_and_ends_lower - both_fall
    counts[3] = ends_lower - falls_and_ends_lower
    counts[2] = first_falls - falls_and_ends_lower
    counts[1] = second_falls - both_fall - (ends_lower - falls_and_ends_lower)
    counts[0] = third.size - first_falls - second_falls + both_fall


@kernel
def _count_sixes(x: Floats, work: NDArray[np.uint16], counts: Counts) -> None:
    """The monitor's own case, in 16-bit lanes.

    Octal digit d of `smaller[i]` counts the smaller among the d + 1 samples that follow sample i.
    """
    n = x.size
    smaller, codes = work[:n], work[n : 2 * n - 5]
    for i in range(codes.size):
        smaller[i] = (
            0o11111 * (x[i + 1] < x[i])
            + 0o11110 * (x[i + 2] < x[i])
            + 0o11100 * (x[i + 3] < x[i])
            + 0o11000 * (x[i + 4] < x[i])
            + 0o10000 * (x[i + 5] < x[i])
        )
    for i in range(n - 5, n):
        smaller[i] = 0
        for j in range(i + 1, n):
            smaller[i] += (0o1111 << 3 * (j - i - 1)) * (x[j] < x[i]) & 0o7777
    for i in range(codes.size):
        codes[i] = (
            120 * (smaller[i] >> 12)
            + 24 * (smaller[i + 1] >> 9 & 7)
            + 6 * (smaller[i + 2] >> 6 & 7)
            + 2 * (smaller[i + 3] >> 3 & 7)
            + (smaller[i + 4] & 7)
        )
    for i in range(codes.size):
        counts[codes[i]] += np.uint32(1)


@summing_kernel
def entropy_of_counts(counts: Counts, order: float) -> float:
    """Rényi entropy as a share of its maximum; order 1 is Shannon's. NaN without counts."""
    if counts.size == 0:
        return math.nan
    if order != 1.0:
        return math.log(power_sum(counts, order)) / (1.0 - order) / math.log(counts.size) + 0.0
    total, weighted = 0, 0.0
    for i in range(counts.size):
        total += counts[i]
    if total < _N_LOG_N.size:
        for i in range(counts.size):
            weighted += _N_LOG_N[counts[i]]
    else:
        for i in range(counts.size):
            weighted += counts[i] * math.log(max(counts[i], 1))
    return max(0.0, (math.log(total) - weighted / total) / math.log(counts.size))


@summing_kernel
def power_sum(counts: Counts, order: float) -> float:
    """The sum of the probabilities, each raised to a positive order."""
    total, squares = 0.0, 0.0
    for i in range(counts.size):
        total += counts[i]
        squares += float(counts[i]) * counts[i]
    if order == 2.0:
        return squares / (total * total)
    powers = 0.0
    for i in range(counts.size):
        if counts[i]:
            powers += (counts[i] / total) ** order
    return powers


@kernel
def permutation_entropy_of(x: Floats, m: int, lag: int, order: float, work: Counts) -> float:
    """Normalised permutation entropy of a Rényi order (1 for Shannon); NaN where undefined."""
    return entropy_of_counts(pattern_counts(x, m, lag, work), order)
