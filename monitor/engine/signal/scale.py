"""Is the signal the size of EEG? If it is not, the unit is wrong and amplitudes mean nothing."""

from collections import deque
from statistics import median
from typing import Any

from numpy.typing import NDArray

from devices.protocol import SourceInfo
from monitor.engine.quantile import quantile

# These are RMS sizes.
SMALLEST_EEG_UV = 0.12  # An amplifier and its electrodes have more noise than this.
LEAST_NOISE_UV = 0.03  # Down to this, a white signal is an amplifier with nothing attached.
WHITE_SHARE = 0.45  # White noise has more of its size than this at 30-47 Hz.
LARGEST_EEG_UV = 450.0  # Only seizures and artefacts get there.
UNRELENTING_UV = 60.0  # Above 4.5 Hz, a headset that is being put on soon falls under this.
BEYOND_DOUBT_UV = 4.0  # Neither normalised samples nor millivolts reach this.

OPENING_S = 5
HANDLING_S = 15  # A large signal in a declared unit is put down to handling for this long.
SETTLED_S = 30


class ScaleCheck:
    """Judges the unit from the opening span of signal.

    A wrong unit is wrong for good, so once the size has been plausible for SETTLED_S the matter is
    closed. Until then the judgement follows the last seconds, as electrodes may still be going on.
    """

    def __init__(self, info: SourceInfo) -> None:
        self.plausible = True
        self.advice = ""  # What `implausible_scale` says, once there is no doubt left.
        self._doubt = info.scale_doubt
        self._patience_s = HANDLING_S if info.unit_known else OPENING_S
        self._whole_uv: deque[float] = deque(maxlen=2 * OPENING_S + 1)
        self._fast_uv: deque[float] = deque(maxlen=2 * OPENING_S + 1)
        self._plausible_s = self._unrelenting_s = 0

    def step(self, sizes: NDArray[Any]) -> None:
        """Take the sizes of each channel's second."""
        if self._plausible_s >= SETTLED_S:
            return
        present = sizes[sizes["whole_uv"] >= 0]
        if not present.size:
            return
        self._whole_uv.append(quantile(present["whole_uv"].tolist(), 0.5))
        self._fast_uv.append(quantile(present["fast_uv"].tolist(), 0.5))
        large = quantile(present["upper_uv"].tolist(), 0.25) > UNRELENTING_UV
        self._unrelenting_s = self._unrelenting_s + 1 if large else 0

        usual_uv, seen_s = median(self._whole_uv), len(self._whole_uv)
        if usual_uv >= BEYOND_DOUBT_UV:
            self._doubt = None
        unplugged = usual_uv > LEAST_NOISE_UV and median(self._fast_uv) > WHITE_SHARE * usual_uv
        too_small = usual_uv < SMALLEST_EEG_UV and not unplugged
        too_large = usual_uv > LARGEST_EEG_UV and self._unrelenting_s >= seen_s
        self.plausible = not (too_small or too_large or self._doubt)
        self._plausible_s = self._plausible_s + 1 if self.plausible else 0
        sure = self._unrelenting_s >= self._patience_s if too_large else seen_s >= OPENING_S
        self.advice = (self._doubt or _advice(usual_uv)) if sure and not self.plausible else ""


def _advice(size_uv: float) -> str:
    if size_uv > LARGEST_EEG_UV:
        cause = "raw converter counts or nanovolts: give --unit nV, or one count as --unit 0.022uV"
    elif size_uv < SMALLEST_EEG_UV / 200:
        cause = "volts: give --unit V"
    else:
        cause = "millivolts: give --unit mV"
    return (
        f"The signal measures {size_uv:.3g} µV, which is not EEG. The samples are probably {cause}"
    )
