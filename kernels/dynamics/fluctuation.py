"""Detrended fluctuation analysis of any order q, with straight trends."""

import math

import numpy as np

from kernels.dsp.moments import mean, varies
from kernels.jit import Floats, Ints, kernel, summing_kernel

_ROUNDING = 1e-12  # A residual below this share of a segment's sum of squares is rounding error.


def geometric_scales(shortest: int, longest: float, factor: float = 1.2) -> Ints:
    """Segment lengths in samples from the shortest up, each about `factor` times the one before."""
    steps = int(math.log(longest / shortest) / math.log(factor))
    return np.array(sorted({int(shortest * factor**step) for step in range(steps + 1)}), np.int64)


def fluctuation_workspace(samples: int) -> Floats:
    """Scratch memory for windows of up to this many samples, and scales of 3 or more."""
    return np.empty(2 * samples)


@kernel
def hurst_exponent_of(
    x: Floats, scales: Ints, q: float, both_ends: bool, floor: float, work: Floats
) -> float:
    """The slope of ln F_q(s) against ln s; NaN where undefined.

    Segments are laid from the start and, with `both_ends`, from the end too. Unless q is
    positive, those whose variance is not above `floor` times their scale's mean are left out.
    """
    if not varies(x):
        return math.nan
    n = x.size
    profile, variances = work[:n], work[n:]
    centre, level = mean(x), 0.0
    for i in range(n):
        level += x[i] - centre
        profile[i] = level
    count = sum_s = sum_f = sum_ss = sum_sf = 0.0
    for scale in scales:
        segments = n // scale
        _residual_variances(profile, scale, variances[:segments])
        if both_ends:
            _residual_variances(profile[n % scale :], scale, variances[segments : 2 * segments])
            segments *= 2
        log_s, log_f = math.log(scale), _log_fluctuation(variances[:segments], q, floor)
        if abs(log_f) < math.inf:
            count += 1
            sum_s += log_s
            sum_f += log_f
            sum_ss += log_s * log_s
            sum_sf += log_s * log_f
    if count < 2:
        return math.nan
    return (count * sum_sf - sum_s * sum_f) / (count * sum_ss - sum_s * sum_s)


@summing_kernel
def _residual_variances(profile: Floats, scale: int, out: Floats) -> None:
    """The variance about its own straight line of each of the first `out.size` segments."""
    middle, per_sample = (scale - 1) / 2, 1 / scale
    per_moment = 12 / (scale * (scale * scale - 1.0))
    for segment in range(out.size):
        start = segment * scale
        # Summing about the segment's first value keeps the precision on a long profile.
        origin = profile[np.uint64(start)]
        total = moment = squares = 0.0
        for i in range(scale):
            value = profile[np.uint64(start + i)] - origin
            total += value
            moment += value * (i - middle)
            squares += value * value
        residual = squares - total * total * per_sample - moment * moment * per_moment
        out[segment] = residual * per_sample if residual > _ROUNDING * squares else 0.0


@kernel
def _log_fluctuation(variances: Floats, q: float, floor: float) -> float:
    """ln F_q, with the powers taken about the extreme variance so that they cannot overflow."""
    if q == 2.0:
        return math.log(mean(variances)) / 2
    least = 0.0 if q > 0 else floor * mean(variances)
    extreme, counted = 0.0, 0
    for variance in variances:
        if variance > least:
            counted += 1
            if extreme == 0.0 or (variance > extreme) == (q > 0):
                extreme = variance
    total = 0.0
    for variance in variances:
        if variance > least:
            total += (variance / extreme) ** (q / 2) if q else math.log(variance)
    if q == 0.0:
        return total / (2 * counted)
    return math.log(extreme) / 2 + math.log(total / (variances.size if q > 0 else counted)) / q
