"""The ring buffer between the acquisition thread and the worker."""

import math
import threading
from collections import deque

import numpy as np

from devices.protocol import Gap, Samples, SourceInfo
from monitor.pipeline.inputs import Input

CAPACITY_S = 120.0
_LEAST_BYTES = 8 << 20  # Room for a sped-up stream while the kernels are first compiled.
_MOST_BYTES = 256 << 20
_LARGEST_TAKE_S = 4.0


class Ring:
    """Samples in memory made once, with every other input kept in its place among them.

    The reader is woken when a second is complete or another input comes, so a sender of single
    samples costs no more than a sender of chunks.
    """

    def __init__(self, capacity_s: float | None = None) -> None:
        self.dropped = 0  # The samples lost to overruns.
        self._capacity_s = capacity_s
        self._changed = threading.Condition()
        self._others: deque[tuple[int, Input]] = deque()  # Each with the sample count before it.
        self._data = np.empty((0, 0))
        self._stamps = np.empty(0)
        self._rate_hz = 1.0
        self._written = self._taken = 0
        self._position = 0  # On the sample clock, so gaps count too.
        self._wake_at = 0

    @property
    def capacity(self) -> int:
        """In samples; 0 until the source's description has been put."""
        return len(self._data)

    @property
    def backlog_s(self) -> float:
        """How much EEG waits for the reader."""
        return (self._written - self._taken) / self._rate_hz

    def put(self, item: Input) -> None:
        """Add an input. Samples that do not fit are counted and become a gap."""
        with self._changed:
            if isinstance(item, SourceInfo):
                self._allocate(item)
            elif isinstance(item, Samples):
                if self._written + len(item.data) - self._taken <= len(self._data):
                    self._write(item)
                    return
                self.dropped += len(item.data)
                item = Gap(len(item.data))
            if isinstance(item, Gap):
                self._position += item.samples
                before, last = self._others[-1] if self._others else (None, None)
                if before == self._written and isinstance(last, Gap):
                    self._others.pop()
                    item = Gap(last.samples + item.samples)
            self._others.append((self._written, item))
            self._changed.notify_all()

    def wait_for_room(self, samples: int, timeout_s: float) -> bool:
        """For a writer that can wait: true once these samples fit."""

        def room() -> bool:
            fits = self._written + samples - self._taken <= len(self._data)
            return fits and len(self._others) < 1000

        with self._changed:
            return self._changed.wait_for(room, timeout_s)

    def take(self, timeout_s: float) -> Input | None:
        """The next input. The samples of an unfinished second are given only after the timeout."""
        with self._changed:
            self._changed.wait_for(lambda: self._others or self._wake_at > self._taken, timeout_s)
            self._changed.notify_all()
            until, other = self._others[0] if self._others else (self._written, None)
            largest = round(_LARGEST_TAKE_S * self._rate_hz)
            if until > self._taken:
                return self._read(min(until - self._taken, largest))
            if isinstance(other, Gap) and other.samples > largest:
                self._others[0] = (until, Gap(other.samples - largest))
                return Gap(largest)
            return self._others.popleft()[1] if self._others else None

    def _allocate(self, info: SourceInfo) -> None:
        channels = len(info.labels)
        row_bytes = 8 * (channels + 1)
        usual = max(CAPACITY_S * info.rate_hz, _LEAST_BYTES / row_bytes)
        wanted = self._capacity_s * info.rate_hz if self._capacity_s else usual
        rows = round(min(wanted, _MOST_BYTES / row_bytes))
        self._rate_hz = info.rate_hz
        self._data, self._stamps = np.empty((rows, channels)), np.empty(rows)

    def _write(self, samples: Samples) -> None:
        count, start = len(samples.data), self._written % len(self._data)
        fit = min(count, len(self._data) - start)
        stamps = samples.timestamps
        self._data[start : start + fit] = samples.data[:fit]
        self._stamps[start : start + fit] = np.nan if stamps is None else stamps[:fit]
        if fit < count:
            self._data[: count - fit] = samples.data[fit:]
            self._stamps[: count - fit] = np.nan if stamps is None else stamps[fit:]
        second = math.floor(self._position / self._rate_hz)
        self._written += count
        self._position += count
        if math.floor(self._position / self._rate_hz) > second:
            self._wake_at = self._written
            self._changed.notify_all()

    def _read(self, most: int) -> Samples:
        start = self._taken % len(self._data)
        stop = min(start + most, len(self._data))
        self._taken += stop - start
        stamps = self._stamps[start:stop]
        return Samples(
            self._data[start:stop].copy(), None if np.isnan(stamps).all() else stamps.copy()
        )
