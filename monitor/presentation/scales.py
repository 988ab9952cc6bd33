"""The scales of the EEG, the spectrogram and the aEEG, on the screen and on paper."""

from dataclasses import dataclass

import numpy as np

from monitor.presentation.series import Values

GAINS_UV = (10, 25, 50, 100, 150, 250, 500, 1000)  # From the middle of a trace's row to its edge.
SPECTRUM_SCALES_DB = ((-25, 15), (-15, 25), (-15, 40), (-15, 50), (-10, 50), (0, 60))  # re 1 µV²/Hz
AEEG_TOPS_UV = (100, 300, 1000, 2000)

_ALLOWED_OVERSHOOT = 1.3  # A peak may reach this far into the next row, as a multiple of the gain.
_IGNORED_SHARE = 0.3  # This share of a page's seconds may be larger still, such as blinks.
_ROW_PERCENTILE = 85  # One or two noisy rows of a full montage do not set the gain.


@dataclass(frozen=True)
class Scales:
    """These never follow the data, so that a height or a colour always means the same."""

    gain_uv: int
    spectrum_db: tuple[int, int]
    aeeg_top_uv: int


# Seizures in CHB-MIT's children reach 49 dB and 2,000 µV. Nine in ten of Siena's adult seizures
# stay under 37 dB, and anaesthesia stays under 25 dB.
PROFILE_SCALES = {
    "theatre": Scales(50, (-15, 40), 1000),
    "icu": Scales(50, (-15, 50), 2000),
    "epilepsy": Scales(100, (-10, 50), 2000),
}


def fitting_gain_uv(traces_uv: Values, rate_hz: float, default_uv: int) -> int:
    """The gain that keeps these rows × samples apart.

    It never draws the EEG larger than the default does, as suppression would then look like EEG.
    """
    second = round(rate_hz)
    seconds = traces_uv.shape[1] // second
    if not (seconds and len(traces_uv)):
        return default_uv
    sizes_uv = np.nan_to_num(np.abs(traces_uv[:, -seconds * second :]))
    peaks_uv = np.sort(sizes_uv.reshape(len(traces_uv), seconds, second).max(axis=2))
    usual_uv = peaks_uv[:, -1 - int(_IGNORED_SHARE * seconds)]
    needed_uv = max(np.percentile(usual_uv, _ROW_PERCENTILE) / _ALLOWED_OVERSHOOT, default_uv)
    return next((gain_uv for gain_uv in GAINS_UV if gain_uv >= needed_uv), GAINS_UV[-1])


class AutoGain:
    """The gain of a sweep. It falls at once, and returns only after a whole calm page."""

    def __init__(self) -> None:
        self._gain_uv = 0
        self._needed_at_s = 0.0

    def follow(self, needed_uv: int, now_s: float, hold_s: float) -> int:
        """Take the gain that the present page needs, and give the one to draw with."""
        if needed_uv >= self._gain_uv or not 0 <= now_s - self._needed_at_s < hold_s:
            self._gain_uv, self._needed_at_s = needed_uv, now_s
        return self._gain_uv
