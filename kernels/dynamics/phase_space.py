"""Neighbours, pair counts and divergence in a reconstructed phase space."""

import math

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, Ints, array_kernel, kernel, summing_kernel

RADII_PER_OCTAVE = 4
SMALLEST_OCTAVE = -14
RADIUS_COUNT = 17 * RADII_PER_OCTAVE + 1
# A float's exponent and first two mantissa bits number these radii, so no logarithm is taken.
_FIRST_CODE = (1023 + SMALLEST_OCTAVE) * RADII_PER_OCTAVE
_CODE_SHIFT = 50
COUNT_LANES = 4


def pair_radii() -> Floats:
    """The radii of `count_pairs`: 1, 1.25, 1.5 and 1.75 times each power of two, up to 8."""
    return ((_FIRST_CODE + np.arange(RADIUS_COUNT, dtype=np.int64)) << _CODE_SHIFT).view(np.float64)


@array_kernel
def count_pairs(
    x: Floats, lag: int, theiler: int, gaps: Floats, codes: NDArray[np.uint8], counts: Ints
) -> None:
    """Count each pair of states over `theiler` samples apart, at the first radius that holds it.

    `counts` has shape (dimensions, COUNT_LANES, RADIUS_COUNT + 1). The caller sums over the lanes.
    The last column counts the pairs beyond the largest radius. Distance is by the maximum norm,
    and every dimension uses the same states. `gaps` and `codes` are scratch for x.size values and
    for twice as many.
    """
    dimensions = counts.shape[0]
    states = x.size - (dimensions - 1) * lag
    bits = gaps.view(np.int64)
    single, largest = codes[: x.size], codes[x.size :]
    for apart in range(theiler + 1, states):
        later = x[apart:]
        for i in range(later.size):
            gaps[i] = abs(x[i] - later[i])
        for i in range(later.size):
            single[i] = min(max((bits[i] >> _CODE_SHIFT) - _FIRST_CODE + 1, 0), RADIUS_COUNT)
        pairs = states - apart
        for i in range(pairs):
            largest[i] = 0
        for m in range(dimensions):
            coordinate, lanes = single[m * lag :], counts[m]
            for i in range(pairs):
                largest[i] = max(largest[i], coordinate[i])
            # Successive pairs often share a radius: separate lanes let their additions overlap.
            for i in range(pairs):
                lanes[i & (COUNT_LANES - 1), largest[i]] += 1


@kernel
def find_neighbours(
    states: Floats,
    times: Ints,
    queries: Ints,
    theiler: int,
    maximum_norm: bool,
    found: Ints,
    distances: Floats,
) -> None:
    """Find the nearest states to each queried row, nearest first.

    The rows of `states` must ascend by their first coordinate, which bounds the search. States
    within `theiler` samples of the query are skipped. `found` and `distances` have shape
    (queries, neighbours), and hold -1 and infinity where there are too few neighbours.
    """
    last = found.shape[1] - 1
    for q in range(queries.size):
        row, rows, squares = queries[q], found[q], distances[q]
        for k in range(last + 1):
            rows[k], squares[k] = -1, math.inf
        for step in range(1, len(states)):
            within_reach = False
            for other in (row - step, row + step):
                if not 0 <= other < len(states):
                    continue
                if (states[row, 0] - states[other, 0]) ** 2 >= squares[last]:
                    continue
                within_reach = True
                square = 0.0
                for c in range(states.shape[1]):
                    term = (states[row, c] - states[other, c]) ** 2
                    square = max(square, term) if maximum_norm else square + term
                if square < squares[last] and abs(times[row] - times[other]) > theiler:
                    k = last
                    while k > 0 and squares[k - 1] > square:
                        rows[k], squares[k] = rows[k - 1], squares[k - 1]
                        k -= 1
                    rows[k], squares[k] = other, square
            if not within_reach:
                break
        for k in range(last + 1):
            squares[k] = math.sqrt(squares[k])


@summing_kernel
def mean_log_distance(states: Floats, first: Ints, second: Ints, floor: float, out: Floats) -> None:
    """out[k] is the mean of ln max(distance, floor) between the paired states, k samples later."""
    for k in range(out.size):
        total = 0.0
        for pair in range(first.size):
            square = 0.0
            for c in range(states.shape[1]):
                square += (states[first[pair] + k, c] - states[second[pair] + k, c]) ** 2
            total += math.log(max(square, floor * floor))
        out[k] = 0.5 * total / first.size
