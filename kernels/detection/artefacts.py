"""What one channel's latest second shows by itself: a flat trace, mains, or an artefact."""

import math
from typing import Any

import numpy as np

from kernels.dsp.conditioning import bridge_holes
from kernels.dsp.moments import mean
from kernels.dsp.ranks import push, quantile
from kernels.jit import Floats, kernel, summing_kernel

# The values of monitor.engine.signal.verdict.Condition.
CLEAN, MAINS, LINE, ECG, MUSCLE, BLINK = range(6)
EMG_BURST, MOVEMENT, CAUTERY, CLIPPING, NOISE, LOOSE, SHORTED, FLAT, ABSENT = range(6, 15)

# A size is an RMS unless its name says otherwise.
COARSEST_STEP_UV = 4.0
FLAT_STEPS = 2.5  # A flat trace spans fewer of the converter's steps than this.
HELD_SHARE = 1 / 3  # Some drivers fill lost packets with a constant.
CLIPPED_SHARE = 0.2
CLIPPED_SPAN_UV = 25.0  # In a smaller span, equal extremes are only coarse steps.

# These are sizes at 30-47 Hz.
CAUTERY_UV = 22.0  # A clenched jaw seldom gets there.
MUSCLE_UV = 5.0
EMG_BURST_UV = 2.8
EMG_BURST_RATIO = 6.0  # This is to the usual quietest eighth of a second.
STRONG_EMG_BURST_UV = 10.0  # It takes all of MEMORY_S for this much to pass for muscle tone.
EMG_SHARE = 0.12  # The sharp edges of the brain's own bursts are less of the whole than this.

MOVEMENT_PEAK_UV = 500.0
JOLT_PEAK_UV = 100.0
JOLT_RATIO = 9.0  # This is of the peak to the size of the calmer seconds.
BLINK_PEAK_UV = 45.0
BLINK_RATIO = 4.5  # This is of the peak to the usual size.
BLINK_WIDTHS = (0.07, 0.3)  # In seconds, at half of the peak.
MEMORY_S = 30
MUSCLE_TONE_S = 15  # A level that lasts for half of this time becomes the usual one.


def mains_waves(rate_hz: float) -> Floats:
    """Cosine and sine at 50 Hz, then at 60 Hz, for a second of samples."""
    angles = 2 * np.pi * np.arange(math.ceil(rate_hz) + 1) / rate_hz
    return np.array([wave(hz * angles) for hz in (50, 60) for wave in (np.cos, np.sin)])


@kernel
def converter_fault(x: Floats) -> int:
    """FLAT if the raw samples stay at or around a constant, CLIPPING, or else CLEAN."""
    repeats = 0
    for i in range(x.size - 1):
        repeats += x[i + 1] == x[i]
    may_dwell = repeats > min(CLIPPED_SHARE, HELD_SHARE) * x.size
    low, high, step = math.inf, -math.inf, COARSEST_STEP_UV
    for i in range(x.size):
        if abs(x[i]) < math.inf:
            low, high = min(low, x[i]), max(high, x[i])
            if i and 0 < abs(x[i] - x[i - 1]) < step:
                step = abs(x[i] - x[i - 1])
            if high - low >= FLAT_STEPS * step and not may_dwell:
                return CLEAN  # In EEG, the first few samples settle it.
    if 0 <= high - low < FLAT_STEPS * step:
        return FLAT
    dwelling = held = longest_held = 0
    for i in range(1, x.size):
        same = x[i] == x[i - 1]
        dwelling += same & ((x[i] == low) | (x[i] == high))
        held = (held + 1) * same
        longest_held = max(longest_held, held)
    if dwelling > CLIPPED_SHARE * x.size and high - low > CLIPPED_SPAN_UV:
        return CLIPPING
    return FLAT if longest_held > HELD_SHARE * x.size else CLEAN


@summing_kernel
def mains_level(x: Floats, waves: Floats) -> float:
    """The RMS at 50 and 60 Hz together. Missing samples in `x` are bridged, in place."""
    bridge_holes(x)
    centre = mean(x)
    a = b = c = d = 0.0
    for i in range(x.size):
        a += (x[i] - centre) * waves[0, i]
        b += (x[i] - centre) * waves[1, i]
        c += (x[i] - centre) * waves[2, i]
        d += (x[i] - centre) * waves[3, i]
    return math.sqrt(2 * (a * a + b * b + c * c + d * d)) / x.size


@kernel
def artefact_of(size: Any, memory: Floats, scratch: Floats) -> int:
    """Compare a second's SIZES with the channel's usual ones, and remember them.

    `memory` is 2 × MEMORY_S and NaN at first: each second's quietest fast size, and its whole size.
    """
    quietest, wholes = memory[0], memory[1]
    whole_uv, fast_uv, peak_uv = size["whole_uv"], size["fast_uv"], size["peak_uv"]
    push(quietest, size["quietest_fast_uv"])
    push(wholes, whole_uv)
    sharp = fast_uv > max(EMG_BURST_UV, EMG_SHARE * whole_uv)
    if sharp and fast_uv > CAUTERY_UV:
        return CAUTERY
    if peak_uv > MOVEMENT_PEAK_UV:
        return MOVEMENT
    if sharp:
        if fast_uv > STRONG_EMG_BURST_UV:
            quiet_uv = quantile(quietest, 0.1, scratch)
        else:
            quiet_uv = quantile(quietest[MEMORY_S - MUSCLE_TONE_S :], 0.4, scratch)
        if fast_uv > EMG_BURST_RATIO * quiet_uv:
            return EMG_BURST
    if size["peak_width"] >= BLINK_WIDTHS[1]:
        if peak_uv > JOLT_PEAK_UV and peak_uv > JOLT_RATIO * quantile(wholes, 0.15, scratch):
            return MOVEMENT
    elif size["peak_width"] > BLINK_WIDTHS[0] and peak_uv > BLINK_PEAK_UV:
        usual_uv = quantile(wholes, 0.4, scratch)
        if peak_uv > BLINK_RATIO * usual_uv:
            return BLINK
    return MUSCLE if sharp and fast_uv > MUSCLE_UV else CLEAN
