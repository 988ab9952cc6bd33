"""Burst-suppression flags from a running median of short-time power.

A median, unlike a running RMS, passes over the QRS complexes that show through a suppression, and
it keeps the edges of bursts where they are.
"""

import math

from kernels.artefacts import mean_square
from kernels.filters import filter_block
from kernels.jit import Floats, kernel
from kernels.ranks import quantile

BLOCKS = 16  # in a second
REACH = 5  # blocks on either side of the median's centre
KEPT = BLOCKS + 2 * REACH
SLOW_LIMIT_UV = 30.0  # RMS of the whole band; larger slow waves are EEG, however smooth
SLOW_SHARE = 0.01  # of the power beyond that limit counts


@kernel
def block_levels(
    x: Floats, sections: Floats, state: Floats, powers: Floats, scratch: Floats, levels: Floats
) -> tuple[float, float]:
    """Take a second of EEG, and give the lowest of `levels` and the second's own median.

    `levels` receives the running median of the RMS after `sections`, for the last BLOCKS + REACH
    blocks. The last REACH of them are provisional, as their future is unknown. `powers` keeps the
    last KEPT blocks, at first infinite; so is a block with NaN.
    """
    filtered = scratch[: x.size]
    filter_block(sections, state, x, filtered)
    for i in range(KEPT - BLOCKS):
        powers[i] = powers[i + BLOCKS]
    size = x.size // BLOCKS
    for block in range(BLOCKS):
        power = mean_square(filtered[block * size : (block + 1) * size])
        whole = mean_square(x[block * size : (block + 1) * size])
        power = max(power, SLOW_SHARE * (whole - SLOW_LIMIT_UV**2))
        powers[KEPT - BLOCKS + block] = math.inf if math.isnan(whole) else power
    lowest = math.inf
    for i in range(BLOCKS + REACH):
        levels[i] = math.sqrt(quantile(powers[i : i + 2 * REACH + 1], 0.5, scratch))
        lowest = min(lowest, levels[i])
    return lowest, math.sqrt(quantile(powers[KEPT - BLOCKS :], 0.5, scratch))


@kernel
def quiet_flags(levels: Floats, limit_uv: float) -> int:
    """One bit for each level under the limit; the newest is the lowest bit."""
    flags = 0
    for i in range(levels.size):
        flags = 2 * flags + (levels[i] < limit_uv)
    return flags
