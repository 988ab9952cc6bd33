"""What is drawn for each side of the head: spectrogram, amplitude-integrated EEG, asymmetry."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from devices.labels import sites
from monitor.engine.results import RATE_HZ
from monitor.presentation.montages import Row, channels_by_side, referential
from monitor.presentation.series import Bins, Series, Values, bin_means

TOP_HZ = 30
ASYMMETRY_HZ = (1.0, 18.0)
AEEG_HZ = (2.0, 15.0)
WHOLE = ""  # The name of the only side of a source that lacks a left or a right.

_WINDOW = 2 * RATE_HZ
_HZ = np.fft.rfftfreq(_WINDOW, 1 / RATE_HZ)
_SHOWN = slice(1, 2 * TOP_HZ + 1)
_COMPARED = (ASYMMETRY_HZ[0] <= _HZ[_SHOWN]) & (_HZ[_SHOWN] <= ASYMMETRY_HZ[1])
# Three sine tapers (Riedel and Sidorenko, 1995), scaled to give a one-sided density.
_TAPERS = np.sin(np.outer((1, 2, 3), np.arange(1, _WINDOW + 1)) * np.pi / (_WINDOW + 1))
_TAPERS *= math.sqrt(4 / (_WINDOW + 1) / RATE_HZ / len(_TAPERS))
# The cerebral function monitor's filter: 12 dB a decade within the band, and 1 at 10 Hz.
_AEEG_GAIN = (_HZ / 10) ** 0.6 / np.sqrt(
    (1 + (AEEG_HZ[0] / np.maximum(_HZ, 0.01)) ** 12) * (1 + (_HZ / AEEG_HZ[1]) ** 16)
)
_AEEG_EPOCH_S = 15
_ASYMMETRY_S = 15
_FINE_S = 2 * 3600  # This much of the spectrogram is kept second by second.
_COARSE_S = 16
_NO_SIGNAL_UV2 = 1e-4  # A channel with less power than this has no signal.


class Picture(NamedTuple):
    """A stretch of spectrogram."""

    start_s: float
    stop_s: float
    power_db: Values  # Time × frequency, from 0.5 Hz to TOP_HZ.


def aeeg_height(amplitude_uv: ArrayLike) -> NDArray[np.float64]:
    """The conventional axis: linear from 0 to 1 up to 10 µV, and then 1 more for each decade."""
    tens = np.asarray(amplitude_uv, dtype=np.float64) / 10
    return np.minimum(tens, 1) + np.log10(np.maximum(tens, 1))


def aeeg_band(lower_uv: Values, upper_uv: Values, top_uv: int) -> tuple[NDArray[np.float64], ...]:
    """Both margins on that axis. A band that is off the top stays in sight along it."""
    top = aeeg_height(top_uv)
    return np.minimum(aeeg_height(lower_uv), 0.95 * top), np.minimum(aeeg_height(upper_uv), top)


def aeeg_ticks_uv(top_uv: int) -> list[int]:
    """The amplitudes to write beside the axis, the most useful first."""
    return [top_uv, 0, *(uv for uv in (10, 100, 5) if uv < top_uv)]


class Side:
    """The trends of one group of channels."""

    def __init__(self, channels: list[int], trace: Row, capacity_s: int) -> None:
        self.channels = channels
        self.trace = trace  # The derivation that the amplitude-integrated EEG is made from.
        self.margins_uv = Series(capacity_s, 2)
        self.fine_db = Series(min(capacity_s, _FINE_S + _COARSE_S), 2 * TOP_HZ)
        self.coarse_db = Series(capacity_s // _COARSE_S + 1, 2 * TOP_HZ)
        self._amplitudes_uv: deque[float] = deque(maxlen=_AEEG_EPOCH_S)

    def add(self, second: int, eeg: Values, power_db: Values | None) -> None:
        """Take the two seconds that end with this one, and their spectrum if they have one."""
        if power_db is not None:
            self.fine_db.put(second, power_db)
            block = second // _COARSE_S
            so_far = self.fine_db.window(block * _COARSE_S, second + 1)
            self.coarse_db.put(block, bin_means(so_far[None])[0])
        filtered = np.fft.irfft(np.fft.rfft(self.trace.of(eeg)) * _AEEG_GAIN)
        # Filtering by FFT wraps around at the ends, so only the middle second is measured.
        amplitude_uv = float(np.ptp(filtered[RATE_HZ // 2 : -RATE_HZ // 2]))
        if power_db is None or math.isnan(amplitude_uv):
            self._amplitudes_uv.clear()
            return
        self._amplitudes_uv.append(amplitude_uv)
        ranked = sorted(self._amplitudes_uv)
        outliers = len(ranked) // 10
        self.margins_uv.put(second, (ranked[outliers], ranked[-1 - outliers]))

    def spectrogram(self, start_s: float, stop_s: float, most: int) -> Picture:
        """The spectrogram of this stretch, averaged down to about `most` columns."""
        fine = max(start_s, 0) >= self.fine_db.end - self.fine_db.capacity
        series, step_s = (self.fine_db, 1) if fine else (self.coarse_db, _COARSE_S)
        bins = Bins.over(start_s / step_s, stop_s / step_s, most)
        return Picture(bins.start * step_s, bins.stop * step_s, bin_means(bins.of(series)))

    def aeeg(self, start_s: float, stop_s: float, most: int) -> tuple[Bins, Values, Values]:
        """The lower and the upper margin in µV, peak to peak."""
        bins = Bins.over(start_s, stop_s, most)
        lower, upper = np.moveaxis(bins.of(self.margins_uv), 2, 0).copy()
        return bins, bin_means(lower), bin_means(upper)


class Sides:
    """Left and right where the labels tell them apart, or else the primary channel alone."""

    def __init__(self, labels: tuple[str, ...], capacity_s: int) -> None:
        groups = channels_by_side(labels) or {WHOLE: [0]}
        self.by_name = {
            name: Side(channels, _aeeg_trace(labels, channels), capacity_s)
            for name, channels in groups.items()
        }
        self.asymmetry = Series(capacity_s)  # In percent, above 0 if the right has more power.
        self._labels = labels
        self._eeg = np.full((len(labels), _WINDOW), np.nan, dtype=np.float32)
        self._next = 0
        self._shares: deque[float] = deque(maxlen=_ASYMMETRY_S)

    @property
    def paired(self) -> bool:
        """Whether there is a left and a right."""
        return WHOLE not in self.by_name

    def add(self, second: int, eeg: Values, primary: int | None) -> None:
        """Take the channels × samples of the second that starts at this time."""
        self._eeg[:, :RATE_HZ] = self._eeg[:, RATE_HZ:] if second == self._next else np.nan
        self._eeg[:, RATE_HZ:] = eeg
        self._next = second + 1
        if not self.paired and primary is not None:
            whole = self.by_name[WHOLE]
            whole.channels, whole.trace = [primary], Row(self._labels[primary], primary)
        powers = []
        for side in self.by_name.values():
            no_eeg = primary is None and not self.paired
            power_db = None if no_eeg else _spectrum_db(self._eeg[side.channels])
            side.add(second, self._eeg, power_db)
            if power_db is not None:
                powers.append(float((10 ** (power_db[_COMPARED] / 10)).sum()))
        if len(powers) == 2:
            left, right = powers
            self._shares.append(100 * (right - left) / (right + left))
            self.asymmetry.put(second, sum(self._shares) / len(self._shares))
        else:
            self._shares.clear()


def _spectrum_db(eeg: Values) -> Values | None:
    """Averaged in dB, so that one noisy channel does not drown the others."""
    spectra = np.fft.rfft(eeg[:, None] * _TAPERS)[..., _SHOWN]
    power = (spectra.real**2 + spectra.imag**2).sum(axis=1)
    power = power[power.sum(axis=1) > _NO_SIGNAL_UV2]
    return 10 * np.log10(power + 1e-12).mean(axis=0) if len(power) else None


def _aeeg_trace(labels: tuple[str, ...], channels: list[int]) -> Row:
    """Central to parietal by convention; failing that, the channel nearest to there."""
    places = {site: c for site, c in referential(labels).items() if c in channels}
    for central, parietal in (("C3", "P3"), ("C4", "P4")):
        if central in places and parietal in places:
            return Row(f"{central}-{parietal}", places[central], (places[parietal],))
    wanted = {"C3", "P3", "C4", "P4"}
    channel = max(channels, key=lambda c: len(wanted.intersection(sites(labels[c]))))
    return Row(labels[channel], channel)
