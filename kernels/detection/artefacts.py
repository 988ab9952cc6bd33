"""What, other than the brain, is in each channel's latest second."""

import math

import numpy as np

from kernels.dsp.filters import filter_block
from kernels.dsp.ranks import push, quantile
from kernels.jit import Floats, Ints, kernel, summing_kernel

# From BURST on, a second is unusable; from LOOSE on, the electrode gives no EEG at all.
CLEAN, MAINS, HEART, MUSCLE, BLINK = range(5)
BURST, MOVEMENT, CAUTERY, CLIPPING, LOOSE, FLAT, ABSENT = range(5, 12)

# Amplitudes are RMS unless they say otherwise. "Fast" is the band that the caller's filter passes.
COARSEST_STEP_UV = 4.0
SILENT_UV = 0.03  # less than any amplifier's own noise
CLIPPED_SHARE = 0.2
CLIPPED_SPAN_UV = 25.0  # peak to peak; in a smaller signal, equal extremes are just coarse steps
MAINS_UV = 50.0
LOOSE_MAINS_RATIO = 500.0  # to the EEG: the electrode is an aerial
CAUTERY_UV = 22.0  # fast; a clenched jaw seldom gets there
BURST_UV = 2.8  # fast
BURST_RATIO = 6.0  # to the usual quietest eighth of a second
STRONG_BURST_UV = 10.0  # fast; it takes all of MEMORY_S for this much to pass for muscle tone
BURST_SHARE = 0.12  # of the whole EEG; the fast edges of the brain's own bursts are less
MUSCLE_UV = 5.0  # fast
MOVEMENT_PEAK_UV = 500.0
JOLT_PEAK_UV = 100.0
JOLT_RATIO = 9.0  # of the peak to the RMS of the calmer seconds
BLINK_PEAK_UV = 45.0
BLINK_RATIO = 4.5  # of the peak to the usual RMS
BOUT_S = 7
BOUT_EASE = 0.6
MEMORY_S = 30
RECENT_S = 15  # a level that lasts half of this becomes the usual one


def mains_waves(rate_hz: float) -> Floats:
    """Cosine and sine at 50 Hz, then at 60 Hz, for a second of samples."""
    angles = 2 * np.pi * np.arange(math.ceil(rate_hz) + 1) / rate_hz
    return np.array([wave(hz * angles) for hz in (50, 60) for wave in (np.cos, np.sin)])


@kernel
def raw_shape(x: Floats) -> tuple[float, float, float]:
    """The span, the smallest step, and the share of samples that dwell at either extreme."""
    low, high, step = math.inf, -math.inf, math.inf
    for i in range(x.size):
        if abs(x[i]) < math.inf:
            low, high = min(low, x[i]), max(high, x[i])
            if i and 0 < abs(x[i] - x[i - 1]) < step:
                step = abs(x[i] - x[i - 1])
    dwelling = 0
    for i in range(1, x.size):
        dwelling += x[i] == x[i - 1] and (x[i] == low or x[i] == high)
    return high - low, step, dwelling / x.size


@kernel
def mains_level(x: Floats, waves: Floats) -> float:
    """The RMS at 50 and 60 Hz together. A missing sample repeats the one before."""
    total, count = 0.0, 0
    for i in range(x.size):
        if abs(x[i]) < math.inf:
            total += x[i]
            count += 1
    centre = total / max(count, 1)
    a = b = c = d = value = 0.0
    for i in range(x.size):
        if abs(x[i]) < math.inf:
            value = x[i] - centre
        a += value * waves[0, i]
        b += value * waves[1, i]
        c += value * waves[2, i]
        d += value * waves[3, i]
    return math.sqrt(2 * (a * a + b * b + c * c + d * d)) / x.size


@summing_kernel
def mean_square(x: Floats) -> float:
    """The power of a window."""
    total = 0.0
    for i in range(x.size):
        total += x[i] * x[i]
    return total / x.size


@kernel
def _peak(x: Floats) -> tuple[float, float]:
    """The largest excursion, and the share of the window spent beyond half of it on that side."""
    peak = 0.0
    for i in range(x.size):
        if abs(x[i]) > abs(peak):
            peak = x[i]
    wide = 0
    for i in range(x.size):
        wide += x[i] * peak > peak * peak / 2
    return abs(peak), wide / x.size


