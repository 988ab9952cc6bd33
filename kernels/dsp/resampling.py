"""Causal resampling from any rate, with one response whatever that rate is."""

import math

import numpy as np

from kernels.jit import Floats, summing_kernel
from kernels.vectors import QUAD, load_quad, quad, values_of

SPAN_S = 0.18  # of the impulse response; the delay is half of it
_CUTOFF_HZ = 62.5  # flat to 47 Hz, and 80 dB down from 78.5 Hz, which 128 Hz folds to 49.5 Hz
_KAISER_BETA = 8.4
_TAPS_AT_ONCE = 2 * QUAD  # The taps are made up to a multiple of this with zeros.


def resampling_weights(rate_hz: float) -> Floats:
    """A windowed sinc, as phases × taps, oldest sample first. Every phase sums to one."""
    # 128 phases are exact for whole rates. Others take the nearest, less than 2 µs away.
    phases = 128 if rate_hz == int(rate_hz) else 128 * math.ceil(2000 / rate_hz)
    taps = _TAPS_AT_ONCE * math.ceil((SPAN_S * rate_hz + 1) / _TAPS_AT_ONCE)
    age_s = (np.arange(phases + 1)[:, None] / phases + np.arange(taps)[::-1]) / rate_hz
    position = 2 * age_s / SPAN_S - 1
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - position**2, 0))) - 1
    weights = np.sinc(_CUTOFF_HZ * SPAN_S * position) * window
    return np.ascontiguousarray(weights / weights.sum(axis=1, keepdims=True))


@summing_kernel
def resample_block(weights: Floats, x: Floats, first: float, step: float, out: Floats) -> None:
    """Fill `out` at positions first, first + step ... of x, each from the samples up to there."""
    phases, taps = weights.shape[0] - 1, weights.shape[1]
    for k in range(out.size):
        position = first + k * step
        newest = int(position)
        phase, oldest = int((position - newest) * phases + 0.5), newest + 1 - taps
        one = other = quad(0.0, 0.0, 0.0, 0.0)
        for j in range(0, taps, _TAPS_AT_ONCE):
            one += load_quad(weights, (phase, j)) * load_quad(x, oldest + j)
            other += load_quad(weights, (phase, j + QUAD)) * load_quad(x, oldest + j + QUAD)
        a, b, c, d = values_of(one + other)
        out[k] = (a + c) + (b + d)
