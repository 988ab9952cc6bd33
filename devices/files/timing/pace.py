"""The sample period that a run of timestamps shows, whatever pauses and packets it holds.

Stamps are of two kinds. Even ones were computed from the sample's number, so each step is one
period unless samples were lost. Uneven ones tell when a packet arrived, which is always late by
a varying amount, so only the least late of them keep time.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from devices.protocol import MAX_GAP_S

Floats = NDArray[np.float64]

RESET_S = 2.0  # A clock that steps back further than this was reset.
_LONGEST_PACKET_S = 1.5  # from one packet to the next, in stamps of whole seconds too
_SMALLEST_LOSS_S = 0.03  # in stamps that jitter; well under one packet of a Muse headband
_ANY_LENGTH_S = 0.25  # A longer pause may be a restart, and need not be a whole number of periods.
_CATCH_UP_STEPS = 4
_STRETCH_S = 8.0  # The period of uneven stamps is measured over stretches of at least this length.


@dataclass(frozen=True)
class Pace:
    """What the steps between timestamps are like."""

    period_s: float
    even: bool
    resolution_s: float  # what the stamps are rounded to, or 0
    pause_s: float  # A longer step than this is out of the ordinary.
    smallest_loss_s: float  # A lasting delay of less than this is not taken for lost samples.
    error: float  # how far the period may be off, as a share of it


def steps_between(stamps_s: Floats, period_s: float) -> Floats:
    """The step to each stamp after the first.

    Where most rows have no stamp they go with the one before, as the rows of a packet do.
    A reset of the clock says nothing of lost time, and nor does a wild stamp, whose two jumps
    cancel out. Both count as one period.
    """
    known = np.abs(stamps_s) < 1e18
    rows = np.arange(len(known))
    if not known.any():
        return np.zeros(len(rows[1:]))
    if known.mean() > 0.5:
        steps = np.diff(np.interp(rows, rows[known], stamps_s[known]))
    else:
        steps = np.diff(stamps_s[np.maximum.accumulate(np.where(known, rows, known.argmax()))])
    jumps = np.flatnonzero(np.abs(steps) > RESET_S).tolist()
    for away, back in pairwise(jumps):
        soon = (back - away) * period_s <= 1
        if soon and abs(steps[away]) > RESET_S > abs(steps[away] + steps[back]):
            steps[[away, back]] = period_s
    steps[(steps < -RESET_S) | (steps > MAX_GAP_S)] = period_s
    return steps


def measure_pace(steps: Floats) -> Pace | None:
    """Describe the steps between timestamps in seconds; None if the stamps do not advance."""
    rises = steps[steps > 1e-9]
    if not len(rises) or np.mean(steps < 0) > 0.45 or not steps.sum() > 0:
        return None
    resolution_s = _resolution_s(rises)
    return _even_pace(steps, resolution_s) or _uneven_pace(steps, resolution_s)


def _resolution_s(rises: Floats) -> float:
    for resolution_s in (1.0, 0.1, 0.01, 1e-3, 1e-4):
        units = rises / resolution_s
        if np.mean((np.abs(units - np.round(units)) < 0.01) & (units > 0.5)) > 0.98:
            return resolution_s
    return 0.0


def _even_pace(steps: Floats, resolution_s: float) -> Pace | None:
    """None unless the stamps lie on a grid of one period, as computed ones do in any order."""
    if steps.min() < 0:
        steps = np.diff(np.sort(np.cumsum(steps)))
    if not (steps > 1e-9).any():
        return None
    usual_s = float(np.median(steps[steps > 1e-9]))
    pause_s = max(1.75 * usual_s, usual_s + 1.01 * resolution_s)
    regular = steps[(steps <= pause_s) & (steps >= 0.75 * usual_s - resolution_s)]
    if not len(regular):
        return None
    period_s = float(regular.mean())
    if resolution_s > 2.6 * period_s or _jumps_are_packets(steps, pause_s, period_s):
        return None
    periods = steps[steps < max(pause_s, _ANY_LENGTH_S)] / period_s
    errors = np.abs(periods - np.maximum(np.round(periods), 1))
    off_grid = np.count_nonzero(errors > 0.05 + resolution_s / period_s)
    # Coarse stamps fit any grid. But only times of arrival catch up by more than their rounding.
    spans_s = np.convolve(steps, np.ones(_CATCH_UP_STEPS))[_CATCH_UP_STEPS - 1 : len(steps)]
    catching_up = np.count_nonzero(spans_s < 0.95 * _CATCH_UP_STEPS * period_s - resolution_s)
    if max(off_grid, catching_up / _CATCH_UP_STEPS) > max(2, len(steps) / 2000):
        return None
    smallest_loss_s = max(0.6 * period_s, 0.9 * resolution_s)
    error = resolution_s / float(regular.sum())
    return Pace(period_s, True, resolution_s, pause_s, smallest_loss_s, error)


def _jumps_are_packets(steps: Floats, pause_s: float, period_s: float) -> bool:
    """A receiver stamps a packet's samples as fast as it unpacks them, and then waits."""
    jumps = np.flatnonzero(steps > pause_s)
    if len(jumps) < 3:
        return False
    runs = np.diff(jumps)
    run_s, jump_s = float(np.median(runs)) * period_s, float(np.median(steps[jumps]))
    throughout = len(jumps) * np.mean(runs) > len(steps) / 2
    return bool(throughout and jump_s > 1.5 * run_s and run_s + jump_s <= _LONGEST_PACKET_S)


def _uneven_pace(steps: Floats, resolution_s: float) -> Pace | None:
    elapsed_s = np.cumsum(np.maximum(steps, 0)) - np.maximum(steps, 0)
    _, starts = np.unique(elapsed_s // _LONGEST_PACKET_S, return_index=True)
    longest_steps = np.maximum.reduceat(steps, starts)
    packet_s = float(np.quantile(longest_steps[longest_steps > 0], 0.3, method="higher"))
    pause_s = 1.5 * packet_s + 0.1
    times_s = np.concatenate(([0.0], np.cumsum(steps)))
    stretches = []
    for run in np.split(times_s, np.flatnonzero(steps > pause_s) + 1):
        count = np.clip(np.ptp(run) // max(_STRETCH_S, 30 * packet_s), 1, len(run))
        stretches += [part for part in np.array_split(run, int(count)) if len(part) >= 3]
    measured = np.array([(_floor_slope(part), len(part)) for part in stretches]).reshape(-1, 2)
    measured = measured[measured[:, 0] > 1e-9]
    if not len(measured):
        return None
    periods_s, lengths = measured[np.argsort(measured[:, 0])].T
    period_s = float(periods_s[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)])
    error = 0.25 * packet_s / (period_s * float(np.sqrt(lengths @ lengths)))
    return Pace(period_s, False, resolution_s, pause_s, _SMALLEST_LOSS_S, error)


def _floor_slope(times_s: Floats) -> float:
    """The slope of the line through the least late stamps of the first third and of the last."""
    numbers = np.arange(len(times_s))
    third = len(times_s) // 3
    slope = float(times_s[-1] - times_s[0]) / (len(times_s) - 1)
    for _ in range(5):
        delays = times_s - slope * numbers
        first, last = delays[:third].argmin(), len(delays) - third + delays[-third:].argmin()
        slope = float(times_s[last] - times_s[first]) / float(last - first)
    return slope
