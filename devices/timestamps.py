"""Gaps and a wrong rate, found in raw timestamps as they come.

A sample's delay is its stamp less the time that its number implies. Jitter and packets raise the
delay for a moment; lost samples raise it for good. So a gap is a lasting rise in the lowest delay.
Judgements are made after fixed numbers of samples, so how the input is cut cannot matter.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.cadence import CLEAR_PAUSE_S, Cadence, measure_cadence, snap_rate
from devices.protocol import MAX_GAP_S, MIN_RATE_HZ, Fault, Gap, Samples

HISTORY_S = 8
RESET_S = 2.0  # a clock that steps back further than this was reset
FIRST_PAUSE_S = 1.5  # a live pause that counts before anything is known of the sender
MISMATCH_ON, MISMATCH_OFF = 0.02, 0.01  # shares of the declared rate; 250 for 256 Hz is 2.3%
MISMATCH_S = 3

Finding = tuple[int, Gap | Fault]  # it goes before the sample of this number


class Timeline:
    """Puts gaps and `rate_mismatch` faults among stamped samples.

    Every sample comes straight back. A gap is in its exact place if the stamps are computed or it
    is over 0.25 s. A shorter one among jittered stamps is told one or two seconds late, which
    still puts later times right. Files can be read ahead, and use devices.files.timing instead.
    """

    def __init__(self, rate_hz: float) -> None:
        self._finder = _Finder(rate_hz)
        self._received = 0

    def feed(self, data: NDArray[Any], stamps: NDArray[np.float64]) -> list[Samples | Gap | Fault]:
        """Take samples × channels with their stamps in seconds; give views, cut at gaps."""
        if not len(data):
            return []
        findings = self._finder.feed(np.asarray(stamps, dtype=np.float64))
        packets: list[Samples | Gap | Fault] = []
        done = 0
        for at, finding in sorted(findings, key=lambda finding: finding[0]):
            if (row := at - self._received) > done:
                packets.append(Samples(data[done:row], stamps[done:row]))
                done = row
            packets.append(finding)
        if done < len(data):
            packets.append(Samples(data[done:], stamps[done:]))
        self._received += len(data)
        return packets


class _Finder:
    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._block = max(round(rate_hz), 32)
        # For each recent sample: the step from the stamp before, and how much of it was a gap.
        self._steps = np.empty(HISTORY_S * self._block)
        self._lost = np.zeros_like(self._steps)
        self._first = 0  # the number of the oldest sample in these
        self._filled = 0
        self._reviewed = 0  # samples up to here have been searched for gaps
        self._last_stamp = math.nan
        self._last_jump = (-math.inf, 0.0)
        self._cadence: Cadence | None = None
        self._mismatch = False
        self._contrary_s = 0

    def feed(self, stamps: NDArray[np.float64]) -> list[Finding]:
        found: list[Finding] = []
        steps = self._steps_to(stamps)
        while len(steps):
            count = min(len(steps), self._block - self._filled % self._block)
            start, self._filled = self._filled, self._filled + count
            self._steps[start : self._filled], steps = steps[:count], steps[count:]
            self._lost[start : self._filled] = 0.0
            self._absorb_resets(start)
            found += self._plain_gaps(start)
            if self._filled % self._block == 0:
                found += self._review()
        return found

    def _steps_to(self, stamps: NDArray[np.float64]) -> NDArray[np.float64]:
        stamps = np.concatenate(([self._last_stamp], stamps))
        known = np.abs(stamps) < 1e18
        if not known.all():  # a sample with no stamp goes with the one before it
            stamps = stamps[np.maximum.accumulate(np.where(known, np.arange(len(stamps)), 0))]
        self._last_stamp = stamps[-1]
        steps = np.diff(stamps)
        steps[np.isnan(steps)] = 1 / self._rate_hz
        return steps

    def _absorb_resets(self, start: int) -> None:
        """A reset says nothing of time lost. Nor does a wild stamp, whose two jumps cancel."""
        period_s = self._cadence.period_s if self._cadence else 1 / self._rate_hz
        for index in start + np.flatnonzero(np.abs(self._steps[start : self._filled]) > RESET_S):
            step_s, (jump_at, jump_s) = self._steps[index], self._last_jump
            number = self._first + int(index)
            undone = number - jump_at <= self._block and abs(step_s + jump_s) < RESET_S
            if undone or not 0 < step_s <= MAX_GAP_S:
                self._steps[index] = period_s
            self._last_jump = (number, step_s)

    def _plain_gaps(self, start: int) -> list[Finding]:
        """Gaps that need no later samples to be sure of."""
        steps, cadence = self._steps[start : self._filled], self._cadence
        if cadence is None:
            usual_s, plain = 1 / self._rate_hz, steps > FIRST_PAUSE_S
        else:
            usual_s = cadence.usual_step_s
            plain = steps > cadence.longest_step_s + max(CLEAR_PAUSE_S, 3 * cadence.jitter_s)
            if cadence.exact:
                periods = steps / cadence.period_s
                plain |= (periods > 1.5) & (np.abs(periods - np.round(periods)) < 0.03)
        return [self._gap(start + int(i), steps[i] - usual_s) for i in np.flatnonzero(plain)]

    def _gap(self, index: int, lost_s: float) -> Finding:
        self._lost[index] += lost_s
        return self._first + index, Gap(max(round(min(lost_s, MAX_GAP_S) * self._rate_hz), 1))

    def _review(self) -> list[Finding]:
        steps, block, cadence = self._steps[: self._filled], self._block, self._cadence
        # Computed stamps that go on as before need no new look.
        if not (cadence and cadence.exact and np.ptp(steps) < 0.01 * cadence.period_s):
            cadence = measure_cadence(steps, block, 1 / self._rate_hz)
        self._cadence = cadence
        found: list[Finding] = []
        if self._filled >= 3 * block:
            found += self._judge_rate(cadence)
        if self._filled >= 4 * block:
            now = self._first + self._filled
            found += [(now, gap) for _, gap in self._lasting_gaps(cadence, block)]
        if self._filled == len(self._steps):
            for recent in (self._steps, self._lost):
                recent[:-block] = recent[block:]
            self._first, self._filled = self._first + block, self._filled - block
        return found

    def _lasting_gaps(self, cadence: Cadence, ahead: int) -> list[Finding]:
        """Search the new samples that have `ahead` more after them."""
        start, stop = max(self._reviewed - self._first, 1), self._filled - ahead
        self._reviewed = self._first + stop
        excess = self._steps[: self._filled] - self._lost[: self._filled] - cadence.period_s
        suspects = start + np.flatnonzero(excess[start:stop] > 0.5 * cadence.period_s)
        found = []
        while len(suspects):
            delays = np.cumsum(excess)
            since = max(int(suspects[0]) - self._block, 0)
            before = np.minimum.accumulate(delays[since:])[suspects - 1 - since]
            rises = np.minimum.accumulate(delays[::-1])[::-1][suspects] - before
            # A step no longer than the rise that follows it is only jitter ahead of the real gap.
            real = (rises > cadence.tolerance_s) & (excess[suspects] > 0.5 * rises)
            if not real.any():
                break
            first = int(real.argmax())
            found.append(self._gap(int(suspects[first]), float(rises[first])))
            excess[suspects[first]] -= rises[first]
            suspects = suspects[first + 1 :]
        return found

    def _judge_rate(self, cadence: Cadence) -> list[Finding]:
        error = abs(1 / (cadence.period_s * self._rate_hz) - 1)
        contrary = error < MISMATCH_OFF if self._mismatch else error > MISMATCH_ON
        self._contrary_s = self._contrary_s + 1 if contrary else 0
        if self._contrary_s < MISMATCH_S:
            return []
        self._mismatch, self._contrary_s = not self._mismatch, 0
        sent_hz = round(snap_rate(1 / cadence.period_s, 0.008), 1)
        remedy = f"give --rate {sent_hz:g}" if sent_hz >= MIN_RATE_HZ else "too slow to analyse"
        message = (
            f"The rate is declared as {self._rate_hz:g} Hz, but samples come at {sent_hz:g} Hz: "
            f"{remedy}"
        )
        at = self._first + self._filled
        if not self._mismatch:
            return [(at, Fault("rate_mismatch", None))]
        return [(at, Fault("rate_mismatch", message, sent_hz / self._rate_hz - 1))]
