"""Is the signal the size of EEG? If not, the unit is wrong, and amplitudes mean nothing."""

import math
from collections import deque
from statistics import median

from kernels.dsp.moments import middle_deviation
from monitor.engine.frame import Frame
from monitor.engine.results import RATE_HZ

SMALLEST_UV = 0.12  # RMS; the noise of an amplifier and its electrodes alone is more
LARGEST_UV = 450.0  # RMS; only seizures and artefacts get there, and not for long
BEYOND_DOUBT_UV = 4.0  # RMS; neither normalised samples nor millivolts reach it
OPENING_S = 5
SETTLED_S = 30


class Scale:
    """Judges the unit from the opening span of signal.

    A wrong unit is wrong for good, so once the size has been plausible for SETTLED_S the matter is
    closed. Until then the verdict follows the last seconds: electrodes may still be going on.
    """

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._sizes_uv: deque[float] = deque(maxlen=2 * OPENING_S + 1)
        self._plausible_s = 0
        self._doubt = frame.info.scale_doubt

    def step(self) -> None:
        if self._plausible_s >= SETTLED_S:
            return
        frame = self._frame
        size_uv = middle_deviation(frame.eeg, RATE_HZ)
        if not math.isnan(size_uv):
            self._sizes_uv.append(size_uv)
        if not self._sizes_uv:
            return
        usual_uv = median(self._sizes_uv)
        if usual_uv >= BEYOND_DOUBT_UV:
            self._doubt = None
        frame.scale_plausible = SMALLEST_UV <= usual_uv <= LARGEST_UV and not self._doubt
        if not frame.scale_plausible:
            self._plausible_s = 0
            if len(self._sizes_uv) >= OPENING_S:
                frame.faults["implausible_scale"] = self._doubt or _advice(usual_uv)
        elif not math.isnan(size_uv):
            self._plausible_s += 1


def _advice(size_uv: float) -> str:
    if size_uv > LARGEST_UV:
        cause = "raw converter counts or nanovolts: give --unit nV, or one count as --unit 0.022uV"
    elif size_uv < SMALLEST_UV / 200:
        cause = "volts: give --unit V"
    else:
        cause = "millivolts: give --unit mV"
    return (
        f"The signal measures {size_uv:.3g} µV, which is not EEG. The samples are probably {cause}"
    )
