"""Permutation entropies, from ordinal patterns that are numbered without sorting.

A pattern's number is its Lehmer code: each sample gives one digit, the count of the later samples
in the pattern that are smaller. So of two equal samples the earlier ranks lower.
"""

import math

import numpy as np
from numpy.typing import NDArray

from kernels.dsp.moments import varies
from kernels.jit import Floats, array_kernel, kernel, summing_kernel
from kernels.memory import clear
from kernels.vectors import QUAD, quad, values_of

Counts = NDArray[np.uint32]

MAX_PATTERN = 10
_FACTORIALS = np.array([math.factorial(m) for m in range(MAX_PATTERN + 1)], np.int64)
_N_LOG_N = np.arange(4096) * np.log(np.maximum(np.arange(4096), 1))


def ordinal_workspace(samples: int, m: int) -> Counts:
    """Scratch memory for windows of up to this many samples and patterns of up to m."""
    return np.empty(2 * samples + math.factorial(m), np.uint32)


@kernel
def permutation_entropy_of(x: Floats, m: int, lag: int, order: float, work: Counts) -> float:
    """Normalised permutation entropy of a Rényi order (1 for Shannon); NaN where undefined."""
    return entropy_of_counts(pattern_counts(x, m, lag, work), order)


@array_kernel
def pattern_counts(x: Floats, m: int, lag: int, work: Counts) -> Counts:
    """How often each of the m! patterns occurs, as a view of `work`.

    The view is empty if x is too short, constant or not finite.
    """
    patterns = x.size - (m - 1) * lag
    if patterns < 1 or not varies(x):
        return work[:0]
    codes, counts = work[x.size :], work[2 * x.size : 2 * x.size + _FACTORIALS[m]]
    encode_patterns(x, m, lag, work, codes)
    clear(counts)
    for i in range(patterns):
        counts[codes[i]] += 1
    return counts


@kernel
def encode_patterns(x: Floats, m: int, lag: int, smaller: Counts, codes: Counts) -> None:
    """Write the code of each pattern of x to `codes`. `smaller` is scratch for x.size values.

    Each pass looks one lag further ahead, and so completes the digit of one more sample.
    """
    patterns = x.size - (m - 1) * lag
    clear(smaller[: x.size])
    clear(codes[:patterns])
    for ahead in range(1, m):
        later = x[ahead * lag :]
        for i in range(later.size):
            smaller[i] += np.uint32(later[i] < x[i])
        weight, digits = np.uint32(_FACTORIALS[ahead]), smaller[(m - 1 - ahead) * lag :]
        for i in range(patterns):
            codes[i] += weight * digits[i]


@summing_kernel
def entropy_of_counts(counts: Counts, order: float) -> float:
    """Rényi entropy as a share of its maximum; order 1 is Shannon's. NaN if `counts` is empty."""
    if counts.size == 0:
        return math.nan
    total = 0
    for i in range(counts.size):
        total += counts[i]
    if order == 1.0:
        return shannon_entropy_of_counts(counts, total)
    power_sum = 0.0
    for i in range(counts.size):
        if counts[i]:
            share = counts[i] / total
            power_sum += share * share if order == 2.0 else share**order
    # Adding zero turns -0.0 into 0.0.
    return math.log(power_sum) / (1.0 - order) / math.log(counts.size) + 0.0


@kernel
def shannon_entropy_of_counts(counts: Counts, total: int) -> float:
    """Shannon entropy as a share of its maximum, for counts that sum to `total`."""
    # Looking four counts up one by one is quicker than the gather that LLVM would choose.
    in_quads = counts.size - counts.size % QUAD if total < _N_LOG_N.size else 0
    sums = quad(0.0, 0.0, 0.0, 0.0)
    for i in range(0, in_quads, QUAD):
        sums += quad(
            _term(counts, i), _term(counts, i + 1), _term(counts, i + 2), _term(counts, i + 3)
        )
    a, b, c, d = values_of(sums)
    weighted = (a + b) + (c + d)
    for i in range(in_quads, counts.size):
        if counts[i]:
            weighted += counts[i] * math.log(counts[i])
    return max(0.0, (math.log(total) - weighted / total) / math.log(counts.size))


@kernel
def _term(counts: Counts, i: int) -> float:
    return _N_LOG_N[counts[np.uint64(i)]]
