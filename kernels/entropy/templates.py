"""Sample and approximate entropy, by counting template matches with bit sets.

Once the window is sorted, the samples within tolerance of any sample are one run of the order, so
their set is the difference of two prefix sets. Templates match where the sets of consecutive
samples, each moved down by its place in the template, intersect. Taking 512 columns at a time
keeps the prefix sets in the first-level cache, and memory linear in the window's length.
"""

import math

import numpy as np

from kernels.dsp.moments import deviation, varies
from kernels.dsp.sorting import SORT_EXTRA, sort_order
from kernels.entropy.bitset import BITS, LANES, below, both, differ, load, sizes, step_down, store
from kernels.jit import Floats, Ints, kernel

MAX_TEMPLATE = 64
_TABLE_WORDS = (BITS + 2) * LANES
_LOW_HALF = 0xFFFFFFFF
_SMALLEST = 1e-150  # of a tolerance; below it the variance has underflowed


def template_workspace(samples: int) -> Ints:
    """Scratch memory for windows of up to this many samples."""
    return np.empty(_TABLE_WORDS + SORT_EXTRA + 5 * samples + 1, np.int64)


@kernel
def sample_entropy_of(x: Floats, m: int, r: float, work: Ints) -> float:
    """Sample entropy in nats, with tolerance r × the standard deviation; NaN where undefined."""
    templates = x.size - m
    if templates < 2 or not varies(x):
        return math.nan
    return sample_entropy_within(x, m, r * deviation(x), work)


@kernel
def sample_entropy_within(x: Floats, m: int, tolerance: float, work: Ints) -> float:
    """Sample entropy of a finite window, matching what is closer than an absolute tolerance."""
    templates = x.size - m
    if templates < 2 or not _SMALLEST < tolerance < math.inf:
        return math.nan
    matches = _count_matches(x, m, tolerance, work)
    total = 0
    longer = -templates
    for i in range(templates):
        total += matches[i] & _LOW_HALF
        longer += matches[i] >> 32
    # The last template of m samples has no continuation, so matches with it do not count.
    shorter = total - ((matches[templates] & _LOW_HALF) - 1) - templates
    if longer <= 0:
        return math.nan
    return math.log(shorter / longer)


@kernel
def approximate_entropy_of(x: Floats, m: int, r: float, work: Ints) -> float:
    """Approximate entropy in nats, with tolerance r × the standard deviation; NaN if undefined."""
    templates = x.size - m
    tolerance = r * deviation(x)
    if templates < 2 or not varies(x) or not _SMALLEST < tolerance < math.inf:
        return math.nan
    # Pincus counts a distance equal to the tolerance as a match.
    matches = _count_matches(x, m, np.nextafter(tolerance, math.inf), work)
    shorter = _sum_of_logs(matches[: templates + 1], 0) / (templates + 1) - math.log(templates + 1)
    longer = _sum_of_logs(matches[:templates], 32) / templates - math.log(templates)
    return shorter - longer


@kernel
def _sum_of_logs(matches: Ints, shift: int) -> float:
    total, product = 0.0, 1.0
    for i in range(matches.size):
        product *= (matches[i] >> shift) & _LOW_HALF
        if product > 1e290:
            total += math.log(product)
            product = 1.0
    return total + math.log(product)


@kernel
def _count_matches(x: Floats, m: int, tolerance: float, work: Ints) -> Ints:
    """For each template, its matches (itself too) of length m and, in the high half, m + 1."""
    n = x.size
    aligned = (-np.int64(work.ctypes.data) & 63) // 8
    prefixes = work[aligned:_TABLE_WORDS]
    rest = work[_TABLE_WORDS:]
    order, first, last, matches = (
        rest[:n],
        rest[n : 2 * n],
        rest[2 * n : 3 * n],
        rest[3 * n : 4 * n],
    )
    held = rest[4 * n :]
    sort_order(x, order, held)

    start = stop = 0
    for k in range(n):
        value = x[order[k]]
        while value - x[order[start]] >= tolerance:
            start += 1
        while stop < n and x[order[stop]] - value < tolerance:
            stop += 1
        first[order[k]], last[order[k]] = start, stop
        matches[k] = 0

    columns = below(BITS - m)
    for base in range(0, n - m + 1, BITS - m):
        # held[k] is how many of the k smallest samples lie in this block of columns.
        members = below(0)
        store(prefixes, 0, members)
        held[0] = count = 0
        for k in range(n):
            column = order[k] - base
            inside = 1 if np.uint64(column) < np.uint64(BITS) else 0
            members = differ(members, differ(below(column * inside), below((column + 1) * inside)))
            count += inside
            store(prefixes, count, members)
            held[k + 1] = count

        following = below(0)
        for i in range(n - m, -1, -1):
            near = shorter = below(BITS)
            for j in range(i + m - 1, i - 1, -1):
                near = differ(
                    load(prefixes, held[np.uint64(first[np.uint64(j)])]),
                    load(prefixes, held[np.uint64(last[np.uint64(j)])]),
                )
                shorter = near if j == i + m - 1 else both(near, step_down(shorter))
            matches[i] += sizes(both(shorter, columns), both(near, step_down(following)))
            following = shorter
    return matches
