"""The first stage: bridge short holes, resample, and keep 0.5-47 Hz."""

import math

import numpy as np

from kernels.dsp.conditioning import condition_second
from kernels.dsp.design import butterworth, elliptic_low_pass, notch
from kernels.dsp.filters import resting_states
from kernels.dsp.resampling import SPAN_S, resampling_weights
from kernels.jit import Floats
from monitor.engine.results import RATE_HZ

LONGEST_HOLE_S = 0.1  # anything longer is a gap
HIGH_PASS_HZ = 0.5
STOP_HZ = 49.5
DELAY_S = SPAN_S / 2 + 0.01  # The EEG lags the source by this much in the middle of the band.

# It is 80 dB down from STOP_HZ, so the mains frequency needs no setting.
LOW_PASS = elliptic_low_pass(10, 0.05, 80, 47, RATE_HZ)


def band_limit(rate_hz: float, mains_hz: int | None) -> Floats:
    """The filter that follows resampling."""
    sections = [butterworth("high", 2, HIGH_PASS_HZ, RATE_HZ), LOW_PASS]
    folded_hz = rate_hz - 60  # the slowest amplifiers fold 60 Hz mains into the band
    if folded_hz < STOP_HZ and mains_hz != 50:
        sections += [notch(folded_hz, 1.5, RATE_HZ)] * 2
    return np.vstack(sections)


class Conditioning:
    """Keeps `eeg`, the last 2 s of every channel, and `missing`, the last second's holes."""

    def __init__(self, rate_hz: float, channels: int, mains_hz: int | None = None) -> None:
        self.eeg: Floats = np.full((channels, 2 * RATE_HZ), np.nan)
        self.missing: Floats = np.zeros(channels)  # As a share of the second's samples.
        self._rate_hz = rate_hz
        self._longest_hole = round(LONGEST_HOLE_S * rate_hz)
        self._weights = resampling_weights(rate_hz)
        self._sections = band_limit(rate_hz, mains_hz)
        self._lines = np.zeros((channels, self._weights.shape[1] + math.ceil(rate_hz) + 1))
        self._states = resting_states(self._sections, channels)
        self._offsets = np.full(channels, np.nan)

    def step(self, time_s: int, raw: Floats) -> None:
        """Take the second that ends at `time_s`, as samples × channels in µV with NaN in holes."""
        start = (time_s - 1) * self._rate_hz
        condition_second(
            raw,
            float(start - math.ceil(start)),
            self._rate_hz / RATE_HZ,
            self._longest_hole,
            self._weights,
            self._sections,
            self._lines,
            self._states,
            self._offsets,
            self.missing,
            self.eeg,
            RATE_HZ,
        )
