"""One second of raw samples becomes one second of band-limited EEG at the analysis rate."""

import math

from kernels.dsp.filters import filter_rows
from kernels.dsp.moments import mean, varies
from kernels.dsp.resampling import resample_block
from kernels.jit import Floats, kernel
from kernels.memory import clear, copy

LARGEST_UV = 1e15  # anything larger is corruption, and its powers would overflow
_MOST_MISSING = 0.3


@kernel
def bridge_holes(x: Floats) -> tuple[int, int]:
    """Draw straight lines across missing samples. Gives their number and the longest run."""
    missing = longest = run = 0
    for i in range(x.size):
        missing += not abs(x[i]) < LARGEST_UV
    if not missing:
        return 0, 0
    for i in range(x.size + 1):
        if i < x.size and not abs(x[i]) < LARGEST_UV:
            run += 1
        elif run:
            if run < x.size:
                before = x[i - run - 1] if i > run else x[i]
                after = x[i] if i < x.size else before
                for j in range(run):
                    x[i - run + j] = before + (after - before) * (j + 1) / (run + 1)
            longest = max(longest, run)
            run = 0
    return missing, longest


@kernel
def condition_second(
    raw: Floats,
    first: float,
    step: float,
    longest_hole: int,
    weights: Floats,
    sections: Floats,
    lines: Floats,
    states: Floats,
    offsets: Floats,
    missing: Floats,
    eeg: Floats,
    outputs: int,
) -> None:
    """Shift each row of `eeg` along by `outputs` samples, made from `raw` (samples × channels).

    Where a channel's second is constant or too holed, they are NaN and its filters start afresh
    from the next second's mean, so that an offset leaves no transient. `lines` holds each
    channel's last `taps` samples, with room for a second more; `offsets` is NaN until it starts.
    """
    n, taps, kept = raw.shape[0], weights.shape[1], eeg.shape[1] - outputs
    for channel in range(raw.shape[1]):
        history, line = eeg[channel], lines[channel]
        out, second = history[kept:], line[taps : taps + n]
        copy(history[outputs:], history[:kept])
        for i in range(n):
            second[i] = raw[i, channel]
        holes, longest = bridge_holes(second)
        missing[channel] = holes / n
        if longest > longest_hole or holes > _MOST_MISSING * n or not varies(second):
            offsets[channel] = math.nan
            for i in range(outputs):
                out[i] = math.nan
            continue
        if math.isnan(offsets[channel]):
            offsets[channel] = mean(second)
            clear(line[:taps])
        offset = offsets[channel]
        for i in range(n):
            second[i] -= offset
        resample_block(weights, line, taps + first, step, out)
        copy(line[n:], line[:taps])
    filter_rows(sections, states, eeg[:, kept:], eeg[:, kept:])