@kernel
def _kind_of_activity(x: Floats, fast: Floats, memory: Floats, scratch: Floats, wary: bool) -> int:
    """Judge a second against the channel's usual size and quiet fast level, and learn them."""
    eighth = fast.size // 8
    quietest = math.inf
    for start in range(0, fast.size, eighth):
        quietest = min(quietest, mean_square(fast[start : start + eighth]))
    size_uv, fast_uv = math.sqrt(mean_square(x)), math.sqrt(mean_square(fast))
    push(memory[0], math.sqrt(quietest))
    push(memory[1], size_uv)
    peak_uv, width = _peak(x)
    if fast_uv > CAUTERY_UV and fast_uv > BURST_SHARE * size_uv:
        return CAUTERY
    if peak_uv > MOVEMENT_PEAK_UV:
        return MOVEMENT
    # Chewing and cautery come in bouts, whose weaker seconds would otherwise slip through.
    in_bout = wary and quantile(memory[2, MEMORY_S - BOUT_S :], 0.7, scratch) > 0
    ease = BOUT_EASE if in_bout else 1.0
    sharp = fast_uv > ease * max(BURST_UV, BURST_SHARE * size_uv)
    if sharp:
        if fast_uv > STRONG_BURST_UV:
            quiet_uv = quantile(memory[0], 0.1, scratch)
        else:
            quiet_uv = quantile(memory[0, MEMORY_S - RECENT_S :], 0.4, scratch)
        if fast_uv > ease * BURST_RATIO * quiet_uv:
            return BURST
    if peak_uv > BLINK_PEAK_UV:
        usual_uv = quantile(memory[1], 0.4, scratch)
        if 0.07 < width < 0.3 and peak_uv > BLINK_RATIO * usual_uv:
            return BLINK
        calm_uv = quantile(memory[1], 0.15, scratch)
        if width >= 0.3 and peak_uv > max(JOLT_PEAK_UV, JOLT_RATIO * calm_uv):
            return MOVEMENT
    return MUSCLE if sharp and fast_uv > MUSCLE_UV else CLEAN


@kernel
def classify_second(
    raw: Floats,
    eeg: Floats,
    wary: bool,
    waves: Floats,
    sections: Floats,
    states: Floats,
    memory: Floats,
    scratch: Floats,
    fast: Floats,
    kinds: Ints,
    streaks: Ints,
) -> int:
    """Fill `kinds` for each channel, and give the longest that any has been without EEG.

    `raw` is samples × channels; `eeg` and `fast` are channels × samples, and `fast` receives the
    last second of `eeg` through `sections`. `memory` is channels × 3 × MEMORY_S, at first NaN:
    each second's quietest fast level, its size, and whether it was a burst.
    `streaks` counts the seconds on end that each channel has been usable (row 0), unusable (1)
    and without EEG (2). `scratch` holds a second of `raw`. `wary` is for a patient who
    seems asleep, in whom a missed burst of muscle would be taken for waking.
    """
    longest = 0
    for channel in range(raw.shape[1]):
        samples = scratch[: raw.shape[0]]
        for i in range(samples.size):
            samples[i] = raw[i, channel]
        span_uv, step_uv, dwelling = raw_shape(samples)
        mains_uv = mains_level(samples, waves)
        x = eeg[channel, eeg.shape[1] - fast.shape[1] :]
        filter_block(sections, states[channel], x, fast[channel])
        size_uv = math.sqrt(mean_square(x))
        if span_uv == 0 or 0 < span_uv < 2.5 * min(step_uv, COARSEST_STEP_UV):
            kind = FLAT
        elif math.isnan(size_uv):
            kind = ABSENT
        elif size_uv < SILENT_UV:
            kind = FLAT
        elif mains_uv > LOOSE_MAINS_RATIO * size_uv:
            kind = LOOSE
        else:
            kind = _kind_of_activity(x, fast[channel], memory[channel], scratch, wary)
            push(memory[channel, 2], 1.0 if kind in (BURST, CAUTERY) else 0.0)
            if dwelling > CLIPPED_SHARE and span_uv > CLIPPED_SPAN_UV and kind != CAUTERY:
                kind = CLIPPING
            elif kind == CLEAN and mains_uv > MAINS_UV:
                kind = MAINS
        kinds[channel] = kind
        streaks[0, channel] = streaks[0, channel] + 1 if kind < BURST else 0
        streaks[1, channel] = streaks[1, channel] + 1 if kind >= BURST else 0
        streaks[2, channel] = streaks[2, channel] + 1 if kind >= LOOSE else 0
        longest = max(longest, streaks[2, channel])
    return longest
