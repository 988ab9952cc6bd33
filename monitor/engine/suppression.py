"""Burst suppression: flags, the ratio, bursts per minute and `suppression` events.

Histories are integers with one bit for each sixteenth of a second, the newest lowest.
"""

import math
from collections import deque

import numpy as np

from kernels.artefacts import BURST, FLAT, LOOSE, MOVEMENT, mean_square
from kernels.filters import butterworth
from kernels.suppression import BLOCKS, KEPT, REACH, block_levels, quiet_flags
from monitor.engine.frame import Frame
from monitor.engine.leads import LONGEST_CHECK_S
from monitor.engine.results import RATE_HZ

# The conventions of commercial monitors.
RATIO_WINDOW_S = 63
SHORTEST_S = 0.5

BAND_HZ = (4.5, 30.0)  # above the slow waves that go on inside a suppression
RECENT_S = 30  # the window of the ratio that overrides depth
_DELAY = 2  # blocks by which the filters lag the raw signal
_SURE = 3 * BLOCKS // 2  # a shorter stretch may yet turn out to be the start of a flat trace


def _ones(bits: int) -> int:
    return (1 << bits) - 1


_WINDOW, _RECENT = _ones(RATIO_WINDOW_S * BLOCKS), _ones(RECENT_S * BLOCKS)


