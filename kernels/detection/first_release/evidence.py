"""From features to evidence of a seizure: a small network, smoothing, and pooling over the head."""

import math

from kernels.detection.first_release.measures import EDGES, MEASURES
from kernels.jit import Floats, kernel, summing_kernel

# The network has two outputs, as log odds. CHANGE weighs the background too. PATTERN does not, so
# it still knows a seizure that was there from the start or has lasted long.
CHANGE, PATTERN, LASTING, USUAL, OPENING, HOLDING = range(6)  # the columns of `evidence`
COLUMNS = 6

NONE = -4.0  # one second can count this much against a seizure
_MOST = 6.0  # and this much for it, so that no single artefact decides
_QUICK = 0.3  # share of the newest second in CHANGE and PATTERN
_SLOW = 0.06  # in LASTING, a slower PATTERN
_SLOWEST = 0.02  # and in USUAL, which follows LASTING
_ORDINARY = -2.5
_PATTERN_SHARE = 0.25  # of CHANGE: a rise alone is too easily an artefact
_HOLDING_DISCOUNT = 0.5  # of PATTERN, the less specific output
_POOLED = 3  # the most derivations that are asked to agree

# Loud noise with a flat spectrum and no slow rhythm in it is cautery or muscle, from any amplifier.
_WIDTH = len(MEASURES)
_THETA, _FASTEST = MEASURES.index("power_4.5_6.5_hz"), MEASURES.index("power_19_26_hz")
_SLOW_PEAK = MEASURES.index("slow_peak_share")
_LOUD = math.log(55.0)  # µV² in the fastest band
_FLAT = math.log(5.0)  # no band from 4.5 to 13 Hz is this much denser than the fastest
_NO_RHYTHM = 0.34  # of the slow power in its largest peak; white noise has about 0.25
_NOISE_AT_MOST = -2.0
_NOISE_FADES = 0.7  # or the odd second that slips through would ratchet the evidence up


@kernel
def is_noise(measures: Floats) -> bool:
    """Whether MEASURES are those of broadband noise."""
    if measures[_FASTEST] < _LOUD or measures[_SLOW_PEAK] > _NO_RHYTHM:
        return False
    fastest = measures[_FASTEST] - math.log(EDGES[_FASTEST + 1] - EDGES[_FASTEST])
    for band in range(_THETA, _FASTEST - 1):
        if measures[band] - math.log(EDGES[band + 1] - EDGES[band]) > fastest + _FLAT:
            return False
    return True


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
    features: Floats, units: Floats, biases: Floats, learning: bool, evidence: Floats
) -> tuple[int, float, float, float]:
    """Update `evidence` (derivations × COLUMNS, at first NONE) with a second's features.

    Gives the number of derivations judged and their pooled OPENING, HOLDING and LASTING evidence.
    `learning` is off while a seizure holds the background.
    """
    judged = 0
    for row in range(features.shape[0]):
        mine = evidence[row]
        if math.isnan(features[row, 0]):  # it fades slowly, and counts for nothing meanwhile
            for column in (CHANGE, PATTERN, LASTING):
                mine[column] += _SLOW * (NONE - mine[column])
            mine[OPENING] = mine[HOLDING] = NONE
            continue
        judged += 1
        change, pattern = evaluate(features[row], units, biases)
        # Some people's EEG looks a little ictal all day, and must then look more so than usual.
        allowance = max(mine[USUAL] - _ORDINARY, 0.0)
        if learning:
            mine[USUAL] += _SLOWEST * (mine[LASTING] + allowance - mine[USUAL])
        pattern -= allowance
        change += _PATTERN_SHARE * (pattern - change)
        change, pattern = min(max(change, NONE), _MOST), min(max(pattern, NONE), _MOST)
        if is_noise(features[row]) or is_noise(features[row, _WIDTH:]):
            # It may be a convulsion's muscle, so it can keep a seizure going, but never start one.
            fading = _NOISE_FADES if learning else 0.0
            change = min(change, max(mine[CHANGE] - fading, _NOISE_AT_MOST))
            pattern = min(pattern, max(mine[PATTERN] - fading, _NOISE_AT_MOST))
        mine[CHANGE] += _QUICK * (change - mine[CHANGE])
        mine[PATTERN] += _QUICK * (pattern - mine[PATTERN])
        mine[LASTING] += _SLOW * (pattern - mine[LASTING])
        mine[OPENING] = max(mine[CHANGE], min(mine[LASTING], mine[PATTERN]))
        mine[HOLDING] = max(mine[OPENING], mine[PATTERN] - _HOLDING_DISCOUNT)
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
