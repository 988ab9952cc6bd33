"""Burst suppression: flags, the ratio, bursts per minute and `suppression` events.

Histories are integers with one bit for each sixteenth of a second, the newest lowest.
"""

import math

from kernels.artefacts import BURST, FLAT, LOOSE, MOVEMENT, mean_square
from kernels.suppression import BLOCKS, REACH
from monitor.engine.frame import Frame
from monitor.engine.leads import LONGEST_CHECK_S
from monitor.engine.quiet import HIGHEST_UV, Quiet

# The conventions of commercial monitors.
RATIO_WINDOW_S = 63
SHORTEST_S = 0.5

RECENT_S = 30  # the window of the ratio that overrides depth
_DELAY = 2  # blocks by which the filters lag the raw signal
_SURE = 3 * BLOCKS // 2  # a shorter stretch may yet turn out to be the start of a flat trace


def _ones(bits: int) -> int:
    return (1 << bits) - 1


_WINDOW, _RECENT = _ones(RATIO_WINDOW_S * BLOCKS), _ones(RECENT_S * BLOCKS)


class Suppression:
    """Fills `suppressed`, `suppression_ratio`, `bursts_per_minute` and `frame.suppressed_share`."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._quiet = Quiet()
        self._usable = self._suppressed = self._bursts = 0
        self._run = 0  # blocks in the present stretch
        self._blocked_s = 0  # left in which quiet is put down to the amplifier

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
            # The second's last blocks are still in the filters: the newest flag stands for them.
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
        self._quiet.take(frame.window(frame.lead, 1))
        if kind >= BURST:
            self._block(kind != MOVEMENT)
            return None
        if self._blocked_s and self._quiet.level_uv < HIGHEST_UV:
            self._blocked_s -= 1
            return None
        self._blocked_s = 0
        fast_uv = math.sqrt(mean_square(frame.fast[frame.lead]))
        return self._quiet.flags(fast_uv, frame.awake)

    def _block(self, overloaded: bool) -> None:
        """An amplifier goes quiet after an overload, and around an impedance check."""
        established = (self._suppressed & _RECENT).bit_count() - min(self._run, _SURE) > _SURE
        if overloaded and not established:
            self._blocked_s = LONGEST_CHECK_S

    def _interrupt(self) -> None:
        self._quiet.discard()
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
