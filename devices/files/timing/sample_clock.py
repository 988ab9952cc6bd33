"""Rows with timestamps, counts and marks become packets on the sample clock.

A file can be read ahead, unlike a live stream, so rows are judged in long overlapping batches.
"""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from devices.cadence import COMMON_RATES_HZ, snap_rate
from devices.files.recording import Blocks
from devices.files.timing import losses
from devices.files.timing.losses import Counter, Losses
from devices.files.timing.pace import Floats, Pace, measure_pace, steps_between
from devices.protocol import MIN_RATE_HZ, Fault, Gap, Marker, Samples
from devices.timestamps import MISMATCH_OFF, MISMATCH_ON

_BATCH_S = 40
_MARGIN_S = 10  # of rows on either side of those that are judged
_MOST_ROWS_A_SECOND = 2000  # Faster files get shorter batches, to bound the memory.
_SHORTEST_RATE_CHECK_S = 3


class Mark(NamedTuple):
    """A text that belongs `early_s` before a row of its block."""

    row: int
    text: str
    early_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Rows:
    """Consecutive rows of a file, each one sample."""

    data: NDArray[Any]
    stamps_s: Floats | None = None
    marks: Sequence[Mark] = ()
    counts: Floats | None = None


def on_sample_clock(
    blocks: Generator[Rows, None, None],
    rate_hz: float,
    counter: Counter | None = None,
    rate_is_certain: bool = False,
) -> Blocks:
    """Put the rows in order, insert their gaps, and time the marks with those gaps counted.

    If `rate_is_certain`, stamps that fall behind can only mean lost samples. Otherwise they may
    also mean that the rate is misstated. What gaps do not explain raises `rate_mismatch`.
    """
    marks: deque[Mark] = deque()
    find_losses = _LossFinder(rate_hz, counter, rate_is_certain)
    second = min(max(round(rate_hz), 100), _MOST_ROWS_A_SECOND)
    row = position = 0
    with closing(blocks):
        for batch, first, stop in _batches(blocks, second, marks):
            (order, missing), faults = find_losses(batch)
            yield from faults
            order, missing = order[first:stop], missing[first:stop]
            places = position + np.cumsum(missing + 1) - 1
            while marks and marks[0].row < row + len(order):
                mark = marks.popleft()
                time_s = float(places[mark.row - row]) / rate_hz - mark.early_s
                yield Marker(max(time_s, 0.0), mark.text)
            row, position = row + len(order), int(places[-1]) + 1
            kept = missing != losses.DUPLICATE
            yield from _packets(batch, order[kept], missing[kept])
    yield from (Marker(position / rate_hz, mark.text) for mark in marks)


def _packets(
    batch: Rows, order: losses.Integers, missing: losses.Integers
) -> Iterator[Samples | Gap]:
    for start, stop in pairwise(sorted({0, *np.flatnonzero(missing).tolist(), len(order)})):
        if missing[start]:
            yield Gap(int(missing[start]))
        rows = order[start:stop]
        yield Samples(batch.data[rows], None if batch.stamps_s is None else batch.stamps_s[rows])


def _batches(
    blocks: Iterator[Rows], second: int, marks: deque[Mark]
) -> Iterator[tuple[Rows, int, int]]:
    """Overlapping batches, each with the range of its rows that no other batch answers for."""
    margin, full = _MARGIN_S * second, (_BATCH_S + 2 * _MARGIN_S) * second
    held: list[Rows] = []
    seen = length = first = 0
    for block in blocks:
        marks.extend(mark._replace(row=seen + mark.row) for mark in block.marks)
        held.append(block)
        seen, length = seen + len(block.data), length + len(block.data)
        while length >= full:
            joined = _join(held)
            yield _part(joined, slice(full)), first, full - margin
            held = [_part(joined, slice(full - 2 * margin, None))]
            length, first = len(held[0].data), margin
    if length > first:
        yield _join(held), first, length


def _join(blocks: list[Rows]) -> Rows:
    def joined(arrays: list[Any]) -> Any:
        return arrays[0] if len(arrays) == 1 or arrays[0] is None else np.concatenate(arrays)

    return Rows(
        joined([block.data for block in blocks]),
        joined([block.stamps_s for block in blocks]),
        counts=joined([block.counts for block in blocks]),
    )


