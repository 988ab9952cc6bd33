"""The scales of the EEG, the spectrogram and the aEEG, on the screen and on paper."""

from dataclasses import dataclass

import numpy as np

from monitor.presentation.series import Values

GAINS_UV = (10, 25, 50, 100, 150, 250, 500, 1000)  # From the middle of a trace's row to its edge.
SPECTRUM_SCALES_DB = ((-25, 15), (-15, 25), (-15, 40), (-15, 50), (-10, 50), (0, 60))
AEEG_TOPS_UV = (100, 300, 1000, 2000)

_ALLOWED_OVERSHOOT = 1.3  # A peak may reach this far into the next row, as a multiple of the gain.
# The gain holds these percentiles of a page's seconds and of its rows. A few blinks or one noisy
# row may be larger still, but little of a seizure may.
_USUAL_PERCENTILES, _SEIZURE_PERCENTILES = (70, 85), (90, 95)


@dataclass(frozen=True)
class Scales:
    """These never follow the data, so that a height or a colour always means the same."""

    gain_uv: int
    spectrum_db: tuple[int, int]
    aeeg_top_uv: int


# Decibels are re 1 µV²/Hz. Seizures in CHB-MIT's children reach about 49 dB and 2,000 µV, most of
# Siena's in adults stay under 37 dB, and anaesthesia stays near 25 dB.
PROFILE_SCALES = {
    "theatre": Scales(50, (-15, 40), 1000),
    "icu": Scales(50, (-15, 50), 2000),
    "epilepsy": Scales(100, (-10, 50), 2000),
}


def fitting_gain_uv(
    traces_uv: Values, rate_hz: float, default_uv: int, seizure: bool = False
) -> int:
    """The gain that keeps these rows × samples apart.

    It never draws the EEG larger than the default does, as suppression would then look like EEG.
    """
    second = round(rate_hz)
    seconds = traces_uv.shape[1] // second
    if not (seconds and len(traces_uv)):
        return default_uv
    sizes_uv = np.nan_to_num(np.abs(traces_uv[:, -seconds * second :]))
    peaks_uv = sizes_uv.reshape(len(traces_uv), seconds, second).max(axis=2)
    of_seconds, of_rows = _SEIZURE_PERCENTILES if seizure else _USUAL_PERCENTILES
    held_uv = np.percentile(np.percentile(peaks_uv, of_seconds, axis=1, method="lower"), of_rows)
    needed_uv = max(held_uv / _ALLOWED_OVERSHOOT, default_uv)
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
