"""Indic's indices: how far a histogram of phases or amplitudes is from flat.

Equation numbers are those of P. Indic's thesis on the nonlinear dynamics of the EEG.
"""

import math

import numpy as np

from kernels.dsp.analytic import hilbert_pair
from kernels.dsp.moments import mean
from kernels.entropy.ordinal import Counts, entropy_of_counts
from kernels.jit import Floats, kernel


def histogram_workspace(samples: int) -> Counts:
    """The bins for this many values: about 1.87 n^0.4 (Otnes and Enochson's rule).

    Their number is odd, so that perfect agreement falls in the middle of a bin, not on an edge.
    """
    return np.zeros(max(3, int(math.exp(0.626) * samples**0.4) | 1), np.uint32)


@kernel
def poincare_polar(x: Floats, lag: int, step: int, phase: Floats, power: Floats) -> None:
    """Angle and squared length of each move of `step` samples in the plane (x[n], x[n + lag]).

    Equations 6.21 and 6.22. The outputs hold x.size - lag - step values.
    """
    for i in range(phase.size):
        across, up = x[i + step] - x[i], x[i + step + lag] - x[i + lag]
        phase[i] = math.atan2(up, across)
        power[i] = across * across + up * up


@kernel
def hilbert_polar(
    first: Floats, second: Floats, plan: Floats, phase: Floats, power: Floats
) -> None:
    """Angle and squared length of two analytic signals (equation 6.8), as 2 × samples."""
    quadrature = hilbert_pair(first, second, plan)
    for row in range(2):
        x = second if row else first
        centre = mean(x)
        for i in range(x.size):
            across, up = x[i] - centre, quadrature[row][i]
            phase[row, i] = math.atan2(up, across)
            power[row, i] = across * across + up * up


@kernel
def concentration(values: Floats, low: float, high: float, bins: Counts) -> float:
    """(S_max - S) / S_max of the histogram over low to high: 0 if flat, 1 if in one bin."""
    _clear(bins)
    for i in range(values.size):
        _add_to_histogram(bins, (values[i] - low) / (high - low))
    return _concentration_of_counts(bins)


@kernel
def phase_synchrony_of(first: Floats, second: Floats, bins: Counts) -> float:
    """The 1:1 index of two series of phases in radians (equation 6.13).

    The bins are centred on the mean relative phase. Fixed ones would split a steady lag that lies
    on an edge, as that of opposite polarities does.
    """
    _clear(bins)
    across = up = 0.0
    for i in range(first.size):
        across += math.cos(first[i] - second[i])
        up += math.sin(first[i] - second[i])
    centre = math.atan2(up, across)
    for i in range(first.size):
        turns = (first[i] - second[i] - centre) / (2 * math.pi) + 0.5
        _add_to_histogram(bins, turns - np.floor(turns))
    return _concentration_of_counts(bins)


@kernel
def amplitude_synchrony_of(first: Floats, second: Floats, bins: Counts) -> float:
    """The amplitude index of two series of squared amplitudes, each divided by its mean.

    The relative amplitude is a / (a + b), which is uniform for unrelated Gaussian signals.
    """
    _clear(bins)
    balance = mean(first) / mean(second)
    for i in range(first.size):
        _add_to_histogram(bins, first[i] / (first[i] + balance * second[i]))
    return _concentration_of_counts(bins)


@kernel
def synchrony_fluctuation_of(first: Floats, second: Floats, window: int, bins: Counts) -> float:
    """The standard deviation of the phase synchrony of windows that overlap by half."""
    count, centre, squares = 0, 0.0, 0.0
    for stop in range(first.size, window - 1, -(window // 2)):
        value = phase_synchrony_of(first[stop - window : stop], second[stop - window : stop], bins)
        count += 1
        change = value - centre
        centre += change / count
        squares += change * (value - centre)
    return math.sqrt(squares / (count - 1)) if count > 1 else math.nan


@kernel
def _clear(bins: Counts) -> None:
    for i in range(bins.size):
        bins[i] = 0


@kernel
def _add_to_histogram(bins: Counts, share: float) -> None:
    if 0.0 <= share <= 1.0:
        bins[min(int(share * bins.size), bins.size - 1)] += 1


@kernel
def _concentration_of_counts(bins: Counts) -> float:
    for i in range(bins.size):
        if bins[i]:
            return max(0.0, 1.0 - entropy_of_counts(bins, 1.0))
    return math.nan
