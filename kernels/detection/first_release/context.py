"""Each derivation's measures over time: the last seconds, and the background before them."""

import math

from kernels.jit import Floats, Ints, kernel

RECENT_S = 20
BLOCK_S = 5
BLOCKS = 30  # the background is the last 150 s that were learnt
FEWEST_S = 3

# The features are these summaries, each of every measure. The first ones need no background.
SUMMARIES = (
    "last_2_s",
    "last_8_s",
    "12_s_before",
    "unrest",
    "over_background",
    "background_spread",
)
PATTERN_SUMMARIES = 4

SEEN, ABSENT, LEARNT = range(3)  # the columns of `counts`


@kernel
def summarise(
    measures: Floats,
    frozen: Ints,
    recent: Floats,
    blocks: Floats,
    background: Floats,
    counts: Ints,
    out: Floats,
) -> None:
    """Take in a second's measures (derivations × measures) and give the features of each row.

    A row of `out` starts with NaN when there is nothing to judge. The state starts as zeros:
    `recent` is derivations × RECENT_S × measures, `blocks` derivations × measures × 2 × BLOCKS,
    `background` derivations × 2 × measures and `counts` derivations × 3. A `frozen` derivation's
    background learns nothing.
    """
    width = measures.shape[1]
    for row in range(measures.shape[0]):
        history, count, features = recent[row], counts[row], out[row]
        if math.isnan(measures[row, 0]):
            count[ABSENT] += 1
            if count[ABSENT] > RECENT_S:
                count[SEEN] = 0
            features[0] = math.nan
            continue
        count[ABSENT] = 0
        count[SEEN] += 1
        for age in range(RECENT_S - 1, -1, -1):
            source = history[age - 1] if age and count[SEEN] > 1 else measures[row]
            for k in range(width):
                history[age, k] = source[k]
        seen = min(count[SEEN], RECENT_S)
        # The background lags, so that the start of a seizure is not in it.
        if count[SEEN] % BLOCK_S == 0 and seen >= 3 * BLOCK_S and not frozen[row]:
            _learn(history, blocks[row], count[LEARNT], background[row])
            count[LEARNT] += 1
        for k in range(width):
            last = _mean(history, k, 0, min(seen, 8))
            before = _mean(history, k, 8, seen) if seen > 8 else last
            unrest = 0.0
            for age in range(min(seen, 8)):
                unrest += abs(history[age, k] - last) / min(seen, 8)
            features[k] = (history[0, k] + history[1, k]) / 2
            features[width + k] = last
            features[2 * width + k] = before
            features[3 * width + k] = unrest
            features[4 * width + k] = last - (background[row, 0, k] if count[LEARNT] else before)
            features[5 * width + k] = background[row, 1, k] if count[LEARNT] > 2 else unrest
        if seen < FEWEST_S:
            features[0] = math.nan


@kernel
def _mean(history: Floats, k: int, start: int, stop: int) -> float:
    total = 0.0
    for age in range(start, stop):
        total += history[age, k]
    return total / (stop - start)


@kernel
def _learn(history: Floats, blocks: Floats, learnt: int, background: Floats) -> None:
    """Swap the oldest block for a new one; keep each measure's median and quartile range."""
    size, slot = min(learnt + 1, BLOCKS), learnt % BLOCKS
    for k in range(blocks.shape[0]):
        by_age, by_size = blocks[k, 0], blocks[k, 1]
        value = _mean(history, k, 2 * BLOCK_S, 3 * BLOCK_S)
        place = size - 1
        while learnt >= BLOCKS and place > 0 and by_size[place] != by_age[slot]:
            place -= 1
        while place > 0 and by_size[place - 1] > value:
            by_size[place] = by_size[place - 1]
            place -= 1
        while place < size - 1 and by_size[place + 1] < value:
            by_size[place] = by_size[place + 1]
            place += 1
        by_age[slot] = by_size[place] = value
        background[0, k] = (by_size[(size - 1) // 2] + by_size[size // 2]) / 2
        background[1, k] = by_size[size - 1 - size // 4] - by_size[size // 4]
