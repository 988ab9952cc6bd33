"""The primary channel's spectrum, from its clean seconds: band powers, spectral edge and muscle."""

import math

import numpy as np

from kernels.dsp.bands import band_decibels, spectral_edge, update_spectra
from kernels.dsp.fourier import fourier_plan
from kernels.dsp.lines import BINS, BINS_PER_HZ
from monitor.engine.indices.anaesthesia import BANDS_HZ
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.window import STALE_S

WINDOW_S = 10
FIRST_SPECTRUM_S = 4
EDGE_SHARE = 0.95
EDGE_BAND_HZ = (0.5, 30.0)
_EDGE_BINS = (EDGE_BAND_HZ[0] * BINS_PER_HZ, EDGE_BAND_HZ[1] * BINS_PER_HZ)
_BAND_COLUMNS = tuple(f"{band}_power" for band in BANDS_HZ)
_COLUMNS = (*_BAND_COLUMNS, "spectral_edge", "muscle_power")


class Spectrum:
    """Fills the band powers, `spectral_edge` and `muscle_power`."""

    def __init__(self, setup: Setup) -> None:
        self._plan = fourier_plan(BINS_PER_HZ * RATE_HZ)
        self._tapers = {s: np.hanning(s * RATE_HZ + 1)[:-1].copy() for s in (1, 2)}
        self._spectra = np.zeros((WINDOW_S, BINS))
        self._mean = np.zeros(BINS)
        self._edges = BINS_PER_HZ * np.array(sorted({hz for b in BANDS_HZ.values() for hz in b}))
        self._powers_db = np.zeros(len(BANDS_HZ))
        self._taken_s = self._waited_s = 0
        self._last_channel: int | None = None  # That of the last second, if it was clean.
        self._last_muscle_power = math.nan

    def step(self, second: Second, earlier: Results) -> Results:
        verdict = second.verdict
        channel = None if verdict.withheld else verdict.primary
        if channel is not None and verdict.clean:
            self._take(second, channel)
        else:
            self._last_channel = None
            self._waited_s += 1
            if self._waited_s > STALE_S:
                self._taken_s = 0
        results: dict[str, float | Reason]
        if channel is None or self._taken_s < FIRST_SPECTRUM_S:
            results = dict.fromkeys(_COLUMNS, verdict.withheld or verdict.condition.reason)
        else:
            band_decibels(self._mean, self._edges, self._powers_db)
            results = dict(zip(_BAND_COLUMNS, self._powers_db.tolist(), strict=True))
            edge_bin = spectral_edge(self._mean, *_EDGE_BINS, EDGE_SHARE)
            results["spectral_edge"] = edge_bin / BINS_PER_HZ

        # Muscle is taken from every second, clean or not: it shows what spoils the other indices.
        power = math.nan if channel is None else second.details.sizes["fast_uv"].item(channel) ** 2
        if power > 0:
            last = power if math.isnan(self._last_muscle_power) else self._last_muscle_power
            results["muscle_power"] = 10 * math.log10((power + last) / 2)
        self._last_muscle_power = power
        return results

    def _take(self, second: Second, channel: int) -> None:
        seconds = 2 if channel == self._last_channel else 1
        row = self._taken_s % WINDOW_S
        self._taken_s += 1
        x, count = second.window(channel, seconds), min(self._taken_s, WINDOW_S)
        update_spectra(x, self._tapers[seconds], self._plan, self._spectra, row, count, self._mean)
        self._last_channel, self._waited_s = channel, 0
