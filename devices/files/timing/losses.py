"""Where samples were lost or came in the wrong order, from timestamps or from a counter.

A row's delay is its stamp less the time that its number implies. Packets and stalls raise the delay
for a moment, but lost samples raise it for good. So a loss is a lasting rise in the lowest delay.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from devices.files.timing.pace import Floats, Pace

Integers = NDArray[np.int64]

DUPLICATE = -1  # in `Losses.missing`, for a row that only repeats the one before
_LATEST_PACKETS = 32  # A packet that comes out of order is no later than this.
_LONGEST_BACKLOG_S = 10.0
_STALL_S = 1.5


class Losses(NamedTuple):
    """The rows in their right order, and how many samples are missing before each of those."""

    order: Integers
    missing: Integers


@dataclass(frozen=True)
class Counter:
    """How a column numbers the samples."""

    step: float
    rows: int  # that share each number
    wrap: float  # how many numbers there are before they start again; infinite if they do not


def no_losses(rows: int) -> Losses:
    return Losses(np.arange(rows), np.zeros(rows, np.int64))


def find_counter(counts: Floats) -> Counter | None:
    """The way in which these values count, if they do."""
    counts = counts[np.abs(counts) < 1e15]
    starts = np.flatnonzero(np.diff(counts, prepend=np.nan) != 0)
    if len(starts) < 16:
        return None
    steps, runs = np.diff(counts[starts]), np.diff(starts, append=len(counts))
    step, rows = float(np.median(steps)), int(np.median(runs))
    if step < 1 or np.mean(steps == step) < 0.6 or runs.max() > 4 * rows:
        return None
    ordered = np.sort(counts[starts])
    wraps = np.count_nonzero(steps < -max(np.ptp(ordered) / 2, 4 * step))
    if not wraps:
        return Counter(step, rows, math.inf)
    garbled = wraps // 4  # So many of the highest and lowest values may be garbled bytes.
    wrap = round((ordered[-1 - garbled] - ordered[garbled]) / step) + 1
    if len(set(ordered.tolist())) >= 0.9 * wrap:
        return Counter(step, rows, wrap)
    # One that skips the same numbers in every round would show losses that never happened.
    return Counter(step, rows, math.inf) if wraps == 1 and wrap > 4096 else None


def losses_by_stamps(steps: Floats, pace: Pace, period_s: float, rate_hz: float) -> Losses:
    """`period_s` is that of the stamps when nothing is lost; gaps are counted at `rate_hz`."""
    order, missing = no_losses(len(steps) + 1)
    times_s = np.concatenate(([0.0], np.cumsum(steps)))
    if pace.even and steps.min() < 0:
        # Packets that came out of order fit together again when sorted, unlike jittered ones.
        by_time = np.argsort(times_s, kind="stable")
        if np.diff(times_s[by_time]).min() > 0.3 * period_s:
            order, times_s = by_time, times_s[by_time]
    steps = np.diff(times_s, prepend=0.0)
    delays = times_s - np.arange(len(times_s)) * period_s
    window = math.ceil(max(1.0, 2 * pace.pause_s) / period_s)
    tolerance_s = max(pace.smallest_loss_s, 2 * _floor_jitter_s(delays, window))
    pauses = np.append(np.flatnonzero(steps > pace.pause_s), len(steps))
    last_loss = 0
    for row in np.flatnonzero(steps - period_s > tolerance_s).tolist():
        ahead = pauses[np.searchsorted(pauses, row)] - row
        if 0 < ahead < window:  # Too few rows follow to show whether the stamps catch up.
            continue
        backlog = 0 if pace.even else math.ceil(2 * steps[row] / period_s)
        before = delays[max(row - window, last_loss) : row].min()
        rise_s = delays[row : row + window + backlog].min() - before
        if rise_s > tolerance_s and steps[row] - period_s > rise_s / 2:
            missing[row], last_loss = max(round(rise_s * rate_hz), 1), row
    return Losses(order, missing)


def losses_by_counter(
    counts: Floats, counter: Counter, steps: Floats | None, data: NDArray[Any], rate_hz: float
) -> Losses:
    """The counter is exact but for how often it wrapped, which the stamps' `steps` then tell."""
    advances = _advances(counts, counter)
    if steps is not None:
        # Only the last row of a packet is stamped on arrival. The others may be dated back.
        stamped = np.diff(counts, append=np.nan) != 0 if counter.rows > 1 else np.True_
        steps = np.concatenate(([0.0], steps))
        delays = np.where(stamped, np.cumsum(steps - advances / rate_hz), np.inf)
        # A loss of just one round of the counter leaves no trace in it.
        wrap_rows = counter.wrap * counter.rows
        pause_s = np.clip(0.5 * wrap_rows / rate_hz, _STALL_S / 3, _STALL_S)
        suspects = np.flatnonzero((advances != 1) | (steps > pause_s))
        _add_wraps(advances, delays, suspects, wrap_rows, rate_hz)
    numbers = np.cumsum(advances)
    order = np.argsort(numbers, kind="stable")
    missing = np.diff(numbers[order], prepend=numbers[order[0]] - 1) - 1
    repeats = np.flatnonzero(missing < 0)
    alike = (data[order[repeats]] == data[order[repeats - 1]]).all(axis=1)
    missing[repeats] = np.where(alike, DUPLICATE, 0)
    return Losses(order, missing)


