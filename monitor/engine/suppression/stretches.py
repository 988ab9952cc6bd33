"""The last minute's suppressions and bursts, and the `suppression` events.

A history is an integer with one bit for each sixteenth of a second, the newest lowest.
"""

from kernels.detection.suppression import BLOCKS, REACH
from monitor.engine.events import EventLog

# These are the conventions of commercial monitors.
RATIO_WINDOW_S = 63
SHORTEST_SUPPRESSION_S = 0.5

FILTER_DELAY = 2  # The filters lag the raw signal by this many blocks.
MIN_CONFIRMED_BLOCKS = 3 * BLOCKS // 2  # A shorter stretch may yet be the start of a flat trace.


def ones(blocks: int) -> int:
    """A history in which the newest blocks are set."""
    return (1 << blocks) - 1


class Stretches:
    """`usable`, `suppressed` and `bursts` are histories. `run` is the present stretch's length."""

    def __init__(self, events: EventLog) -> None:
        self.usable = self.suppressed = self.bursts = self.run = 0
        self.channels: tuple[str, ...] = ()  # What the next event names.
        self._events = events
        self._time_s = 0

    def begin_second(self, time_s: int) -> None:
        """Make room for another second, which is unusable until `add` is called."""
        self._time_s = time_s
        window = ones(RATIO_WINDOW_S * BLOCKS)
        self.usable = (self.usable << BLOCKS) & window
        self.suppressed = (self.suppressed << BLOCKS) & window
        self.bursts = (self.bursts << BLOCKS) & window

    def add(self, quiet: int) -> None:
        """Take the flags of a usable second's worth of blocks, which end REACH blocks ago."""
        self.usable |= ones(BLOCKS)
        if not (quiet or self.run):
            return
        for age in reversed(range(BLOCKS)):
            if quiet >> age & 1:
                self.run += 1
                if self.run >= SHORTEST_SUPPRESSION_S * BLOCKS:
                    self.suppressed |= ones(min(self.run, BLOCKS)) << age
                if self.run == MIN_CONFIRMED_BLOCKS:
                    self._open(age)
            elif self.run:
                self.bursts |= (self.run >= SHORTEST_SUPPRESSION_S * BLOCKS) << age
                self.close(age + 1)

    def close(self, age: int = BLOCKS) -> None:
        """End the present stretch, whose last block is this many before the newest one."""
        if SHORTEST_SUPPRESSION_S * BLOCKS <= self.run < MIN_CONFIRMED_BLOCKS:
            self._open(age)
        self._events.end("suppression", self._end_s(age))
        self.run = 0

    def take_back(self, blocks: int) -> None:
        """The present stretch, and this many blocks before this second, were not suppression."""
        self.suppressed &= ~ones(blocks + BLOCKS)
        self._events.open.pop("suppression", None)
        self.run = 0

    def counts(self, seconds: int) -> tuple[int, int]:
        """The numbers of suppressed and of usable blocks in the last seconds."""
        usable = self.usable & ones(seconds * BLOCKS)
        return (self.suppressed & usable).bit_count(), usable.bit_count()

    def _end_s(self, age: int) -> float:
        return self._time_s - (age + REACH + FILTER_DELAY) / BLOCKS

    def _open(self, age: int) -> None:
        onset_s = self._end_s(age) - self.run / BLOCKS
        self._events.begin("suppression", onset_s, channels=self.channels)
