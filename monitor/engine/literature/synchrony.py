"""Synchrony between two channels: Indic's two indices, and Bakouie's fluctuation."""

from collections.abc import Sequence

import numpy as np

from devices.labels import sites
from kernels.dsp.analytic import padded_size
from kernels.dsp.fourier import fourier_plan
from kernels.dynamics.synchrony import (
    amplitude_synchrony_of,
    hilbert_polar,
    histogram_workspace,
    phase_synchrony_of,
    poincare_polar,
    synchrony_fluctuation_of,
)
from kernels.jit import Floats
from monitor.engine.indices.literature import FLUCTUATION_WINDOW_S, SYNCHRONY_WINDOW_S
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.preference import by_preference
from monitor.engine.signal.verdict import Condition
from monitor.engine.signal.window import CleanWindow, where_defined

POINCARE_LAG = 5  # 39 ms. Indic's figure 10.21 shows no effect of the lag from 29 to 49 ms.
RUNNING_WINDOW_S = 2  # From Indic's figure 10.23.
_EDGE = RATE_HZ // 2  # Samples left out at each end, where the Hilbert transform is unreliable.


def channel_pair(labels: Sequence[str], preferred: Sequence[int]) -> tuple[int, int]:
    """The most frontal channel that has a mirror image, and that image; else the first two.

    >>> channel_pair(["Fz", "C3-P3", "Cz", "C4-P4"], [0, 1, 2, 3])
    (1, 3)
    """
    places = [sites(label) for label in labels]
    for channel in preferred:
        image = tuple(_mirrored(site) for site in places[channel])
        if image != places[channel] and image in places:
            return channel, places.index(image)
    return preferred[0], preferred[1]


def _mirrored(site: str) -> str:
    row = site.rstrip("0123456789")
    if row == site:
        return site
    number = int(site[len(row) :])
    return f"{row}{number + 1 if number % 2 else number - 1}"


class _PairStage:
    """A measure of one fixed pair of channels.

    Changing to another pair would shift the level of the index, and look like an event.
    """

    columns: tuple[str, ...]

    def __init__(self, setup: Setup, seconds: int) -> None:
        samples = seconds * RATE_HZ
        self._columns = tuple(name for name in self.columns if name in setup.columns)
        self._pair = channel_pair(setup.info.labels, by_preference(setup.info.labels))
        self._window = CleanWindow(seconds, rows=2)
        self._plan = fourier_plan(padded_size(samples))
        self._phase, self._power = np.empty((2, 2, samples))
        self._measure()  # Compile now, not at the first full window.

    def step(self, second: Second, earlier: Results) -> Results:
        verdict = second.verdict
        worst = max(verdict.conditions[channel] for channel in self._pair)
        clean = worst < Condition.BLINK or (worst == Condition.BLINK and verdict.clean)
        if self._window.advance(second, self._pair if worst.has_eeg else (), clean):
            return where_defined(self._measure())
        return dict.fromkeys(self._columns, Reason.STARTING if clean else worst.reason)

    def _measure(self) -> dict[str, float]:
        raise NotImplementedError

    def _phases(self) -> tuple[Floats, Floats]:
        first, second = self._window.samples
        hilbert_polar(first, second, self._plan, self._phase, self._power)
        return self._phase[0, _EDGE:-_EDGE], self._phase[1, _EDGE:-_EDGE]


class Synchrony(_PairStage):
    """Fills `phase_synchrony` and `amplitude_synchrony`."""

    columns = ("phase_synchrony", "amplitude_synchrony")

    def __init__(self, setup: Setup) -> None:
        self._bins = histogram_workspace(SYNCHRONY_WINDOW_S * RATE_HZ)
        super().__init__(setup, SYNCHRONY_WINDOW_S)

    def _measure(self) -> dict[str, float]:
        values = {}
        if "phase_synchrony" in self._columns:
            values["phase_synchrony"] = phase_synchrony_of(*self._phases(), self._bins)
        if "amplitude_synchrony" in self._columns:
            moves = slice(0, -2 * POINCARE_LAG)
            for x, phase, power in zip(self._window.samples, self._phase, self._power, strict=True):
                poincare_polar(x, POINCARE_LAG, POINCARE_LAG, phase[moves], power[moves])
            first, second = self._power[0, moves], self._power[1, moves]
            values["amplitude_synchrony"] = amplitude_synchrony_of(first, second, self._bins)
        return values


class Fluctuation(_PairStage):
    """Fills `synchrony_fluctuation`."""

    columns = ("synchrony_fluctuation",)

    def __init__(self, setup: Setup) -> None:
        self._bins = histogram_workspace(RUNNING_WINDOW_S * RATE_HZ)
        super().__init__(setup, FLUCTUATION_WINDOW_S)

    def _measure(self) -> dict[str, float]:
        value = synchrony_fluctuation_of(*self._phases(), RUNNING_WINDOW_S * RATE_HZ, self._bins)
        return {"synchrony_fluctuation": value}
