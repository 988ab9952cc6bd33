"""Recurrence time and STLmax as indices: the two methods that Gao and Hu (2013) compare.

The paper's EEG was intracranial and unfiltered, and it scaled each whole recording to 0-1. Here a
band-pass keeps out eyes and muscle, and the scale is each derivation's own recent size.
"""

import math
from collections import deque
from statistics import median

import numpy as np

from kernels.dsp.design import butterworth
from kernels.dsp.filters import filter_block
from kernels.dsp.moments import deviation
from kernels.dynamics.recurrence import recurrence_time_of, recurrence_workspace
from kernels.dynamics.stlmax import stlmax_of
from kernels.jit import Floats
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.seizure.montage import derivations

BAND_HZ = (3.0, 12.0)
WINDOW_S = 8
SUSTAINED_S = 8
_RATE_HZ = RATE_HZ // 2
_BACKGROUND_S = 180
_LAG_S = 10  # of the background, so that the start of a seizure is not in it


class _Usual:
    """The median of a value over the last minutes."""

    def __init__(self) -> None:
        self._values: deque[float] = deque(maxlen=_BACKGROUND_S)
        self._seen = 0
        self._median = math.nan

    def after(self, value: float) -> float:
        self._values.append(value)
        if self._seen % _LAG_S == 0:
            self._median = median(list(self._values)[: max(len(self._values) - _LAG_S, 1)])
        self._seen += 1
        return self._median


class _Dynamics:
    """Fills an index, the mean over derivations, and how far the most changed ones have moved."""

    columns: tuple[str, str]  # The index, and its change.
    sign: int  # the way that a seizure moves it

    def __init__(self, setup: Setup) -> None:
        self._derivations = derivations(setup.info.labels)
        rows = len(self._derivations)
        low, high = BAND_HZ
        self._sections = np.vstack(
            [butterworth("high", 2, low, RATE_HZ), butterworth("low", 4, high, RATE_HZ)]
        )
        self._states = np.zeros((rows, len(self._sections), 2))
        self._second = np.zeros(RATE_HZ)
        self._windows = np.full((rows, WINDOW_S * _RATE_HZ), np.nan)
        self._usual = [_Usual() for _ in range(rows)]
        self._changes: deque[float] = deque([math.nan] * SUSTAINED_S, maxlen=SUSTAINED_S)

    def measure(self, row: int, x: Floats) -> float:
        """The index of one derivation's window."""
        raise NotImplementedError

    def step(self, second: Second, earlier: Results) -> Results:
        values, ratios = [], []
        for row, derivation in enumerate(self._derivations):
            samples, window = self._second, self._windows[row]
            samples[:] = second.window(derivation.plus, 1)
            if derivation.minus >= 0:
                samples -= second.window(derivation.minus, 1)
            filter_block(self._sections, self._states[row], samples, samples)
            window[:-_RATE_HZ], window[-_RATE_HZ:] = window[_RATE_HZ:], samples[::2]
            if (value := self.measure(row, window)) > 0:
                values.append(value)
                ratios.append((value / self._usual[row].after(value)) ** self.sign)
        highest = sorted(ratios)[-min((len(ratios) + 5) // 6, 3) :]
        self._changes.append(math.prod(highest) ** (1 / len(highest)) if ratios else math.nan)
        index = sum(values) / len(values) if values else Reason.TOO_LITTLE_EEG
        change = Reason.TOO_LITTLE_EEG if math.isnan(sum(self._changes)) else min(self._changes)
        return {self.columns[0]: index, self.columns[1]: change}


class RecurrenceTime(_Dynamics):
    """T2 in ms (m=4, lag 31 ms), within one background standard deviation."""

    columns = ("recurrence_time", "recurrence_rise")
    sign = 1

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._work = recurrence_workspace(WINDOW_S * _RATE_HZ)
        self._radii = [_Usual() for _ in self._derivations]

    def measure(self, row: int, x: Floats) -> float:
        if not (size := deviation(x)) > 0:
            return math.nan
        samples = recurrence_time_of(x, 4, 2, self._radii[row].after(size), self._work)
        # No return within the window means that T2 is at least as long as the window.
        return 1000 * (WINDOW_S if math.isnan(samples) else samples / _RATE_HZ)


class Lyapunov(_Dynamics):
    """STLmax in bits a second (m=7, lag 16 ms, renormalised every 47 ms)."""

    columns = ("stlmax", "stlmax_fall")
    sign = -1

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._work = np.zeros((2, WINDOW_S * _RATE_HZ))

    def measure(self, row: int, x: Floats) -> float:
        return stlmax_of(x, 7, 1, 3, self._work) * _RATE_HZ / math.log(2)
