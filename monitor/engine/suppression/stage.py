"""Burst suppression: flags, the ratio, bursts per minute and `suppression` events.

Histories are integers with one bit for each sixteenth of a second, the newest lowest.
"""

import math

from kernels.detection.artefacts import ABSENT, BURST, FLAT, MOVEMENT
from kernels.detection.suppression import BLOCKS, REACH
from monitor.engine.frame import Frame
from monitor.engine.signal.artefact_events import ArtefactEvents
from monitor.engine.signal.primary_channel import LONGEST_CHECK_S
from monitor.engine.signal.quality import NAMES
from monitor.engine.suppression.quiet import CONTINUOUS_S, HIGHEST_UV, Quiet

# The conventions of commercial monitors.
RATIO_WINDOW_S = 63
SHORTEST_S = 0.5

RECENT_S = 30  # the window of the ratio that overrides depth
RECOVERY_S = 1  # of quiet after an overload is not yet a flat trace
SWITCHED_OFF_UV = 0.25  # a live input seldom falls this low
# The amplifier is blamed for only so long, lest sharp bursts hide the suppression between them.
MOST_DOUBT_S = 20.0
DOUBT_REGAINED = 0.05  # a second
_DELAY = 2  # blocks by which the filters lag the raw signal
_SURE = 3 * BLOCKS // 2  # a shorter stretch may yet turn out to be the start of a flat trace


def _ones(bits: int) -> int:
    return (1 << bits) - 1


_WINDOW, _RECENT = _ones(RATIO_WINDOW_S * BLOCKS), _ones(RECENT_S * BLOCKS)


class Suppression:
    """Fills `suppressed`, `suppression_ratio`, `bursts_per_minute` and `frame.suppressed_share`."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._quiet = Quiet(frame)
        self._artefacts = ArtefactEvents(frame)
        self._usable = self._suppressed = self._bursts = 0
        self._run = 0  # blocks in the present stretch
        self._blocked_s = 0  # left in which quiet is put down to the amplifier
        self._doubt_s = MOST_DOUBT_S

    def step(self) -> None:
        frame = self._frame
        self._usable = (self._usable << BLOCKS) & _WINDOW
        self._suppressed = (self._suppressed << BLOCKS) & _WINDOW
        self._bursts = (self._bursts << BLOCKS) & _WINDOW
        flags = self._flags()
        if flags is None:
            self._close(BLOCKS)
        else:
            self._usable |= _ones(BLOCKS)
            if flags or self._run:
                self._follow(flags >> REACH)
            # The second's last blocks are still in the filters: the newest flag stands for them.
            latest = (flags & _ones(BLOCKS - _DELAY)).bit_count() + _DELAY * (flags & 1)
            frame.values["suppressed"] = latest / BLOCKS
        self._report()
        self._artefacts.step()  # here, as a flat trace that drift or mains hides is found here

    def _flags(self) -> int | None:
        """The quiet blocks of this second and the REACH before it; None if it is unusable."""
        frame, quiet = self._frame, self._quiet
        self._doubt_s = min(self._doubt_s + DOUBT_REGAINED, MOST_DOUBT_S)
        if frame.primary is None or frame.artefact >= BURST or not frame.scale_plausible:
            if frame.artefact not in (MOVEMENT, ABSENT):
                self._suspect_amplifier()
            return None
        quiet.measure()
        if quiet.level_uv < SWITCHED_OFF_UV and quiet.seen_activity and self._run < 2 * _SURE:
            self._suspect_amplifier()
        if self._blocked_s and quiet.level_uv < HIGHEST_UV and self._doubt_s >= 1:
            self._blocked_s -= 1
            self._doubt_s -= 1
            frame.clean = False
            if self._blocked_s < LONGEST_CHECK_S - RECOVERY_S:
                frame.artefact = FLAT
                frame.reasons.setdefault("depth", NAMES[FLAT])
            return None
        self._blocked_s = 0
        flags = quiet.flags(frame.primary)
        if quiet.revoked:
            self._suppressed &= ~_ones(2 * CONTINUOUS_S * BLOCKS)
            self._retract()
        return flags if self._usable >> BLOCKS & 1 else flags & _ones(BLOCKS)

    def _suspect_amplifier(self) -> None:
        """It goes quiet after an overload, and for an impedance check, which ends with a jolt.

        Outside burst suppression, the quiet on either side of such a sign is not believed.
        """
        run_s = self._run / BLOCKS
        earlier = (self._suppressed & _RECENT).bit_count() - self._run
        if earlier > _SURE or run_s > min(LONGEST_CHECK_S, self._doubt_s):
            return
        self._doubt_s -= run_s
        self._blocked_s = self._blocked_s or LONGEST_CHECK_S
        self._suppressed &= ~(_ones(self._run) << BLOCKS)
        self._retract()

    def _retract(self) -> None:
        self._frame.events.open.pop("suppression", None)
        self._run = 0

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
        channels = () if frame.primary is None else (frame.info.labels[frame.primary],)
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
