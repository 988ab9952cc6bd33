"""Brief spikes that stand alone, as the QRS complexes of the ECG do in quiet EEG."""

import math

from kernels.jit import Floats, kernel
from kernels.memory import copy

# In samples at 128 Hz.
HALF_WIDTH = 6
FLANK = 6
SMALLEST_SPIKE_UV = 4.0
LARGEST_SPIKE_UV = 200.0
WAIST = 3  # this far from its peak, a heartbeat is down to half
SPIKE_PROMINENCE = 2.5  # times the range of the rougher flank
BEAT_PROMINENCE = 3.3


@kernel
def _span(x: Floats) -> float:
    low = high = x[0]
    for i in range(x.size):
        low, high = min(low, x[i]), max(high, x[i])
    return high - low


@kernel
def remove_spikes(x: Floats, out: Floats) -> int:
    """Copy x with a straight line across each spike, and count those that look like heartbeats."""
    copy(x, out[: x.size])
    found = 0
    i = reach = HALF_WIDTH + FLANK
    while i < x.size - reach:
        if (x[i] - x[i - 1]) * (x[i] - x[i + 1]) > 0:
            start, stop = i - HALF_WIDTH, i + HALF_WIDTH
            base = (x[start] + x[stop]) / 2
            height = abs(x[i] - base)
            flank = math.inf
            if SMALLEST_SPIKE_UV < height < LARGEST_SPIKE_UV:
                flank = max(_span(x[i - reach : start + 1]), _span(x[stop : i + reach + 1]))
            if height > SPIKE_PROMINENCE * flank:
                for j in range(start, stop):
                    out[j] = x[start] + (x[stop] - x[start]) * (j - start) / (stop - start)
                narrow = ((x[i - WAIST] + x[i + WAIST]) / 2 - base) / (x[i] - base) < 0.5
                found += narrow and height > BEAT_PROMINENCE * flank
                i += reach
        i += 1
    return found
