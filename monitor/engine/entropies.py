"""Permutation and sample entropy of the primary channel's last clean seconds."""

import numpy as np

from kernels.entropy.sliding import SlidingEntropies
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.window import PrimaryWindow, where_defined

# Liang et al. (2015), Front. Comput. Neurosci. 9:16.
WINDOW_S = 10
PATTERN = 6  # Samples in an ordinal pattern.
TEMPLATE = 2  # Samples in a template.
TOLERANCE = 0.2  # In standard deviations of the window.

_COLUMNS = ("permutation_entropy", "sample_entropy")


class Entropies:
    """Fills `permutation_entropy` and `sample_entropy`."""

    def __init__(self, setup: Setup) -> None:
        self._entropies = SlidingEntropies(
            WINDOW_S * RATE_HZ, RATE_HZ, PATTERN, TEMPLATE, TOLERANCE
        )
        # Compile now, not at the first full window.
        self._entropies.update(np.sin(np.arange(WINDOW_S * RATE_HZ) ** 2.0))
        self._window = PrimaryWindow(WINDOW_S, setup.options)

    def step(self, second: Second, earlier: Results) -> Results:
        x = self._window.after(second)
        if isinstance(x, Reason):
            return dict.fromkeys(_COLUMNS, x)
        permutation, sample = self._entropies.update(x)
        return where_defined({"permutation_entropy": permutation, "sample_entropy": sample})
