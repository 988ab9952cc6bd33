"""Sorting without allocation, which numba's own sorts cannot do."""

from kernels.jit import Floats, Ints, kernel

_DIGIT_BITS = 10
_DIGITS = 1 << _DIGIT_BITS
SORT_EXTRA = 2 * _DIGITS


@kernel
def sort_order(x: Floats, order: Ints, scratch: Ints) -> None:
    """Fill `order` so that x[order] ascends. x is finite; scratch holds x.size + SORT_EXTRA.

    Two radix passes over 20-bit keys leave little for an insertion sort to mend. Where outliers
    squeeze the rest into a few keys, a heap sort takes over, so the time is never quadratic.
    """
    n = x.size
    low = high = x[0]
    for i in range(n):
        low = min(low, x[i])
        high = max(high, x[i])
    scale = (_DIGITS * _DIGITS - 1) / (high - low)
    if not 0.0 < scale < 1e300:
        scale = low = 0.0
    fine, coarse, passed = scratch[:_DIGITS], scratch[_DIGITS:SORT_EXTRA], scratch[SORT_EXTRA:]
    for digit in range(SORT_EXTRA):
        scratch[digit] = 0
    for i in range(n):
        key = int((x[i] - low) * scale)
        order[i] = key
        fine[key & (_DIGITS - 1)] += 1
        coarse[(key >> _DIGIT_BITS) & (_DIGITS - 1)] += 1
    fine_total = coarse_total = 0
    for digit in range(_DIGITS):
        fine[digit], fine_total = fine_total, fine_total + fine[digit]
        coarse[digit], coarse_total = coarse_total, coarse_total + coarse[digit]
    for i in range(n):
        digit = order[i] & (_DIGITS - 1)
        passed[fine[digit]] = (order[i] << 32) | i
        fine[digit] += 1
    for i in range(n):
        digit = (passed[i] >> (32 + _DIGIT_BITS)) & (_DIGITS - 1)
        order[coarse[digit]] = passed[i] & 0xFFFFFFFF
        coarse[digit] += 1

    moves_left = 16 * n
    for i in range(1, n):
        item, j = order[i], i
        while j > 0 and x[order[j - 1]] > x[item]:
            order[j] = order[j - 1]
            j -= 1
        order[j] = item
        moves_left -= i - j
        if moves_left < 0:
            _heap_sort(x, order)
            return


@kernel
def _heap_sort(x: Floats, order: Ints) -> None:
    start, end = x.size // 2, x.size
    while end > 1:
        if start > 0:
            start -= 1
        else:
            end -= 1
            order[0], order[end] = order[end], order[0]
        parent = start
        while 2 * parent + 1 < end:
            child = 2 * parent + 1
            if child + 1 < end and x[order[child]] < x[order[child + 1]]:
                child += 1
            if x[order[parent]] >= x[order[child]]:
                break
            order[parent], order[child] = order[child], order[parent]
            parent = child
