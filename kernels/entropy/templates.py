"""Sample and approximate entropy, by counting template matches on ranks.

Once the window is sorted, the samples within tolerance of any sample have consecutive ranks. So
"is within tolerance" becomes "has a rank in this range", which is exact and needs only 16 bits.
With the templates sorted by their first sample, each can match only its neighbours in that order,
about a ninth of them in EEG. Those are compared 32 at a time.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.dsp.moments import deviation, varies
from kernels.dsp.sorting import SORT_EXTRA, sort_order
from kernels.entropy.lanes import LANES, bitwise_or, count_zeros, excess, load, zeros_like
from kernels.jit import Floats, Ints, kernel
from kernels.memory import clear
from kernels.vectors import QUAD, ones_below, quad, store, values_of

MAX_TEMPLATE = 64
_MIN_TOLERANCE = 1e-150  # Below this, the variance has underflowed.

# The rank table has shape (m + 3, 3, columns). Plane p, up to m, describes sample p of every
# template, with the templates sorted by their first sample and padded by LANES columns each side.
# Its rows are the sample's rank, the lowest rank within tolerance, and the highest minus that.
# Plane m + 1 has the same rows for the samples in order of time. Plane m + 2 takes the counts.
RankTable = NDArray[np.signedinteger]
_RANK, _START, _EXTENT = 0, 1, 2
_SHORT_MATCHES, _LONG_MATCHES = 0, 1  # The rows for templates of m and of m + 1 samples.

TemplateWorkspace = tuple[Ints, Ints, RankTable]  # The order, the sort's scratch and the table.


def rank_table(samples: int, m: int) -> RankTable:
    """An empty rank table for windows of up to this many samples and templates of up to m."""
    dtype = np.int16 if samples <= np.iinfo(np.int16).max else np.int32
    return np.empty((m + 3, 3, samples + 2 * LANES + m), dtype)


def template_workspace(samples: int, m: int) -> TemplateWorkspace:
    """Scratch memory for windows of up to this many samples and templates of up to m."""
    order, scratch = np.empty(samples, np.int64), np.empty(samples + SORT_EXTRA, np.int64)
    return order, scratch, rank_table(samples, m)


@kernel
def sample_entropy_of(x: Floats, m: int, r: float, work: TemplateWorkspace) -> float:
    """Sample entropy in nats, with tolerance r × the standard deviation; NaN where undefined."""
    return sample_entropy_within(x, m, r * deviation(x), work) if varies(x) else math.nan


@kernel
def sample_entropy_within(x: Floats, m: int, tolerance: float, work: TemplateWorkspace) -> float:
    """Sample entropy in nats, with the tolerance in the unit of x.

    x must be finite, unless the tolerance is NaN.
    """
    if x.size < m + 2 or not tolerance < math.inf:
        return math.nan
    order, scratch, table = work
    sort_order(x, order, scratch)
    return sample_entropy_from_order(x, order, m, tolerance, table)


@kernel
def sample_entropy_from_order(
    x: Floats, order: Ints, m: int, tolerance: float, table: RankTable
) -> float:
    """Sample entropy in nats of a finite window, given the indices that sort it."""
    if not _MIN_TOLERANCE < tolerance < math.inf:
        return math.nan
    # The last template of m samples is left out, because it has no sample m + 1.
    _fill_ranks(x, order, m, x.size - m, tolerance, table)
    _count_matches(x.size, m, True, table)
    short_matches = long_matches = 0
    for k in range(x.size):
        short_matches += table[m + 2, _SHORT_MATCHES, k]
        long_matches += table[m + 2, _LONG_MATCHES, k]
    return math.log(short_matches / long_matches) if long_matches else math.nan


@kernel
def approximate_entropy_of(x: Floats, m: int, r: float, work: TemplateWorkspace) -> float:
    """Approximate entropy in nats, with tolerance r × the standard deviation; NaN if undefined."""
    n, tolerance = x.size, r * deviation(x)
    if n < m + 2 or not varies(x) or not _MIN_TOLERANCE < tolerance < math.inf:
        return math.nan
    order, scratch, table = work
    sort_order(x, order, scratch)
    # Pincus counts a distance equal to the tolerance as a match.
    _fill_ranks(x, order, m, n - m + 1, np.nextafter(tolerance, math.inf), table)
    _count_matches(n, m, False, table)
    short_phi = _mean_log_share(table[m + 2, _SHORT_MATCHES, :n], n - m + 1)
    return short_phi - _mean_log_share(table[m + 2, _LONG_MATCHES, :n], n - m)


@kernel
def _mean_log_share(matches: RankTable, templates: int) -> float:
    """Pincus's Φ. A count of zero belongs to no template, since a template matches itself."""
    total, product = 0.0, 1.0
    for k in range(matches.size):
        product *= max(matches[k], 1)
        if product > 1e290:  # One logarithm serves as many factors as a float can hold.
            total += math.log(product)
            product = 1.0
    return (total + math.log(product)) / templates - math.log(templates)


