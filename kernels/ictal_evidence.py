"""From features to evidence of a seizure: a small network, smoothing, and pooling over the head."""

import math

from kernels.jit import Floats, kernel, summing_kernel

# The network has two outputs, as log odds. CHANGE weighs the background too. PATTERN does not, so
# it still knows a seizure that was there from the start or has lasted long.
CHANGE, PATTERN, LASTING, OPENING, HOLDING = range(5)  # the columns of `evidence`
COLUMNS = 5

NONE = -4.0  # one second can count this much against a seizure
_MOST = 6.0  # and this much for it, so that no single artefact decides
_QUICK = 0.25  # share of the newest second in CHANGE and PATTERN
_SLOW = 0.05  # and in LASTING
_LASTING_DISCOUNT = 0.5
_POOLED = 3  # the most derivations that are asked to agree


@summing_kernel
def evaluate(features: Floats, units: Floats, biases: Floats) -> tuple[float, float]:
    """The two outputs of one hidden layer of rectified units.

    A row of `units` is its weights on the features, its bias, and its weight in each output.
    """
    n = features.size
    change, pattern = biases[0], biases[1]
    for u in range(units.shape[0]):
        total = units[u, n]
        for k in range(n):
            total += units[u, k] * features[k]
        change += max(total, 0.0) * units[u, n + 1]
        pattern += max(total, 0.0) * units[u, n + 2]
    return change, pattern


@kernel
def weigh(
    features: Floats, units: Floats, biases: Floats, evidence: Floats
) -> tuple[int, float, float, float]:
    """Update `evidence` (derivations × COLUMNS, at first NONE) with a second's features.

    Gives the number of derivations judged and their pooled OPENING, HOLDING and LASTING evidence.
    """
    judged = 0
    for row in range(features.shape[0]):
        mine = evidence[row]
        if math.isnan(features[row, 0]):  # it fades slowly, and counts for nothing meanwhile
            for column in range(OPENING):
                mine[column] += _SLOW * (NONE - mine[column])
            mine[OPENING] = mine[HOLDING] = NONE
            continue
        judged += 1
        change, pattern = evaluate(features[row], units, biases)
        change, pattern = min(max(change, NONE), _MOST), min(max(pattern, NONE), _MOST)
        mine[CHANGE] += _QUICK * (change - mine[CHANGE])
        mine[PATTERN] += _QUICK * (pattern - mine[PATTERN])
        mine[LASTING] += _SLOW * (pattern - mine[LASTING])
        lasting = min(mine[LASTING] - _LASTING_DISCOUNT, mine[PATTERN])
        mine[OPENING] = max(mine[CHANGE], lasting)
        mine[HOLDING] = max(mine[CHANGE], mine[PATTERN])
    agreeing = min((judged + 5) // 6, _POOLED)
    return (
        judged,
        _mean_of_highest(evidence, int(OPENING), agreeing),
        _mean_of_highest(evidence, int(HOLDING), agreeing),
        _mean_of_highest(evidence, int(LASTING), agreeing),
    )


@kernel
def _mean_of_highest(evidence: Floats, column: int, count: int) -> float:
    first = second = third = NONE
    for row in range(evidence.shape[0]):
        value = evidence[row, column]
        third = max(third, min(second, value))
        second = max(second, min(first, value))
        first = max(first, value)
    if count == 0:
        return math.nan
    return (first + (count > 1) * second + (count > 2) * third) / count
