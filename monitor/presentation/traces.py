"""EEG as it is drawn: through a montage and the display filters, which change no reading."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.protocol import SourceInfo
from kernels.dsp.filters import filter_block
from monitor.presentation.montages import Montage
from monitor.presentation.series import Series, Values

LONGEST_PAGE_S = 30
SETTLING_S = 4  # This much EEG is filtered before a page, so that no page opens on a transient.
_SLOWEST_KEPT_HZ = 250  # Faster sources are averaged down to between this and twice this.
_LARGEST_UV = 1e9
_NOTCH_WIDTH_HZ = 4.0


@dataclass(frozen=True)
class DisplayFilter:
    """The band that is shown."""

    low_hz: float = 0.5
    high_hz: float = 45.0
    notch: bool = True  # At both 50 and 60 Hz.

    def sections(self, rate_hz: float) -> NDArray[np.float64]:
        """The filter at this rate. What lies beyond the rate's reach is left out.

        These are scipy's `butter` and `iirnotch` in closed form, because importing scipy.signal
        would freeze the window for a second.
        """
        sections = _butterworth(2, self.low_hz / rate_hz, high_pass=True)
        if self.high_hz < 0.48 * rate_hz:
            sections += _butterworth(4, self.high_hz / rate_hz, high_pass=False)
        if self.notch:
            mains = (hz / rate_hz for hz in (50, 60) if hz < rate_hz / 2)
            sections += [_notch(centre, _NOTCH_WIDTH_HZ / rate_hz) for centre in mains]
        return np.array([np.divide(section, section[3]) for section in sections])


def _butterworth(order: int, corner: float, high_pass: bool) -> list[tuple[float, ...]]:
    """The bilinear transform of each pair of poles. The corner is in cycles a sample."""
    k = math.tan(math.pi * corner)
    numerator = (1, -2, 1) if high_pass else (k * k, 2 * k * k, k * k)
    dampings = (2 * math.sin(math.pi * odd / (2 * order)) for odd in range(1, order, 2))
    return [(*numerator, 1 + d * k + k * k, 2 * (k * k - 1), 1 - d * k + k * k) for d in dampings]


def _notch(centre: float, width: float) -> tuple[float, ...]:
    k, middle = math.tan(math.pi * width), -2 * math.cos(2 * math.pi * centre)
    return 1, middle, 1, 1 + k, middle, 1 - k


class Filtering:
    """Filters rows × samples, piece after piece. Each stretch starts from its own offset."""

    def __init__(self, band: DisplayFilter, rate_hz: float, rows: int) -> None:
        self._sections = band.sections(rate_hz)
        self._states = np.zeros((rows, len(self._sections), 2))
        self._offsets = np.full(rows, np.nan)

    def __call__(self, traces: Values) -> NDArray[np.float64]:
        out = np.array(traces, dtype=np.float64, order="C")
        if not out.size:
            return out
        whole = np.isfinite(out).all(axis=1) & np.isfinite(self._offsets)
        for row, x in enumerate(out):
            if whole[row]:
                x -= self._offsets[row]
            else:
                self._remove_offsets(row, x)
            filter_block(self._sections, self._states[row], x, x)
        return out

    def _remove_offsets(self, row: int, x: NDArray[np.float64]) -> None:
        """An amplifier's offset can be a thousand times the EEG, and would ring for seconds."""
        joined = np.concatenate(([self._offsets[row]], x))
        present = np.isfinite(joined)
        starts = np.flatnonzero(present[1:] & ~present[:-1]) + 1
        marks = np.zeros(joined.size, dtype=np.intp)
        marks[starts] = starts
        offsets = joined[np.maximum.accumulate(marks)[1:]]
        x -= offsets
        self._offsets[row] = offsets[-1] if present[-1] else np.nan


class RecentEeg:
    """The last half minute as it arrived, in µV. It is filtered only when somebody looks."""

    def __init__(self, info: SourceInfo) -> None:
        self._step = max(1, int(info.rate_hz // _SLOWEST_KEPT_HZ))
        self.rate_hz = info.rate_hz / self._step
        self._uv_per_unit = np.array(info.uv_per_unit)
        self._raw = Series(round((LONGEST_PAGE_S + SETTLING_S) * self.rate_hz), len(info.labels))
        self._spare = np.empty((0, len(info.labels)))  # Too few samples to average yet.
        self._position = 0
        self._view: tuple[Montage, DisplayFilter] | None = None

    @property
    def end(self) -> int:
        """The number of the next sample, at `rate_hz`."""
        return self._raw.end

    def add(self, data: NDArray[Any], end: int) -> None:
        """Take samples × channels as received, which reach up to sample `end` of the source."""
        self.skip_to(end - len(data))
        with np.errstate(invalid="ignore", over="ignore"):
            samples_uv = np.concatenate((self._spare, data * self._uv_per_unit))
        samples_uv[~(np.abs(samples_uv) < _LARGEST_UV)] = np.nan
        whole = len(samples_uv) // self._step
        blocks = samples_uv[: whole * self._step].reshape(whole, self._step, data.shape[1])
        self._raw.extend(end // self._step - whole, blocks.mean(axis=1))
        self._spare, self._position = samples_uv[whole * self._step :], end

    def skip_to(self, position: int) -> None:
        """The samples before this one of the source are missing."""
        if position > self._position:
            self._position = position
            self._spare = np.full((position % self._step, self._spare.shape[1]), np.nan)
            self._raw.extend(position // self._step, self._spare[:0])

    def traces(self, montage: Montage, band: DisplayFilter, start: int, stop: int) -> Values:
        """Rows × samples from `start` up to `stop`; NaN where there are none."""
        oldest = max(0, self.end - self._raw.capacity)
        if (montage, band) != self._view or self._shown.end < oldest:
            self._view = (montage, band)
            self._filtering = Filtering(band, self.rate_hz, len(montage.rows))
            self._shown: Series = Series(self._raw.capacity, len(montage.rows))
        first = max(self._shown.end, oldest)
        if first < self.end:
            fresh = montage.of(self._raw.window(first, self.end).T)
            self._shown.extend(first, self._filtering(fresh).T)
        return self._shown.window(start, stop).T
