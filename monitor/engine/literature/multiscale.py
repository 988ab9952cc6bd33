"""Gao's two multiscale entropies of the primary channel."""

import numpy as np

from kernels.entropy.multiscale import multiscale_entropy_of
from kernels.entropy.templates import template_workspace
from kernels.jit import Floats
from monitor.engine.entropies import TEMPLATE, TOLERANCE
from monitor.engine.indices.literature import MULTISCALE_WINDOW_S
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.window import PrimaryWindow, where_defined

# Gao et al. (2015), Front. Comput. Neurosci. 9:64, figure 6B.
SCALES = {"multiscale_entropy_2": 2, "multiscale_entropy_15": 15}


class Multiscale:
    """Works on the differenced EEG, the only form in which the paper finds the pair useful."""

    columns = tuple(SCALES)

    def __init__(self, setup: Setup) -> None:
        samples = MULTISCALE_WINDOW_S * RATE_HZ
        self._columns = tuple(name for name in SCALES if name in setup.columns)
        self._window = PrimaryWindow(MULTISCALE_WINDOW_S, setup.options)
        self._scales = np.array([SCALES[name] for name in self._columns], np.int64)
        self._differences, self._coarse = np.empty((2, samples - 1))
        self._work = template_workspace(samples, TEMPLATE)
        self._out = np.empty(len(self._columns))
        self._measure(np.zeros(samples))  # Compile now, not at the first full window.

    def step(self, second: Second, earlier: Results) -> Results:
        x = self._window.after(second)
        if isinstance(x, Reason):
            return dict.fromkeys(self._columns, x)
        return where_defined(dict(zip(self._columns, self._measure(x), strict=True)))

    def _measure(self, x: Floats) -> list[float]:
        np.subtract(x[1:], x[:-1], out=self._differences)
        multiscale_entropy_of(
            self._differences,
            self._scales,
            TEMPLATE,
            TOLERANCE,
            self._coarse,
            self._work,
            self._out,
        )
        return [float(value) for value in self._out]
