"""From the last seconds of EEG to one row of features for each derivation."""

from collections.abc import Sequence

import numpy as np

from kernels.detection import ictal, ictal_context
from kernels.detection.ictal import MEASURES
from kernels.detection.ictal_context import PATTERN_SUMMARIES, SUMMARIES
from kernels.dsp.fourier import fourier_plan
from kernels.jit import Floats, Ints
from monitor.engine.seizure.montage import Derivation

NAMES = tuple(f"{measure}:{summary}" for summary in SUMMARIES for measure in MEASURES)
PATTERN_FEATURES = PATTERN_SUMMARIES * len(MEASURES)  # the first ones, which need no background


class Features:
    """The running state of every derivation. Training and the bedside both use it."""

    def __init__(self, derivations: Sequence[Derivation]) -> None:
        rows, width = len(derivations), len(MEASURES)
        self.values = np.full((rows, len(NAMES)), np.nan)  # a row that starts with NaN is absent
        self.frozen = np.zeros(rows, np.int64)  # set to keep a derivation's background as it is
        self._pairs = np.array([(d.plus, d.minus) for d in derivations], np.int64).reshape(rows, 2)
        self._tools = (
            ictal.low_pass_taps(),
            ictal.window_taper(),
            fourier_plan(ictal.TRANSFORM),
            np.zeros((3, ictal.SPAN)),
        )
        self._measures = np.zeros((rows, width))
        self._spectra = np.full((rows, 4, ictal.BINS), 1 / ictal.BINS)
        self._state = (
            np.zeros((rows, ictal_context.RECENT_S, width)),
            np.zeros((rows, width, 2, ictal_context.BLOCKS)),
            np.zeros((rows, 2, width)),
            np.zeros((rows, 3), np.int64),
        )

    def update(self, eeg: Floats, dead: Ints) -> None:
        """Take in the second with which `eeg` (channels × samples) ends, but for dead channels."""
        ictal.measure_derivations(
            eeg, dead, self._pairs, *self._tools, self._spectra, self._measures
        )
        ictal_context.summarise(self._measures, self.frozen, *self._state, self.values)

    def inherit(self, row: int, earlier: "Features", earlier_row: int) -> None:
        """Carry a derivation's past over from before a change of montage."""
        for mine, theirs in zip(
            (self._spectra, *self._state), (earlier._spectra, *earlier._state), strict=True
        ):
            mine[row] = theirs[earlier_row]
