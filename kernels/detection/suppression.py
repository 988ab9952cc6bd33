"""Burst-suppression flags from a running median of short-time power.

A median, unlike a running RMS, passes over the QRS complexes that show through a suppression, and
it keeps the edges of bursts where they are.
"""

import math

from kernels.dsp.filters import filter_block
from kernels.dsp.moments import mean_square
from kernels.dsp.ranks import quantile
from kernels.jit import Floats, kernel
from kernels.memory import clear

BLOCKS = 16  # in a second
REACH = 5  # blocks on either side of the median's centre
KEPT = BLOCKS + 2 * REACH
SLOW_LIMIT_UV = 30.0  # RMS of the whole band; larger slow waves are EEG, however smooth
SLOW_SHARE = 0.01  # of the power beyond that limit counts


@kernel
def block_levels(
    x: Floats, wanted_uv: float, sections: Floats, state: Floats, scratch: Floats, levels: Floats
) -> tuple[float, float]:
    """Take two seconds of EEG; give the lowest of `levels`, and the last second's median level.

    `levels` receives the running median of the RMS after `sections`, for the last BLOCKS + REACH
    blocks. The last REACH of them are provisional, as their future is unknown. A block with NaN is
    infinite. `scratch` is as long as x, and `state` is scratch too. Where no level can be under
    `wanted_uv`, all are given as infinite, which saves most of the time.
    """
    clear(state)
    first = x[0] if abs(x[0]) < math.inf else 0.0
    for i in range(x.size):
        scratch[i] = x[i] - first  # so that the filter has settled by the first block that is kept
    filter_block(sections, state, scratch, scratch)
    size = x.size // (2 * BLOCKS)
    powers, rest = scratch[:KEPT], scratch[KEPT:]
    for block in range(KEPT):
        start = x.size - (KEPT - block) * size
        whole = mean_square(x[start : start + size])
        power = mean_square(scratch[start : start + size])
        power = max(power, SLOW_SHARE * (whole - SLOW_LIMIT_UV**2))
        powers[block] = math.inf if math.isnan(whole) else power
    low_blocks = 0
    for block in range(KEPT):
        low_blocks += powers[block] < wanted_uv**2
    lowest = math.inf
    for i in range(BLOCKS + REACH):
        levels[i] = math.inf
        if 2 * low_blocks > REACH + 1:
            levels[i] = math.sqrt(quantile(powers[i : i + 2 * REACH + 1], 0.5, rest))
        lowest = min(lowest, levels[i])
    return lowest, math.sqrt(quantile(powers[KEPT - BLOCKS :], 0.5, rest))


@kernel
def quiet_flags(levels: Floats, limit_uv: float) -> int:
    """One bit for each level under the limit; the newest is the lowest bit."""
    flags = 0
    for i in range(levels.size):
        flags = 2 * flags + (levels[i] < limit_uv)
    return flags
