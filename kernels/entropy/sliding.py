"""Permutation and sample entropy of successive windows, reusing what they have in common.

The values are exactly those of each window taken alone. Permutation entropy keeps the counts of
the patterns in the overlap. Sample entropy keeps the sorted order of the overlap, but must count
its matches again, because the tolerance follows each window's standard deviation.
"""

import math

import numpy as np

from kernels.dsp.moments import deviation, varies
from kernels.entropy.ordinal import Counts, encode_patterns, shannon_entropy_of_counts
from kernels.entropy.templates import RankTable, rank_table, sample_entropy_from_order
from kernels.jit import Floats, Ints, kernel
from kernels.memory import clear, copy


class SlidingEntropies:
    """Both entropies of windows of `samples` values, which usually move on by `hop` values.

    The overlap is checked, not assumed, so any window of the right length may follow any other.
    """

    def __init__(self, samples: int, hop: int, pattern: int, template: int, r: float) -> None:
        if hop < 1 or samples - hop < max(pattern, template + 2):
            raise ValueError(f"windows of {samples} samples overlap too little at a hop of {hop}")
        self._shape = (samples,)
        self._arguments = (
            hop,
            pattern,
            template,
            r,
            np.full(samples, np.nan),
            np.empty((2, samples), np.uint32),
            np.empty(math.factorial(pattern), np.uint32),
            np.empty(samples + hop, np.int64),
            rank_table(samples, template),
        )

    def update(self, x: Floats) -> tuple[float, float]:
        """The normalised permutation entropy at lag 1, and the sample entropy in nats."""
        if x.shape != self._shape:
            raise ValueError(f"expected {self._shape[0]} samples, not shape {x.shape}")
        return slide(x, *self._arguments)


@kernel
def slide(
    x: Floats,
    hop: int,
    pattern: int,
    template: int,
    r: float,
    previous: Floats,
    codes: Counts,
    counts: Counts,
    order: Ints,
    table: RankTable,
) -> tuple[float, float]:
    """Both entropies of x. The second row of `codes` and the last hop of `order` are scratch."""
    if not varies(x):
        return math.nan, math.nan
    kept = replace_window(previous, x, hop)
    update_counts(x, kept, pattern, codes[0], counts, codes[1])
    update_order(x, kept, order, order[x.size :])
    return (
        shannon_entropy_of_counts(counts, x.size - pattern + 1),
        sample_entropy_from_order(x, order, template, r * deviation(x), table),
    )


@kernel
def replace_window(previous: Floats, x: Floats, hop: int) -> int:
    """Copy x to `previous`. Return the length of their overlap, or 0 if x does not continue it."""
    overlap, differs = previous[hop:], False
    for i in range(overlap.size):
        differs |= overlap[i] != x[i]
    copy(x, previous)
    return 0 if differs else overlap.size


@kernel
def update_counts(
    x: Floats, kept: int, m: int, codes: Counts, counts: Counts, scratch: Counts
) -> None:
    """Bring the patterns' codes and counts up to date. The first `kept` samples of x are old."""
    patterns, kept_patterns = x.size - m + 1, max(kept - m + 1, 0)
    if kept:
        for i in range(patterns - kept_patterns):
            counts[codes[i]] -= 1
    else:
        clear(counts)
    copy(codes[patterns - kept_patterns :], codes[:kept_patterns])
    new_codes = codes[kept_patterns:patterns]
    encode_patterns(x[kept_patterns:], m, 1, scratch, new_codes)
    for i in range(new_codes.size):
        counts[new_codes[i]] += 1


@kernel
def update_order(x: Floats, kept: int, order: Ints, hop_order: Ints) -> None:
    """Bring the indices that sort x up to date. The first `kept` samples of x are old."""
    dropped, placed = x.size - kept, 0
    for rank in range(x.size if kept else 0):
        i = order[rank] - dropped
        order[np.uint64(placed)] = i
        placed += i >= 0
    while placed < x.size:
        # Sort one hop by counting the smaller samples, which has no branch to mispredict.
        new = x[placed : placed + hop_order.size]
        for rank in range(new.size):
            hop_order[rank] = -1
        for i in range(new.size):
            rank = 0
            for j in range(new.size):
                rank += new[j] < new[i]
            while hop_order[rank] >= 0:  # An equal sample already has this rank.
                rank += 1
            hop_order[rank] = placed + i
        # Merge it in from the top, where the room is.
        old = placed
        for rank in range(new.size - 1, -1, -1):
            value = x[hop_order[rank]]
            while old > 0 and x[np.uint64(order[np.uint64(old - 1)])] > value:
                order[np.uint64(old + rank)] = order[np.uint64(old - 1)]
                old -= 1
            order[old + rank] = hop_order[rank]
        placed += new.size
