"""Values against time in a ring, and their reduction to the width of a plot."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values = NDArray[np.float32]


class Series:
    """The newest `capacity` rows, by number. Rows that were skipped or forgotten read as NaN."""

    def __init__(self, capacity: int, *shape: int) -> None:
        self.end = 0  # One past the newest row.
        self._rows = np.full((capacity, *shape), np.nan, dtype=np.float32)

    @property
    def capacity(self) -> int:
        """How many rows are kept."""
        return len(self._rows)

    def put(self, number: int, row: ArrayLike) -> None:
        """Set one row."""
        self._skip_to(number)
        self._rows[number % self.capacity] = row
        self.end = max(self.end, number + 1)

    def extend(self, first: int, rows: NDArray[np.floating]) -> None:
        """Set the rows from `first` on."""
        self._skip_to(first)
        end = first + len(rows)
        kept = rows[-self.capacity :]
        self._rows[np.arange(end - len(kept), end) % self.capacity] = kept
        self.end = max(self.end, end)

    def window(self, start: int, stop: int) -> Values:
        """A copy of rows `start` up to `stop`."""
        out = np.full((max(stop - start, 0), *self._rows.shape[1:]), np.nan, dtype=np.float32)
        first, last = max(start, self.end - self.capacity, 0), min(stop, self.end)
        while first < last:
            at = first % self.capacity
            count = min(last - first, self.capacity - at)
            out[first - start : first - start + count] = self._rows[at : at + count]
            first += count
        return out

    def _skip_to(self, number: int) -> None:
        if number > self.end:
            skipped = np.arange(max(self.end, number - self.capacity), number)
            self._rows[skipped % self.capacity] = np.nan


class Bins(NamedTuple):
    """Equal stretches of rows. They start on multiples of `size`, so they hold still over time."""

    start: int
    size: int
    number: int

    @classmethod
    def over(cls, start: float, stop: float, most: int) -> "Bins":
        """About `most` bins, or fewer, that cover these rows."""
        size = max(1, math.ceil((stop - start) / max(most, 1)))
        first = math.floor(start / size) * size
        return cls(first, size, max(1, math.ceil((stop - first) / size)))

    @property
    def stop(self) -> int:
        """One past the last row."""
        return self.start + self.size * self.number

    @property
    def centres(self) -> NDArray[np.float64]:
        """The middle of each."""
        return self.start + self.size * (np.arange(self.number) + 0.5)

    def of(self, series: Series) -> Values:
        """The series as bins × rows in each × the shape of a row."""
        rows = series.window(self.start, self.stop)
        return rows.reshape(self.number, self.size, *rows.shape[1:])


class Envelope(NamedTuple):
    """A trend reduced to bins without losing a peak. NaN where a bin has no value."""

    time_s: NDArray[np.float64]
    low: Values
    mean: Values
    high: Values


def bin_means(binned: Values) -> Values:
    """The mean of the values that each bin has."""
    present = np.isfinite(binned)
    counts = present.sum(axis=1, dtype=np.float32)
    counts[counts == 0] = np.nan
    return np.where(present, binned, 0).sum(axis=1) / counts


def envelope(series: Series, start_s: float, stop_s: float, most: int) -> Envelope:
    """Reduce a series of one value a second."""
    bins = Bins.over(start_s, stop_s, most)
    binned = bins.of(series)
    return Envelope(
        bins.centres, np.fmin.reduce(binned, 1), bin_means(binned), np.fmax.reduce(binned, 1)
    )
