"""The trends that a bed sends to a ward: the last 30 minutes, and up to 12 hours of the case."""

import math

import numpy as np

from monitor.engine.results import Reading
from monitor.outputs.bed_state import MAX_TREND_POINTS, TRENDS, Trend

RECENT_S = 30 * 60
LONGEST_S = 12 * 3600

_STEP_S = 10
_STEPS = LONGEST_S // _STEP_S


class BedTrends:
    """Keeps the sum and the count of each trended index for every 10 s, in constant memory."""

    def __init__(self) -> None:
        self._sums = np.zeros((_STEPS, len(TRENDS)))
        self._counts = np.zeros((_STEPS, len(TRENDS)), int)
        self._last_step = 0  # The arrays are rings, and this step is their newest row.

    def add(self, reading: Reading) -> None:
        """Take one second's values."""
        self._advance(reading.time_s)
        row = _step(reading.time_s) % _STEPS
        for column, name in enumerate(TRENDS):
            if math.isfinite(value := reading.values[name]):
                self._sums[row, column] += min(max(value, 0), 100)
                self._counts[row, column] += 1

    def up_to(self, time_s: float) -> tuple[Trend, Trend]:
        """The recent trend and the long one. Time without readings is a hole in both."""
        self._advance(time_s)
        steps = min(self._last_step + 1, _STEPS)
        return (
            self._trend(1, RECENT_S // _STEP_S),
            self._trend(math.ceil(steps / MAX_TREND_POINTS), MAX_TREND_POINTS),
        )

    def _advance(self, time_s: float) -> None:
        step = _step(time_s)
        if step > self._last_step:
            rows = np.arange(max(self._last_step, step - _STEPS) + 1, step + 1) % _STEPS
            self._sums[rows] = self._counts[rows] = 0
            self._last_step = step

    def _trend(self, steps_per_point: int, most_points: int) -> Trend:
        end = self._last_step // steps_per_point + 1
        first = max(0, end - most_points)
        steps = np.arange(first * steps_per_point, self._last_step + 1)
        starts = np.arange(0, len(steps), steps_per_point)
        sums = np.add.reduceat(self._sums[steps % _STEPS], starts)
        counts = np.add.reduceat(self._counts[steps % _STEPS], starts)
        means = np.where(counts, np.rint(sums / np.maximum(counts, 1)).astype(int), -1)
        series = {
            name: tuple(None if mean < 0 else mean for mean in column)
            for name, column in zip(TRENDS, means.T.tolist(), strict=True)
        }
        step_s = steps_per_point * _STEP_S
        return Trend(step_s=step_s, end_s=end * step_s, **series)


def _step(time_s: float) -> int:
    """A reading is stamped with the end of its second, so second 10 belongs to the first step."""
    return max(0, int(time_s) - 1) // _STEP_S
