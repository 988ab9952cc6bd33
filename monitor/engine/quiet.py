"""Which sixteenths of a second are quiet enough to be suppression.

Some people awake have under 2 µV. So that little is suppression only where it is a collapse from
larger activity, or where it is too little to be anything but the amplifier's noise.
"""

from collections import deque

import numpy as np

from kernels.filters import butterworth
from kernels.jit import Floats
from kernels.suppression import BLOCKS, KEPT, REACH, block_levels, quiet_flags
from monitor.engine.results import RATE_HZ

# Levels are running medians of the RMS, which come out about a tenth under the RMS itself.
WIDE_HZ = (4.5, 30.0)  # above the slow waves that go on inside a suppression
UPPER_HZ = (9.0, 30.0)  # above blinks too, between which low-voltage EEG would seem to collapse
HIGHEST_UV = 1.9
NOISE_UV = 0.95
NOISE_AWAKE_UV = 0.6
NOISE_MARGIN = 1.6  # once seconds on end are at the noise, its ripples are not bursts
COLLAPSE = 0.45  # as a share of the larger among the last seconds with activity
COLLAPSE_AWAKE = 0.25
NOT_MUSCLE = 1.7  # times the level above 30 Hz, for activity to be the brain's
WAKING = 2.0  # times the usual level above 30 Hz: suppression never adds fast activity


def _quantile(values: deque[float], share: float) -> float:
    return sorted(values)[int(share * len(values))] if values else 0.0


class _Envelope:
    def __init__(self, low_hz: float, high_hz: float) -> None:
        sections = np.vstack(
            [butterworth("high", 4, low_hz, RATE_HZ), butterworth("low", 2, high_hz, RATE_HZ)]
        )
        self.levels_uv = np.zeros(BLOCKS + REACH)
        self.powers = np.full(KEPT, np.inf)
        state = np.zeros((len(sections), 2))
        self.buffers = (sections, state, self.powers, np.empty(RATE_HZ), self.levels_uv)


class Quiet:
    """Takes each second of one channel, and flags those that are usable."""

    def __init__(self) -> None:
        self._wide, self._upper = _Envelope(*WIDE_HZ), _Envelope(*UPPER_HZ)
        self._active_uv: deque[float] = deque(maxlen=30)
        self._active_fast_uv: deque[float] = deque(maxlen=30)
        self._active_wide_uv: deque[float] = deque(maxlen=30)
        self._latest_uv: deque[float] = deque(maxlen=5)
        self._lowest_uv = self._upper_uv = self.level_uv = 0.0
        quiet_flags(self._wide.levels_uv, 0.0)  # compiles it now, not at the first suppression

    def take(self, second: Floats) -> None:
        """Filter the next second, and set `level_uv`."""
        self._lowest_uv, self.level_uv = block_levels(second, *self._wide.buffers)
        _, self._upper_uv = block_levels(second, *self._upper.buffers)

    def discard(self) -> None:
        """Nothing so far may count as quiet."""
        self._wide.powers.fill(np.inf)
        self._upper.powers.fill(np.inf)

    def flags(self, fast_uv: float, awake: bool) -> int:
        """A bit for each quiet block of that second and the REACH before it, the newest lowest."""
        self._latest_uv.append(self.level_uv)
        flags = 0
        if self._lowest_uv < HIGHEST_UV:
            flags = self._at_noise(awake) | self._collapsed(fast_uv, awake)
        if flags.bit_count() < BLOCKS // 2:
            self._active_uv.append(self._upper_uv if self.level_uv > NOT_MUSCLE * fast_uv else 0.0)
            self._active_fast_uv.append(fast_uv)
            self._active_wide_uv.append(self.level_uv)
        return flags

    def _at_noise(self, awake: bool) -> int:
        noise_uv = NOISE_UV
        if awake:
            collapse_uv = COLLAPSE_AWAKE * _quantile(self._active_wide_uv, 0.5)
            noise_uv = min(max(collapse_uv, NOISE_AWAKE_UV), NOISE_UV)
        lasting = _quantile(self._latest_uv, 0.5) < noise_uv
        limit_uv = NOISE_MARGIN * noise_uv if lasting else NOISE_AWAKE_UV
        return quiet_flags(self._wide.levels_uv, limit_uv)

    def _collapsed(self, fast_uv: float, awake: bool) -> int:
        if fast_uv > max(WAKING * _quantile(self._active_fast_uv, 0.5), NOISE_UV):
            return 0
        limit_uv = (COLLAPSE_AWAKE if awake else COLLAPSE) * _quantile(self._active_uv, 0.8)
        low = quiet_flags(self._wide.levels_uv, HIGHEST_UV)
        return low & quiet_flags(self._upper.levels_uv, limit_uv)
