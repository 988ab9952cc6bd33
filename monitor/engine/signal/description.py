"""Narrow lines are taken out of the conditioned EEG, and each second is described in numbers."""

import numpy as np

from kernels.detection.description import FEATURES, FLOOR_S, SIZES, describe_second
from kernels.dsp.design import butterworth
from kernels.dsp.filters import resting_states
from kernels.dsp.fourier import fourier_plan
from kernels.dsp.lines import BIN_STATE, BINS, WINDOW
from kernels.jit import Floats
from monitor.engine.measure import KEPT_S
from monitor.engine.results import RATE_HZ

UPPER_HZ = 4.5  # This is above drift and the slow waves that go on inside a suppression.
FAST_HZ = 30.0  # Above this, muscle and electrocautery outweigh the brain.


class Description:
    """Keeps `eeg`, and the latest second's `sizes` and `features`, with a row for each channel."""

    def __init__(self, channels: int) -> None:
        self.eeg: Floats = np.full((channels, KEPT_S * RATE_HZ), np.nan)
        self.sizes = np.zeros(channels, SIZES)
        self.features: Floats = np.full((channels, len(FEATURES)), np.nan)
        sections = np.array([butterworth("high", 6, hz, RATE_HZ) for hz in (UPPER_HZ, FAST_HZ)])
        self._buffers = (
            self.eeg,
            np.zeros((channels, BINS), BIN_STATE),
            np.hanning(WINDOW + 1)[:-1].copy(),
            fourier_plan(WINDOW),
            sections,
            np.array([resting_states(own, channels) for own in sections]),
            np.full((channels, FLOOR_S), np.nan),
            np.zeros((2, WINDOW)),
            np.zeros((channels, RATE_HZ)),
            self.sizes,
            self.features,
        )

    def step(self, measured: Floats) -> None:
        """Take channels × the last 2 s of conditioned EEG."""
        describe_second(measured, *self._buffers)
