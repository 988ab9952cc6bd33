"""Which sixteenths of a second are quiet enough to be suppression.

Some people have under 2 µV while awake. So that little is suppression only where it is a collapse
from larger activity, or where it is too little to be anything but the amplifier's noise. How far
it must fall depends on the background, which is a small machine of four states.
"""

import math
from collections import deque
from enum import Enum, auto

import numpy as np

from kernels.detection.suppression import BLOCKS, REACH, block_levels, quiet_flags
from kernels.dsp.design import butterworth
from kernels.jit import Floats
from monitor.engine.quantile import quantile
from monitor.engine.results import RATE_HZ

# Levels are running medians of the RMS, which come out about a tenth under the RMS itself.
WIDE_HZ = (4.5, 30.0)  # This is above the slow waves that go on inside a suppression.
UPPER_HZ = (9.0, 30.0)  # This is above blinks too, between which low voltage seems to collapse.
CEILING_UV = 1.9  # No larger level is suppression, on a quiet amplifier.
FLOOR_MARGIN = 1.3  # On a noisy one the ceiling is this many times its floor,
HIGHEST_CEILING_UV = 4.5  # and at most this.
SILENT_UV = 0.6  # This little is suppression in anyone.
AMPLIFIER_UV = 1.0  # This little is suppression if it lasts, unless the patient is awake.
RIPPLE_MARGIN = 1.6  # Once it has lasted, ripples of this many times as much are not bursts.

BRAIN_RATIO = 1.7  # Activity is the brain's if it is this many times the size above 30 Hz.
MUSCLE_RISE = 2.0  # Suppression never multiplies the usual size above 30 Hz by this much.
BURST_SHARE = 0.5  # A burst has at least this share of the recent activity.
SHORTEST_COLLAPSE_S = 3
LOW_VOLTAGE_AFTER_S = 16  # A first collapse that no burst has ended by then is low-voltage EEG,
LOW_VOLTAGE_UV = 1.1  # unless it is under this.
PATTERN_S = 300  # Seconds for which the state stays BURST_SUPPRESSION after a burst.
PLAIN_BURST_RATIO = 2.5  # A plain burst is this many times CEILING_UV, and the size above 30 Hz.
EARLIEST_WAKING_S = 30  # The state cannot become AWAKE sooner than this after a plain burst.


class Background(Enum):
    """What the EEG has been doing."""

    AWAKE = auto()
    CONTINUOUS = auto()
    FIRST_COLLAPSE = auto()  # It has gone quiet, and no burst has yet confirmed the suppression.
    BURST_SUPPRESSION = auto()


# The share of the recent activity under which the level has collapsed.
COLLAPSE = {
    Background.AWAKE: 0.2,
    Background.CONTINUOUS: 0.42,
    Background.FIRST_COLLAPSE: 0.42,
    Background.BURST_SUPPRESSION: 0.5,
}


class _Envelope:
    def __init__(self, low_hz: float, high_hz: float) -> None:
        sections = np.vstack(
            [butterworth("high", 4, low_hz, RATE_HZ), butterworth("low", 2, high_hz, RATE_HZ)]
        )
        self.levels_uv = np.zeros(BLOCKS + REACH)
        state, scratch = np.zeros((len(sections), 2)), np.empty(2 * RATE_HZ)
        self.buffers = (sections, state, scratch, self.levels_uv)