@kernel
def _fill_ranks(
    x: Floats, order: Ints, m: int, templates: int, tolerance: float, table: RankTable
) -> None:
    """Fill the table for the first `templates` templates. Unsigned indices skip a sign test."""
    n, by_time = x.size, m + 1
    # Being within tolerance is mutual, so the search for each range's stop finds the starts too:
    # once a sample's range stops at a rank, no range from that rank on reaches back to the sample.
    starts, stops = table[m + 2, 0], table[m + 2, 1]
    _find_stops(x, order, tolerance, stops)
    clear(starts)
    start = 0
    for rank in range(n):
        i, stop = np.uint64(order[rank]), stops[rank]
        starts[np.uint64(stop)] = rank + 1
        start = max(start, starts[rank])
        table[by_time, _RANK, i] = table[0, _RANK, LANES + rank] = rank
        table[by_time, _START, i] = table[0, _START, LANES + rank] = start
        table[by_time, _EXTENT, i] = table[0, _EXTENT, LANES + rank] = stop - 1 - start
    for past_the_end in range(n, n + m):
        _match_nothing(table, by_time, past_the_end)
    for place in range(1, m + 1):
        for rank in range(n):
            i = np.uint64(order[rank] + place)
            table[place, _RANK, LANES + rank] = table[by_time, _RANK, i]
            table[place, _START, LANES + rank] = table[by_time, _START, i]
            table[place, _EXTENT, LANES + rank] = table[by_time, _EXTENT, i]
    for unused in range(templates, n):
        _match_nothing(table, 0, LANES + table[by_time, _RANK, unused])
    for padding in range(LANES):
        _match_nothing(table, 0, padding)
        _match_nothing(table, 0, LANES + n + padding)


@kernel
def _find_stops(x: Floats, order: Ints, tolerance: float, stops: RankTable) -> None:
    """For each rank, the first one above it that is out of tolerance.

    The processor mispredicts the end of each search, so eight ranks share one.
    """
    n, stop = x.size, 0
    for rank in range(0, n, 2 * QUAD):
        lower, upper = _ranked_quad(x, order, rank), _ranked_quad(x, order, rank + QUAD)
        highest = values_of(upper)[-1]
        lower_stops = upper_stops = quad(stop, stop, stop, stop)
        while stop < n:
            other = x[np.uint64(order[np.uint64(stop)])]
            if other - highest >= tolerance:
                break
            lower_stops += ones_below(other - lower, tolerance)
            upper_stops += ones_below(other - upper, tolerance)
            stop += 1
        for lane, found in enumerate(values_of(lower_stops) + values_of(upper_stops)):
            stops[np.uint64(rank + lane)] = found


@kernel
def _ranked_quad(x: Floats, order: Ints, rank: int) -> Any:
    """The samples of four successive ranks. Past the end, the highest is repeated."""
    last = x.size - 1
    a, b, c, d = min(rank, last), min(rank + 1, last), min(rank + 2, last), min(rank + 3, last)
    return quad(x[order[a]], x[order[b]], x[order[c]], x[order[d]])


@kernel
def _match_nothing(table: RankTable, plane: int, column: int) -> None:
    """Give a column a rank that is in no range, and a range that holds no rank."""
    table[plane, _RANK, column] = -1
    table[plane, _START, column] = -2
    table[plane, _EXTENT, column] = 0


@kernel
def _count_matches(n: int, m: int, each_pair_once: bool, table: RankTable) -> None:
    """Count each template's matches: with all templates, or only with those later in the order."""
    for first in range(0, n, LANES):
        column = first + LANES
        lowest, highest = 1, 0  # The offsets in the order at which these 32 can have a match.
        for lane in range(LANES):
            if table[0, _RANK, column + lane] >= 0:
                offset = table[0, _START, column + lane] - (first + lane)
                highest = max(highest, offset + table[0, _EXTENT, column + lane])
                lowest = lowest if each_pair_once else min(lowest, offset)
        first_other, last_other = column + lowest, column + highest
        if m == 2:
            short, long = _matches_of_two(table, column, first_other, last_other)
        else:
            short, long = _matches_of_any(table, m, column, first_other, last_other)
        store(table, (m + 2, _SHORT_MATCHES, first), short)
        store(table, (m + 2, _LONG_MATCHES, first), long)


@kernel
def _matches_of_any(table: RankTable, m: int, column: int, first: int, last: int) -> Any:
    """How often 32 templates match the 32 at each column from first to last: short, and long."""
    short = long = none = zeros_like(load(table, (0, _RANK, column)))
    for other in range(first, last + 1):
        mismatch = none
        for place in range(m):
            mismatch = bitwise_or(mismatch, _mismatch(table, place, column, other))
        short = count_zeros(short, mismatch)
        long = count_zeros(long, bitwise_or(mismatch, _mismatch(table, m, column, other)))
    return short, long


@kernel
def _matches_of_two(table: RankTable, column: int, first: int, last: int) -> Any:
    """The same for the usual m = 2, where the ranges of all three places stay in registers."""
    short = long = zeros_like(load(table, (0, _RANK, column)))
    for other in range(first, last + 1):
        mismatch = bitwise_or(
            _mismatch(table, 0, column, other), _mismatch(table, 1, column, other)
        )
        short = count_zeros(short, mismatch)
        long = count_zeros(long, bitwise_or(mismatch, _mismatch(table, 2, column, other)))
    return short, long


@kernel
def _mismatch(table: RankTable, place: int, column: int, other: int) -> Any:
    start, extent = load(table, (place, _START, column)), load(table, (place, _EXTENT, column))
    return excess(load(table, (place, _RANK, other)), start, extent)
