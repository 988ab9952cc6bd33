"""Permutation entropies, from ordinal patterns coded without sorting."""

import math

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, kernel, summing_kernel
from kernels.moments import varies

Counts = NDArray[np.uint32]

MAX_PATTERN = 10
_N_LOG_N = np.arange(4096) * np.log(np.maximum(np.arange(4096), 1))


def ordinal_workspace(samples: int, m: int) -> Counts:
    """Scratch memory for windows of up to this many samples and patterns of m."""
    return np.empty(2 * samples + math.factorial(m), np.uint32)


@kernel
def pattern_counts(x: Floats, m: int, lag: int, work: Counts) -> Counts:
    """How often each of the m! patterns occurs, as a view of `work`; empty where undefined.

    A pattern's Lehmer code weighs, for each of its samples, how many later ones are smaller. So of
    equal samples the earlier ranks lower.
    """
    n = x.size
    patterns = n - (m - 1) * lag
    if patterns < 1 or not varies(x):
        return work[:0]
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
    counts = work[2 * n : 2 * n + np.int64(weight) * m]
    for i in range(counts.size):
        counts[i] = 0
    for i in range(patterns):
        counts[codes[i]] += 1
    return counts


@summing_kernel
def entropy_of_counts(counts: Counts, order: float) -> float:
    """Rényi entropy as a share of its maximum; order 1 is Shannon's. NaN without counts."""
    if counts.size == 0:
        return math.nan
    if order != 1.0:
        return math.log(power_sum(counts, order)) / (1.0 - order) / math.log(counts.size) + 0.0
    total, weighted = 0, 0.0
    for i in range(counts.size):
        count = counts[i]
        total += count
        weighted += _N_LOG_N[count] if count < _N_LOG_N.size else count * math.log(count)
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
