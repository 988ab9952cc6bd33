"""Lost samples, found from an amplifier's packet counter and the times at which packets arrive.

A counter is exact, but it wraps around, and it restarts with the amplifier. Arrival times do
neither, but a busy computer delays packets that were never lost. So the counter decides, unless
the samples stay late after a pause. A backlog catches up, and a loss does not.
"""

from collections import deque
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from devices.pace import PaceCheck
from devices.protocol import MAX_GAP_S, Fault, Gap, Samples

PAUSE_S = 0.3  # Packets are often delayed by less than this.
SETTLE_S = 0.4  # A delay is lasting once it has not shrunk for this long.
_SHRINKING_S = 0.1  # A delay that falls by less than this has not shrunk.
_MAX_COUNTED_S = 60.0  # A longer jump of the counter is believed only if the time agrees.
_RECENT_RUNS = 16  # The usual delay is the least of this many.


@dataclass(frozen=True, eq=False)
class Run:
    """Samples that follow each other without a loss."""

    data: NDArray[Any]  # samples × channels
    arrival_s: float  # When the last of them came, on the monotonic clock.
    skipped: int | None  # Samples missing before them by the counter; None if it has restarted.


class LossFinder:
    """Puts gaps and `rate_mismatch` faults among runs of samples.

    `cycle` is the number of samples after which the counter repeats. Samples pass at once, except
    after a pause that the counter does not explain: those wait for about half a second.
    """

    def __init__(self, rate_hz: float, cycle: int) -> None:
        self.position = 0  # Samples given so far, gaps included.
        self._rate_hz, self._cycle = rate_hz, cycle
        self._waiting: deque[Run] = deque()
        self._delays_s: deque[float] = deque(maxlen=_RECENT_RUNS)
        self._pace = PaceCheck(rate_hz)

    def add(self, run: Run) -> None:
        """Add everything that has arrived before calling `take`."""
        self._waiting.append(run)

    def take(self, now_s: float) -> list[Samples | Gap | Fault]:
        """The packets whose place in time is certain."""
        packets: list[Samples | Gap | Fault] = []
        while self._waiting and (lost := self._lost_before(self._waiting[0], now_s)) is not None:
            run, fault = self._waiting.popleft(), self._pace.fault
            packets += [Gap(lost), Samples(run.data)] if lost else [Samples(run.data)]
            self.position += lost + len(run.data)
            time_s = self.position / self._rate_hz
            self._delays_s.append(run.arrival_s - time_s)
            self._pace.add(run.arrival_s, time_s)
            if self._pace.fault != fault:
                packets.append(self._pace.fault)
        return packets

    def _lost_before(self, run: Run, now_s: float) -> int | None:
        """None while it is too early to tell."""
        if not self._delays_s:
            return 0
        counted = self._counted(run)
        due_s = (self.position + counted + len(run.data)) / self._rate_hz + self._delays_s[-1]
        believed = run.skipped is not None and run.skipped <= counted
        if believed and run.arrival_s - due_s < PAUSE_S:
            return counted
        late_s, since_s = self._least_lateness()
        if believed and late_s < PAUSE_S:
            return counted
        if now_s - since_s < SETTLE_S:
            return None
        by_time = counted + round(min(late_s, MAX_GAP_S) * self._rate_hz)
        if run.skipped is None:
            return max(by_time, 1)
        wraps = max(round((by_time - run.skipped) / self._cycle), 0)
        by_counter = run.skipped + wraps * self._cycle
        if abs(by_counter - by_time) < PAUSE_S * self._rate_hz:
            return max(by_counter, 0)
        return by_time if late_s >= PAUSE_S else 0

    def _counted(self, run: Run) -> int:
        skipped = run.skipped or 0
        return skipped if 0 < skipped <= _MAX_COUNTED_S * self._rate_hz else 0

    def _least_lateness(self) -> tuple[float, float]:
        """How much later than usual the least late waiting run is, and when it last got less."""
        position, usual_s = self.position, min(self._delays_s)
        late = []
        for run in self._waiting:
            position += self._counted(run) + len(run.data)
            late.append((run.arrival_s - position / self._rate_hz - usual_s, run.arrival_s))
        least_s = min(late)[0]
        return least_s, next(at_s for late_s, at_s in late if late_s < least_s + _SHRINKING_S)