class Limit:
    """The level under which EEG is suppressed.

    Some people awake have under 2 µV, so that much is suppression only where it is a collapse from
    larger activity, or too little to be anything but the amplifier's noise.
    """

    HIGHEST_UV = 1.9
    NOISE_UV = 0.95
    NOISE_AWAKE_UV = 0.6
    COLLAPSE = 0.42  # as a share of the larger seconds among the last unsuppressed ones
    COLLAPSE_AWAKE = 0.22
    FASTER = 2.0  # suppression takes activity away: with this much more above 30 Hz, it is waking

    def __init__(self) -> None:
        self._active_uv: deque[float] = deque(maxlen=30)
        self._active_fast_uv: deque[float] = deque(maxlen=30)
        self._latest_uv: deque[float] = deque(maxlen=5)

    def at(self, level_uv: float, fast_uv: float, awake: bool) -> float:
        """The limit for a second of this median level and this RMS above 30 Hz."""
        self._latest_uv.append(level_uv)
        noise_uv = self.NOISE_AWAKE_UV if awake else self.NOISE_UV
        limit_uv = self.NOISE_AWAKE_UV
        if sorted(self._latest_uv)[len(self._latest_uv) // 2] < noise_uv:
            limit_uv = 1.6 * noise_uv
        if count := len(self._active_uv):
            usual_fast_uv = sorted(self._active_fast_uv)[count // 2]
            if fast_uv < max(self.FASTER * usual_fast_uv, self.NOISE_UV):
                active_uv = sorted(self._active_uv)[int(0.85 * count)]
                collapse = self.COLLAPSE_AWAKE if awake else self.COLLAPSE
                limit_uv = max(limit_uv, min(collapse * active_uv, self.HIGHEST_UV))
        if level_uv > limit_uv:
            self._active_uv.append(level_uv)
            self._active_fast_uv.append(fast_uv)
        return limit_uv


class Suppression:
    """Fills `suppressed`, `suppression_ratio`, `bursts_per_minute` and `frame.suppressed_share`."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        low_hz, high_hz = BAND_HZ
        sections = np.vstack(
            [butterworth("high", 4, low_hz, RATE_HZ), butterworth("low", 2, high_hz, RATE_HZ)]
        )
        self._levels = np.zeros(BLOCKS + REACH)
        self._powers = np.full(KEPT, np.inf)
        state = np.zeros((len(sections), 2))
        self._buffers = (sections, state, self._powers, np.empty(RATE_HZ), self._levels)
        self._limit = Limit()
        self._usable = self._suppressed = self._bursts = 0
        self._run = 0  # blocks in the present stretch
        self._blocked_s = 0  # left in which quiet is put down to the amplifier
        quiet_flags(self._levels, 0.0)

    def step(self) -> None:
        frame = self._frame
        self._usable = (self._usable << BLOCKS) & _WINDOW
        self._suppressed = (self._suppressed << BLOCKS) & _WINDOW
        self._bursts = (self._bursts << BLOCKS) & _WINDOW
        flags = self._flags()
        if flags is None:
            self._interrupt()
        else:
            self._usable |= _ones(BLOCKS)
            if flags or self._run:
                self._follow(flags >> REACH)
            # The second's last blocks are still inside the filters: the newest flag stands for them.
            latest = (flags & _ones(BLOCKS - _DELAY)).bit_count() + _DELAY * (flags & 1)
            frame.values["suppressed"] = latest / BLOCKS
        self._report()

    def _flags(self) -> int | None:
        """The quiet blocks of this second and the REACH before it; None if it is unusable."""
        frame = self._frame
        kind = frame.artefact
        if frame.lead is None or not frame.scale_plausible:
            self._block(kind in (LOOSE, FLAT))
            return None
        lowest_uv, level_uv = block_levels(frame.eeg[frame.lead, -RATE_HZ:], *self._buffers)
        if kind >= BURST:
            self._block(kind != MOVEMENT)
            return None
        if self._blocked_s and level_uv < Limit.HIGHEST_UV:
            self._blocked_s -= 1
            return None
        self._blocked_s = 0
        fast_uv = math.sqrt(mean_square(frame.fast[frame.lead]))
        limit_uv = self._limit.at(level_uv, fast_uv, frame.awake)
        return quiet_flags(self._levels, limit_uv) if lowest_uv < limit_uv else 0

    def _block(self, overloaded: bool) -> None:
        """An amplifier goes quiet after an overload, and around an impedance check."""
        established = (self._suppressed & _RECENT).bit_count() - min(self._run, _SURE) > _SURE
        if overloaded and not established:
            self._blocked_s = LONGEST_CHECK_S

    def _interrupt(self) -> None:
        self._powers.fill(np.inf)
        if self._run < _SURE and self._frame.artefact in (LOOSE, FLAT):
            self._suppressed &= ~(_ones(self._run) << BLOCKS)
            self._run = 0
        self._close(BLOCKS)

    def _follow(self, settled: int) -> None:
        for age in reversed(range(BLOCKS)):
            if settled >> age & 1:
                self._run += 1
                if self._run >= SHORTEST_S * BLOCKS:
                    self._suppressed |= _ones(min(self._run, BLOCKS)) << age
                if self._run == _SURE:
                    self._open(age)
            elif self._run:
                self._bursts |= (self._run >= SHORTEST_S * BLOCKS) << age
                self._close(age + 1)

    def _end_s(self, age: int) -> float:
        return self._frame.time_s - (age + REACH + _DELAY) / BLOCKS

    def _open(self, age: int) -> None:
        frame = self._frame
        channels = () if frame.lead is None else (frame.info.labels[frame.lead],)
        frame.events.begin("suppression", self._end_s(age) - self._run / BLOCKS, channels=channels)

    def _close(self, age: int) -> None:
        """End the stretch, whose last block is this many before the newest settled one."""
        if SHORTEST_S * BLOCKS <= self._run < _SURE:
            self._open(age)
        self._frame.events.end("suppression", self._end_s(age))
        self._run = 0

    def _report(self) -> None:
        frame = self._frame
        usable, suppressed = self._usable, self._suppressed & self._usable
        recent = (usable & _RECENT).bit_count()
        frame.suppressed_share = (
            (suppressed & _RECENT).bit_count() / recent if recent >= 8 * BLOCKS else math.nan
        )
        blocks = usable.bit_count()
        if frame.scale_plausible and 2 * blocks >= RATIO_WINDOW_S * BLOCKS:
            frame.values["suppression_ratio"] = 100 * suppressed.bit_count() / blocks
            frame.values["bursts_per_minute"] = 60 * BLOCKS * self._bursts.bit_count() / blocks
        else:
            starting = usable & 1 and usable & (usable + 1) == 0
            reason = frame.reasons.get("depth", "starting" if starting else "too little usable EEG")
            frame.reasons["suppression_ratio"] = frame.reasons["bursts_per_minute"] = reason