def _floor_jitter_s(delays: Floats, window: int) -> float:
    """The most that the lowest delay falls from one window to the next, stalls apart."""
    floors = delays[: len(delays) // window * window].reshape(-1, window).min(axis=1)
    falls = np.sort(np.maximum(-np.diff(floors), 0))
    return float(falls[round(0.9 * (len(falls) - 1))]) if len(falls) else 0.0


def _advances(counts: Floats, counter: Counter) -> Integers:
    """How far each row's sample number is from that of the row before."""
    counts = np.where(np.abs(counts) < 1e15, counts, np.nan)
    new = np.diff(counts, prepend=np.nan) != 0 if counter.rows > 1 else np.ones(len(counts), bool)
    starts = np.flatnonzero(new)
    ticks = np.nan_to_num(np.round(np.diff(counts[starts]) / counter.step), nan=1.0)
    latest = min(_LATEST_PACKETS, counter.wrap // 4)

    def nearest(ticks: Floats) -> Floats:
        return (ticks + latest) % counter.wrap - latest if counter.wrap < math.inf else ticks

    ticks = nearest(ticks)
    garbled = np.flatnonzero((ticks[:-1] != 1) & (nearest(ticks[:-1] + ticks[1:]) == 2))
    ticks[garbled] = ticks[garbled + 1] = 1
    ticks[ticks < -latest] = 1  # The counter was reset.
    packet = np.cumsum(new) - 1
    within = (np.arange(len(counts)) - starts[packet]) % counter.rows
    if len(starts) > 1:  # The first packet may lack its first rows.
        within[: starts[1]] += -starts[1] % counter.rows
    numbers = np.concatenate(([0], np.cumsum(ticks)))[packet] * counter.rows + within
    return np.diff(numbers, prepend=numbers[0] - 1).astype(np.int64)


def _add_wraps(
    advances: Integers, delays: Floats, suspects: Integers, wrap_rows: float, rate_hz: float
) -> None:
    """Correct each suspect row's advance by the lasting delay that it leaves unexplained."""
    before, after = math.ceil(2 * rate_hz), math.ceil(_LONGEST_BACKLOG_S * rate_hz)
    for row in suspects.tolist():
        floors_s = delays[max(row - before, 0) : row].min(), delays[row : row + after].min()
        if max(floors_s) == math.inf:
            continue
        rise = (floors_s[1] - floors_s[0]) * rate_hz
        if wrap_rows <= 2 * _STALL_S * rate_hz:
            extra = round(rise / wrap_rows) * round(wrap_rows)
        else:  # A slow counter did not wrap, but it may have stood still or been reset.
            extra = round(rise) if abs(rise) > _STALL_S * rate_hz else 0
        if extra:
            extra = max(extra, 1 - advances[row]) if advances[row] > 0 or extra > 0 else 0
            advances[row] += extra
            delays[row:] -= extra / rate_hz
