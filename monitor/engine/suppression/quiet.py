"""Which sixteenths of a second are quiet enough to be suppression.

Some people awake have under 2 µV. So that little is suppression only where it is a collapse from
larger activity, or where it is too little to be anything but the amplifier's noise.
"""

import math
from collections import deque

import numpy as np

from kernels.detection.artefacts import BLINK, HEART, mean_square
from kernels.detection.suppression import BLOCKS, REACH, block_levels, quiet_flags
from kernels.dsp.design import butterworth
from monitor.engine.frame import Frame
from monitor.engine.results import RATE_HZ

# Levels are running medians of the RMS, which come out about a tenth under the RMS itself.
WIDE_HZ = (4.5, 30.0)  # above the slow waves that go on inside a suppression
UPPER_HZ = (9.0, 30.0)  # above blinks too, between which low-voltage EEG would seem to collapse
HIGHEST_UV = 1.9
NOISE_UV = 1.0
NOISE_AWAKE_UV = 0.6
NOISE_MARGIN = 1.6  # once seconds on end are at the noise, its ripples are not bursts
COLLAPSE = 0.42  # as a share of the largest among the last seconds with activity
COLLAPSE_AWAKE = 0.25
COLLAPSE_AGAIN = 0.5  # within burst suppression
SURELY_AWAKE_S = 60  # noise between bursts reads as awake too, until it is found to be suppression
NOT_MUSCLE = 1.7  # times the level above 30 Hz, for activity to be the brain's
WAKING = 2.0  # times the usual level above 30 Hz: suppression never adds fast activity
CONTINUOUS_S = 16  # a first collapse that no burst ends by then must be down to the noise ...
CONTINUOUS_UV = 1.1  # ... or it is low-voltage EEG
PATTERN_S = 300  # for which a burst that ended a suppression vouches for the next


def _quantile(values: deque[float], share: float) -> float:
    return sorted(values)[int(share * len(values))] if values else 0.0


class _Envelope:
    def __init__(self, low_hz: float, high_hz: float) -> None:
        sections = np.vstack(
            [butterworth("high", 4, low_hz, RATE_HZ), butterworth("low", 2, high_hz, RATE_HZ)]
        )
        self.levels_uv = np.zeros(BLOCKS + REACH)
        self.buffers = (
            sections,
            np.zeros((len(sections), 2)),
            np.empty(2 * RATE_HZ),
            self.levels_uv,
        )


class Quiet:
    """Measures each second of the lead, and flags those that are usable."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._wide, self._upper = _Envelope(*WIDE_HZ), _Envelope(*UPPER_HZ)
        # Of the last seconds that were not quiet.
        self._active_uv: deque[float] = deque(maxlen=30)
        self._active_wide_uv: deque[float] = deque(maxlen=30)
        self._active_fast_uv: deque[float] = deque(maxlen=30)
        self._latest_uv: deque[float] = deque(maxlen=7)
        self._blinks: deque[bool] = deque(maxlen=60)
        self._collapse_uv: deque[float] = deque(maxlen=CONTINUOUS_S)  # since the last burst
        self._pattern_s = self._awake_s = 0
        self._lowest_uv = self._upper_uv = self.level_uv = 0.0
        self.revoked = False  # the last seconds, though flagged, have turned out to be EEG
        quiet_flags(self._wide.levels_uv, 0.0)  # compiles it now, not at the first suppression

    @property
    def seen_activity(self) -> bool:
        """Whether there has been anything to collapse from."""
        return bool(self._active_uv)

    def measure(self) -> None:
        """Set `level_uv` for this second."""
        x = self._frame.despiked
        self._lowest_uv, self.level_uv = block_levels(x, HIGHEST_UV, *self._wide.buffers)
        wanted_uv = math.inf if self._lowest_uv < HIGHEST_UV else 0.0
        _, self._upper_uv = block_levels(x, wanted_uv, *self._upper.buffers)

    def flags(self, lead: int) -> int:
        """A bit for each quiet block of that second and the REACH before it, the newest lowest."""
        frame = self._frame
        fast_uv = math.sqrt(mean_square(frame.fast[lead]))
        self._latest_uv.append(self.level_uv)
        self._blinks.append(frame.artefact == BLINK)
        self._pattern_s = max(self._pattern_s - 1, 0)
        self._awake_s = self._awake_s + 1 if frame.awake else 0
        self.revoked = False
        flags = self._at_noise() | self._collapsed(fast_uv) if self._lowest_uv < HIGHEST_UV else 0
        if flags.bit_count() < BLOCKS // 2:
            self._learn(fast_uv)
        elif self._is_continuous():
            self._active_uv.clear()
            self._collapse_uv.clear()
            self.revoked, flags = True, 0
        return flags

    def _at_noise(self) -> int:
        noise_uv = NOISE_UV
        if self._frame.artefact == HEART:  # which shows through nothing but a very quiet trace
            noise_uv = HIGHEST_UV / NOISE_MARGIN
        elif self._frame.awake:
            collapse_uv = COLLAPSE_AWAKE * _quantile(self._active_wide_uv, 0.5)
            noise_uv = min(max(collapse_uv, NOISE_AWAKE_UV), NOISE_UV)
        lasting = _quantile(self._latest_uv, 0.5) < noise_uv
        limit_uv = NOISE_MARGIN * noise_uv if lasting else NOISE_AWAKE_UV
        return quiet_flags(self._wide.levels_uv, limit_uv)

    def _collapsed(self, fast_uv: float) -> int:
        if fast_uv > max(WAKING * _quantile(self._active_fast_uv, 0.5), NOISE_UV):
            return 0
        awake = self._awake_s > SURELY_AWAKE_S or (self._awake_s and sum(self._blinks) > 2)
        collapse = COLLAPSE_AWAKE if awake else COLLAPSE_AGAIN if self._pattern_s else COLLAPSE
        limit_uv = collapse * _quantile(self._active_uv, 0.87)
        low = quiet_flags(self._wide.levels_uv, HIGHEST_UV)
        return low & quiet_flags(self._upper.levels_uv, limit_uv)

    def _learn(self, fast_uv: float) -> None:
        if self._collapse_uv and self._upper_uv > 0.7 * _quantile(self._active_uv, 0.5):
            if len(self._collapse_uv) > 2:
                self._pattern_s = PATTERN_S
            self._collapse_uv.clear()
        self._active_uv.append(self._upper_uv if self.level_uv > NOT_MUSCLE * fast_uv else 0.0)
        self._active_wide_uv.append(self.level_uv)
        self._active_fast_uv.append(fast_uv)

    def _is_continuous(self) -> bool:
        """Decided once, when a collapse has lasted CONTINUOUS_S."""
        if len(self._collapse_uv) == CONTINUOUS_S:
            return False
        self._collapse_uv.append(self.level_uv)
        return (
            len(self._collapse_uv) == CONTINUOUS_S
            and not self._pattern_s
            and self._frame.artefact != HEART
            and _quantile(self._collapse_uv, 0.5) > CONTINUOUS_UV
        )
