"""Empirical mode decomposition, and the Hilbert-Huang marginal spectrum of the modes."""

import math

import numpy as np

from kernels.dsp.analytic import hilbert_pair
from kernels.jit import Floats, kernel

SIFTS = 10  # A fixed count bounds the cost, and has no threshold to make the modes jump.
_MIRRORED = 2  # This many extrema are reflected about each end, to anchor the envelope there.


def modes_workspace(samples: int) -> Floats:
    """Scratch memory for windows of this many samples."""
    return np.empty((8, samples + 2 * _MIRRORED))


@kernel
def decompose(x: Floats, modes: Floats, work: Floats) -> int:
    """Sift finite x into the rows of `modes`, fastest first, and return how many there are.

    It stops at a remainder with fewer than two peaks or two troughs, which stays in `work[0]`.
    """
    n = x.size
    rest = work[0, :n]
    for i in range(n):
        rest[i] = x[i]
    for count in range(modes.shape[0]):
        mode = modes[count]
        for i in range(n):
            mode[i] = rest[i]
        for sift in range(SIFTS):
            if not _sift(mode, work):
                if sift == 0:
                    return count
                break
        for i in range(n):
            rest[i] -= mode[i]
    return modes.shape[0]


@kernel
def _sift(x: Floats, work: Floats) -> bool:
    """Subtract the mean of the two envelopes, or return False if x has too few extrema."""
    peak_at, peaks, trough_at, troughs = work[1], work[2], work[3], work[4]
    high = low = np.uint64(_MIRRORED)
    for i in range(1, x.size - 1):
        # Every position is written, but only an extremum is kept. A branch would be mispredicted.
        peak_at[high] = trough_at[low] = i
        high += np.uint64((x[i] > x[i - 1]) & (x[i] >= x[i + 1]))
        low += np.uint64((x[i] < x[i - 1]) & (x[i] <= x[i + 1]))
    if min(high, low) < 2 * _MIRRORED:
        return False
    upper, lower = np.int64(high) + _MIRRORED, np.int64(low) + _MIRRORED
    _fill_knots(x, peak_at[:upper], peaks)
    _fill_knots(x, trough_at[:lower], troughs)
    _subtract_half_spline(x, peak_at[:upper], peaks, work)
    _subtract_half_spline(x, trough_at[:lower], troughs, work)
    return True


@kernel
def _fill_knots(x: Floats, at: Floats, values: Floats) -> None:
    """Look up the value at each extremum, and reflect the outer ones about the ends of x."""
    last = at.size - _MIRRORED - 1
    for k in range(_MIRRORED, last + 1):
        values[k] = x[int(at[k])]
    for k in range(_MIRRORED):
        at[_MIRRORED - 1 - k], values[_MIRRORED - 1 - k] = -at[_MIRRORED + k], values[_MIRRORED + k]
        at[last + 1 + k], values[last + 1 + k] = 2 * (x.size - 1) - at[last - k], values[last - k]


@kernel
def _subtract_half_spline(x: Floats, at: Floats, values: Floats, work: Floats) -> None:
    """Subtract half of the natural cubic spline through the knots from x."""
    last = at.size - 1
    # Each curvature is a sixth of the spline's second derivative at a knot.
    slopes, factors, curvatures = work[5], work[6], work[7]
    for k in range(last):
        slopes[k] = (values[k + 1] - values[k]) / (at[k + 1] - at[k])
    factors[0] = curvatures[0] = curvatures[last] = 0.0
    for k in range(1, last):
        before, after = at[k] - at[k - 1], at[k + 1] - at[k]
        pivot = 1.0 / (2 * (before + after) - before * factors[k - 1])
        factors[k] = after * pivot
        curvatures[k] = (slopes[k] - slopes[k - 1] - before * curvatures[k - 1]) * pivot
    for k in range(last - 1, 0, -1):
        curvatures[k] -= factors[k] * curvatures[k + 1]
    for k in range(last):
        origin, width, value = at[k], at[k + 1] - at[k], values[k]
        linear = slopes[k] - width * (2 * curvatures[k] + curvatures[k + 1])
        square, cubic = 3 * curvatures[k], (curvatures[k + 1] - curvatures[k]) / width
        for i in range(max(0, int(origin)), min(x.size, int(at[k + 1]))):
            t = i - origin
            x[np.uint64(i)] -= 0.5 * (value + t * (linear + t * (square + t * cubic)))


@kernel
def marginal_spectrum(modes: Floats, bins_per_cycle: float, plan: Floats, out: Floats) -> None:
    """Sum the modes' instantaneous amplitudes by their instantaneous frequency.

    A frequency of f cycles a sample falls in the bin nearest to f × bins_per_cycle.
    """
    for k in range(out.size):
        out[k] = 0.0
    count = modes.shape[0]
    for first in range(0, count, 2):
        quadrature = hilbert_pair(modes[first], modes[min(first + 1, count - 1)], plan)
        for row in range(min(2, count - first)):
            re, im = modes[first + row], quadrature[row]
            for i in range(re.size - 1):
                along = re[i + 1] * re[i] + im[i + 1] * im[i]
                across = im[i + 1] * re[i] - re[i + 1] * im[i]
                place = math.atan2(across, along) * (bins_per_cycle / (2 * math.pi)) + 0.5
                if 0.0 <= place < out.size:
                    out[int(place)] += math.sqrt(re[i] * re[i] + im[i] * im[i])
