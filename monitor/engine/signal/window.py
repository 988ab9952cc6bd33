"""The stretch of clean EEG behind an entropy or another index of a whole window."""

import math
from collections.abc import Mapping

import numpy as np

from kernels.jit import Floats
from monitor.engine.measure import Results, Second
from monitor.engine.options import EngineOptions
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.verdict import Condition

STALE_S = 10  # After this long without a clean second, no index is given.


class CleanWindow:
    """The last clean seconds of some channels.

    These indices depend on the window's length, so seconds with artefact are cut out and older ones
    make up the length. A gap, a flat trace, long artefact or a change of channel starts it afresh.
    """

    def __init__(self, seconds: int, rows: int = 1) -> None:
        self.samples: Floats = np.zeros((rows, seconds * RATE_HZ))
        self._flat = self.samples.reshape(-1)
        self._seconds = seconds
        self._channels: tuple[int, ...] = ()
        self._filled_s = self._since_clean_s = 0

    def advance(self, second: Second, channels: tuple[int, ...], clean: bool) -> bool:
        """Take this second of the channels if it is clean. Gives whether the window can be used."""
        self._since_clean_s = 0 if clean else self._since_clean_s + 1
        if channels != self._channels or self._since_clean_s > STALE_S:
            self._channels, self._filled_s = channels, 0
        if clean and channels:
            # One shift moves every row. What spills into the end of a row is overwritten.
            self._flat[:-RATE_HZ] = self._flat[RATE_HZ:]
            for row, channel in enumerate(channels):
                self.samples[row, -RATE_HZ:] = second.window(channel, 1)
            self._filled_s += 1
        return self._filled_s >= self._seconds


class PrimaryWindow:
    """The primary channel's clean seconds, with Liang's preprocessing if the options ask for it.

    A second with an artefact that the preprocessing removes is kept instead of being cut out.
    """

    def __init__(self, seconds: int, options: EngineOptions) -> None:
        self._window = CleanWindow(seconds)
        self._repairs = {}
        if options.remove_eye_movements or options.remove_muscle:
            from monitor.engine.signal import cleaning  # scipy.signal takes a second to import.

            if options.remove_eye_movements:
                self._repairs[Condition.BLINK] = cleaning.without_eye_movements
            if options.remove_muscle:
                self._repairs[Condition.EMG_BURST] = cleaning.without_muscle

    def after(self, second: Second) -> Floats | Reason:
        """The window that ends with this second, or why there is none."""
        verdict = second.verdict
        if verdict.withheld is Reason.RATE_MISMATCH:
            return verdict.withheld
        clean = verdict.clean or verdict.condition in self._repairs
        channels = () if verdict.primary is None else (verdict.primary,)
        if not self._window.advance(second, channels, clean):
            return Reason.STARTING if clean else verdict.condition.reason
        x = self._window.samples[0]
        for repair in self._repairs.values():
            x = repair(x)
        return x


def where_defined(values: Mapping[str, float]) -> Results:
    """These values, with a reason in place of each NaN."""
    return {name: Reason.UNDEFINED if math.isnan(v) else v for name, v in values.items()}