class LowAmplitudeDetector:
    """Measures each second of the primary channel, and flags its quiet blocks."""

    def __init__(self) -> None:
        self.background = Background.CONTINUOUS
        self.level_uv = 0.0
        self.ceiling_uv = CEILING_UV
        self.was_low_voltage = False  # The last seconds, though flagged, have turned out to be EEG.
        self._wide, self._upper = _Envelope(*WIDE_HZ), _Envelope(*UPPER_HZ)
        self._lowest_uv = self._upper_uv = 0.0
        self._latest_uv: deque[float] = deque(maxlen=7)
        # These describe the last seconds that were not flagged. The first holds only the brain's.
        self._active_uv: deque[float] = deque(maxlen=45)
        self._active_fast_uv: deque[float] = deque(maxlen=30)
        self._collapse_uv: list[float] = []  # The first levels since the last burst.
        self._pattern_s, self._since_plain_burst_s = 0, EARLIEST_WAKING_S
        quiet_flags(self._wide.levels_uv, 0.0)  # Compile now, not at the first suppression.

    def measure(self, x: Floats, floor_density: float) -> None:
        """Set `level_uv` and `ceiling_uv` from the last 2 s and the noise floor in µV²/Hz."""
        floor_uv = math.sqrt(floor_density * (WIDE_HZ[1] - WIDE_HZ[0]))
        self.ceiling_uv = min(max(CEILING_UV, FLOOR_MARGIN * floor_uv), HIGHEST_CEILING_UV)
        self._lowest_uv, self.level_uv = block_levels(x, self.ceiling_uv, *self._wide.buffers)
        wanted_uv = math.inf if self._lowest_uv < self.ceiling_uv else 0.0
        _, self._upper_uv = block_levels(x, wanted_uv, *self._upper.buffers)

    def flags(self, fast_uv: float, awake: bool, has_ecg: bool) -> int:
        """A bit for each quiet block of that second and the REACH before it, the newest lowest."""
        self._latest_uv.append(self.level_uv)
        self._pattern_s = max(self._pattern_s - 1, 0)
        self.was_low_voltage = False
        self._since_plain_burst_s += 1
        # Bursts on a noisy floor can read as awake, but nobody wakes straight from a suppression.
        if awake and self._since_plain_burst_s > EARLIEST_WAKING_S:
            small = quantile(self._latest_uv, 0.5) < 2 * self.ceiling_uv
            self.was_low_voltage = small and self.background is not Background.AWAKE
            self.background, self._pattern_s = Background.AWAKE, 0
            self._collapse_uv.clear()
            if self.was_low_voltage:
                self.forget_activity()
        elif self._pattern_s:
            self.background = Background.BURST_SUPPRESSION
        elif self._collapse_uv:
            self.background = Background.FIRST_COLLAPSE
        else:
            self.background = Background.CONTINUOUS

        flags = 0
        if self._lowest_uv < self.ceiling_uv:
            flags = self._only_amplifier(has_ecg) | self._collapsed(fast_uv)
        if flags.bit_count() < BLOCKS // 2:
            self._note_activity(fast_uv)
        elif len(self._collapse_uv) < LOW_VOLTAGE_AFTER_S:
            self._collapse_uv.append(self.level_uv)
            if self._is_low_voltage() and not has_ecg:
                self.forget_activity()
                self.was_low_voltage, flags = True, 0
        return flags

    def forget_activity(self) -> None:
        """What came before is no measure of how far the EEG has collapsed."""
        self._active_uv.clear()
        self._collapse_uv.clear()

    def _only_amplifier(self, has_ecg: bool) -> int:
        # The ECG shows through nothing but a very quiet trace.
        noise_uv = CEILING_UV / RIPPLE_MARGIN if has_ecg else AMPLIFIER_UV
        lasting = (
            self.background is not Background.AWAKE and quantile(self._latest_uv, 0.5) < noise_uv
        )
        return quiet_flags(self._wide.levels_uv, RIPPLE_MARGIN * noise_uv if lasting else SILENT_UV)

    def _collapsed(self, fast_uv: float) -> int:
        if fast_uv > max(MUSCLE_RISE * quantile(self._active_fast_uv, 0.5), AMPLIFIER_UV):
            return 0
        limit_uv = COLLAPSE[self.background] * self._activity_uv()
        ceiling_uv = LOW_VOLTAGE_UV if self.background is Background.AWAKE else self.ceiling_uv
        low = quiet_flags(self._wide.levels_uv, ceiling_uv)
        return low & quiet_flags(self._upper.levels_uv, limit_uv)

    def _activity_uv(self) -> float:
        """The fourth largest of the last seconds, so that even sparse bursts set it."""
        largest = sorted(self._active_uv, reverse=True)
        return largest[min(len(largest) // 8, 3)] if largest else 0.0

    def _note_activity(self, fast_uv: float) -> None:
        large = self._collapse_uv and self.level_uv > self.ceiling_uv
        if large and self._upper_uv > BURST_SHARE * self._activity_uv():
            if len(self._collapse_uv) >= SHORTEST_COLLAPSE_S:
                self._pattern_s = PATTERN_S
            self._collapse_uv.clear()
        just_burst = self._pattern_s >= PATTERN_S - 1
        if just_burst and self._upper_uv > PLAIN_BURST_RATIO * max(CEILING_UV, fast_uv):
            self._since_plain_burst_s = 0
        self._active_uv.append(self._upper_uv if self.level_uv > BRAIN_RATIO * fast_uv else 0.0)
        self._active_fast_uv.append(fast_uv)

    def _is_low_voltage(self) -> bool:
        return (
            self.background is Background.FIRST_COLLAPSE
            and len(self._collapse_uv) == LOW_VOLTAGE_AFTER_S
            and quantile(self._collapse_uv, 0.5) > LOW_VOLTAGE_UV
        )
