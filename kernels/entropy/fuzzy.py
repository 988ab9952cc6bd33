"""Fuzzy entropy, with an exponential that the compiler can vectorise."""

import math

import numpy as np

from kernels.dsp.moments import deviation, varies
from kernels.jit import Floats, kernel, summing_kernel

_BLOCK = 32  # Rows are padded to whole blocks, so that no loop needs a scalar remainder.
_PADDING = 1e100  # This is so far from every template that its membership is zero.
_MAX_BITS = 1000.0  # A membership below 2 ** -1000 counts as zero.
_EXPONENT_BIAS = 2.0**52 + 1023  # Adding it leaves a float's exponent field in the lowest bits.
# The Taylor coefficients of 2 ** x, highest power first.
_EXP2_SERIES = tuple(math.log(2) ** k / math.factorial(k) for k in range(10, -1, -1))


def fuzzy_workspace(samples: int, m: int) -> Floats:
    """Scratch memory for windows of up to this many samples and templates of m."""
    return np.empty((m + 2, samples + _BLOCK))


@kernel
def fuzzy_entropy_of(x: Floats, m: int, r: float, squared: bool, work: Floats) -> float:
    """Fuzzy entropy in nats; NaN where undefined.

    Membership is exp(-d / tolerance), or exp(-(d / tolerance)²) if `squared`.
    """
    templates = x.size - m
    if templates < 2 or not varies(x):
        return math.nan
    to_bits = 1 / math.log(2)
    gain = (math.sqrt(to_bits) if squared else to_bits) / (r * deviation(x))
    if not 0.0 < gain < math.inf:
        return math.nan
    shorter = _similarity(x, m, templates, gain, squared, work)
    longer = _similarity(x, m + 1, templates, gain, squared, work)
    return math.log(shorter) - math.log(longer) if shorter > 0.0 and longer > 0.0 else math.nan


@kernel
def _similarity(
    x: Floats, length: int, templates: int, gain: float, squared: bool, work: Floats
) -> float:
    """The sum of the memberships of all pairs of templates, with each one's mean removed."""
    for i in range(templates):
        baseline = 0.0
        for k in range(length):
            baseline += x[i + k] - x[i]
        for k in range(length):
            work[k, i] = (x[i + k] - x[i] - baseline / length) * gain
    for k in range(length):
        for i in range(templates, templates + _BLOCK):
            work[k, i] = _PADDING
    places = 1 if length == 2 else length  # Two centred samples differ only in sign.
    total = 0.0
    for i in range(templates - 1):
        later = (templates - i - 1 + _BLOCK - 1) // _BLOCK * _BLOCK
        distances = work[length, :later]
        own, others = work[0, i], work[0, i + 1 :]
        for j in range(later):
            distances[j] = abs(others[j] - own)
        for k in range(1, places):
            own, others = work[k, i], work[k, i + 1 :]
            for j in range(later):
                apart = abs(others[j] - own)
                distances[j] = apart if apart > distances[j] else distances[j]
        total += _memberships(distances, squared)
    return total


@summing_kernel
def _memberships(distances: Floats, squared: bool) -> float:
    """The sum of 2 ** -d, or of 2 ** -d², each to 13 digits."""
    total = 0.0
    for j in range(distances.size):
        bits = distances[j] * distances[j] if squared else distances[j]
        matters = bits < _MAX_BITS
        bits = bits if matters else 0.0
        whole = np.rint(bits)
        fraction = 0.0
        for coefficient in _EXP2_SERIES:
            fraction = fraction * (whole - bits) + coefficient
        field = np.float64(_EXPONENT_BIAS - whole).view(np.int64) << 52
        total += fraction * np.int64(field).view(np.float64) if matters else 0.0
    return total