def _part(rows: Rows, part: slice) -> Rows:
    stamps_s, counts = (None if a is None else a[part] for a in (rows.stamps_s, rows.counts))
    return Rows(rows.data[part], stamps_s, counts=counts)


def _is_common(rate_hz: float) -> bool:
    return bool(np.abs(COMMON_RATES_HZ / rate_hz - 1).min() < 0.005)


class _LossFinder:
    """Finds each batch's losses, and keeps track of whether the rate then fits the stamps."""

    def __init__(self, rate_hz: float, counter: Counter | None, rate_is_certain: bool) -> None:
        self._rate_hz = rate_hz
        self._counter = counter
        self._certain = rate_is_certain
        self._rate_error = 0.0  # as last reported; 0 while there is no mismatch

    def __call__(self, batch: Rows) -> tuple[Losses, list[Fault]]:
        period_s = 1 / self._rate_hz
        steps = None if batch.stamps_s is None else steps_between(batch.stamps_s, period_s)
        pace = None if steps is None else measure_pace(steps)
        found = self._losses(batch, steps if pace else None, pace)
        if steps is None or pace is None or steps.sum() < _SHORTEST_RATE_CHECK_S:
            return found, []
        if found.missing.any() and not pace.even:
            pace = measure_pace(steps - found.missing[1:] * period_s) or pace
        return found, self._check_rate(pace)

    def _losses(self, batch: Rows, steps: Floats | None, pace: Pace | None) -> Losses:
        counted = self._counted_losses(batch, steps)
        if steps is None or pace is None or (counted and not pace.even):
            return counted or losses.no_losses(len(batch.data))
        period_s = 1 / self._rate_hz if self._falls_behind_by_losses(pace) else pace.period_s
        stamped = losses.losses_by_stamps(steps, pace, period_s, self._rate_hz)
        if counted is None:
            return stamped
        if np.isclose(stamped.missing.sum(), counted.missing.sum(), rtol=0.01):
            return counted
        # Even stamps also show the losses that a counter, added later by software, does not.
        return Losses(counted.order, np.where(stamped.missing, stamped.missing, counted.missing))

    def _counted_losses(self, batch: Rows, steps: Floats | None) -> Losses | None:
        if self._counter is None or batch.counts is None:
            return None
        here = losses.find_counter(batch.counts)
        if here is None or (here.step, here.rows) != (self._counter.step, self._counter.rows):
            return None
        return losses.losses_by_counter(
            batch.counts, self._counter, steps, batch.data, self._rate_hz
        )

    def _falls_behind_by_losses(self, pace: Pace) -> bool:
        """Whether to hold uneven stamps to the declared rate, and not to their own."""
        slowness = pace.period_s * self._rate_hz - 1
        if pace.even or slowness < -pace.error - 0.003:
            return False
        odd_rate = slowness < 0.25 and not _is_common(1 / pace.period_s)
        return self._certain or odd_rate or slowness < pace.error + 0.003

    def _check_rate(self, pace: Pace) -> list[Fault]:
        error = 1 / (pace.period_s * self._rate_hz) - 1
        if abs(error) <= (MISMATCH_OFF if self._rate_error else MISMATCH_ON) + pace.error:
            ended, self._rate_error = self._rate_error != 0, 0.0
            return [Fault("rate_mismatch", None)] if ended else []
        if abs(error - self._rate_error) < MISMATCH_ON * (1 + abs(error)) and self._rate_error:
            return []
        self._rate_error = error
        return [Fault("rate_mismatch", self._mismatch_message(pace), error)]

    def _mismatch_message(self, pace: Pace) -> str:
        """Uneven stamps may be slow because samples are lost, which --rate would only hide."""
        sent_hz = round(snap_rate(1 / pace.period_s, 0.005), 1)
        if sent_hz < MIN_RATE_HZ:
            remedy = "too slow to analyse"
        elif pace.even or (_is_common(sent_hz) and not self._certain):
            remedy = f"give --rate {sent_hz:g}"
        else:
            remedy = "samples are lost or repeated, and the times do not show where"
        return (
            f"The rate is declared as {self._rate_hz:g} Hz, but samples come at {sent_hz:g} Hz: "
            f"{remedy}"
        )
