"""The lead's spectrum, from clean seconds only: band powers, spectral edge and muscle."""

import math

import numpy as np

from kernels.detection.artefacts import mean_square
from kernels.dsp.bands import band_decibels, spectral_edge, update_spectra
from kernels.dsp.fourier import fourier_plan
from monitor.engine.frame import BINS_PER_HZ, Frame
from monitor.engine.indices.anaesthesia import BANDS_HZ
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.quality import STALE_S

WINDOW_S = 10
FEWEST_S = 4
EDGE_SHARE = 0.95
EDGE_BAND_HZ = (0.5, 30.0)
_COLUMNS = tuple(f"{band}_power" for band in BANDS_HZ)


class Spectrum:
    """Fills the band powers, `spectral_edge`, `muscle_power` and `frame.spectrum`."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._plan = fourier_plan(BINS_PER_HZ * RATE_HZ)
        self._tapers = {s: np.hanning(s * RATE_HZ + 1)[:-1].copy() for s in (1, 2)}
        self._spectra = np.zeros((WINDOW_S, frame.spectrum.size))
        self._mean = np.zeros(frame.spectrum.size)
        self._edges = BINS_PER_HZ * np.array(sorted({hz for b in BANDS_HZ.values() for hz in b}))
        self._powers_db = np.zeros(len(BANDS_HZ))
        self._taken = 0
        self._waited_s = 0
        self._last_lead: int | None = None  # of the last second, if that was clean
        self._last_muscle = math.nan

    def step(self) -> None:
        frame = self._frame
        lead = frame.primary if frame.scale_plausible else None
        self._muscle(lead)
        if lead is not None and frame.clean:
            self._take(lead)
        else:
            self._last_lead = None
            self._waited_s += 1
            if self._waited_s > STALE_S:
                self._taken = 0
        if lead is None or self._taken < FEWEST_S:
            return
        band_decibels(self._mean, self._edges, self._powers_db)
        for band, power_db in enumerate(self._powers_db.tolist()):
            frame.values[_COLUMNS[band]] = power_db
        low_hz, high_hz = EDGE_BAND_HZ
        edge = spectral_edge(self._mean, low_hz * BINS_PER_HZ, high_hz * BINS_PER_HZ, EDGE_SHARE)
        frame.values["spectral_edge"] = edge / BINS_PER_HZ

    def _take(self, lead: int) -> None:
        frame = self._frame
        seconds = 2 if lead == self._last_lead else 1
        row = self._taken % WINDOW_S
        self._taken += 1
        x, count = frame.window(lead, seconds), min(self._taken, WINDOW_S)
        update_spectra(x, self._tapers[seconds], self._plan, self._spectra, row, count, self._mean)
        frame.spectrum = self._spectra[row]
        self._last_lead, self._waited_s = lead, 0

    def _muscle(self, lead: int | None) -> None:
        """From every second, clean or not: the bar is there to show what spoils the others."""
        power = math.nan if lead is None else mean_square(self._frame.fast[lead])
        if power > 0:
            both = power if math.isnan(self._last_muscle) else (power + self._last_muscle) / 2
            self._frame.values["muscle_power"] = 10 * math.log10(both)
        self._last_muscle = power
