"""Mean recurrence time of the second type, T2.

Gao and Hu (2013), Front. Comput. Neurosci. 7:122. Each delay vector in turn is the centre of a
neighbourhood. T2 is the time from one entry of the trajectory into it to the next, so that points
which merely linger inside do not count. For a periodic signal it is the period.
"""

import math

import numpy as np

from kernels.dsp.moments import varies
from kernels.dsp.sorting import SORT_EXTRA, sort_order
from kernels.jit import Floats, Ints, array_kernel, kernel

_ONE = np.uint64(1)
_TOP_BIT = np.uint64(63)


def recurrence_workspace(samples: int) -> Ints:
    """Scratch memory for windows of up to this many samples: about samples² / 8 bytes."""
    return np.empty((samples + 1) * (samples // 64 + 2) + 2 * samples + SORT_EXTRA, np.int64)


@kernel
def recurrence_time_of(x: Floats, m: int, lag: int, radius: float, work: Ints) -> float:
    """Mean T2 in samples, for neighbours within `radius` on each of m coordinates.

    NaN where the window is constant or not finite, or no neighbourhood is entered twice.
    """
    vectors = x.size - (m - 1) * lag
    if vectors < 3 or not radius >= 0.0 or not varies(x):
        return math.nan
    stride = x.size // 64 + 2
    near = _near_samples(x, radius, stride, work)
    inside = near[x.size * stride :]
    words = (vectors + 63) // 64
    total = returns = 0
    for centre in range(vectors):
        for word in range(words):
            inside[word] = near[centre * stride + word]
        for step in range(lag, m * lag, lag):
            row, shift = near[(centre + step) * stride + step // 64 :], np.uint64(step % 64)
            for word in range(words):
                inside[word] &= (row[word] >> shift) | (row[word + 1] << _ONE << (_TOP_BIT - shift))
        first = last_word = -1
        carry = last_entries = np.uint64(0)
        for word in range(words):
            entries = inside[word] & ~((inside[word] << _ONE) | carry)
            carry = inside[word] >> _TOP_BIT
            if entries:
                if first < 0:
                    first = 64 * word + _count_ones(~entries & (entries - _ONE))
                last_word, last_entries = word, entries
                returns += _count_ones(entries)
        for places in (1, 2, 4, 8, 16, 32):  # Set every bit below the highest.
            last_entries |= last_entries >> np.uint64(places)
        total += 64 * last_word + _count_ones(last_entries) - 1 - first
        returns -= 1
    return total / returns if returns else math.nan


@array_kernel
def _near_samples(x: Floats, radius: float, stride: int, work: Ints) -> np.ndarray:
    """Row i is the bit set of the samples within `radius` of x[i]; a spare row follows.

    Those samples are consecutive in sorted order, so each set is a small change to the one before.
    """
    n = x.size
    order = work[:n]
    sort_order(x, order, work[n : 2 * n + SORT_EXTRA])
    near = work[2 * n + SORT_EXTRA :].view(np.uint64)
    run = near[n * stride :]
    for word in range(stride):
        run[word] = 0
    low = high = 0
    for rank in range(n):
        value = x[order[rank]]
        while high < n and x[order[high]] - value <= radius:
            run[order[high] >> 6] ^= _ONE << np.uint64(order[high] & 63)
            high += 1
        while value - x[order[low]] > radius:
            run[order[low] >> 6] ^= _ONE << np.uint64(order[low] & 63)
            low += 1
        row = near[order[rank] * stride :]
        for word in range(stride):
            row[word] = run[word]
    return near


@kernel
def _count_ones(word: np.uint64) -> int:
    count = 0
    while word:  # The compiler turns this loop into one instruction.
        word &= word - _ONE
        count += 1
    return count
