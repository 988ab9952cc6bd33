"""One bed as the ward knows it: its last message, its log, and whether it can still be believed."""

import math
import time
from collections import deque

from monitor.outputs.bed_state import BedState, LogEntry, Status
from monitor.settings.keys import Priority

LOST_AFTER_S = 3.5  # A bed sends once a second, and its loss must be on the page within 5 s.
MAX_LOG = 500

_CLOCK_DRIFT = 1e-3  # Two machines' clocks may run apart by this fraction.


class Bed:
    """Times called `now` are on the ward's monotonic clock."""

    def __init__(self, state: BedState, now: float) -> None:
        self.state = state
        self.status: Status = "lost"
        self.reason = ""
        self.changed_at = now  # When `status` last changed.
        self.log: deque[LogEntry] = deque(maxlen=MAX_LOG)
        self._first_seen_at = now
        self._heard_at: float | None = None
        self._silence = "Not heard from since this ward started"
        self._logged = 0
        self._delay = _TransitDelay()

    @property
    def was_heard(self) -> bool:
        """False while it is known only from a stored message."""
        return self._heard_at is not None

    def is_unconfirmed(self, now: float) -> bool:
        """Whether a stored message calls it live, and it has not yet had time to say so itself."""
        waiting = not self.was_heard and self.state.state == "live"
        return waiting and now - self._first_seen_at < LOST_AFTER_S

    def receive(self, state: BedState, now: float, stored: bool) -> None:
        """Take a message. One that was stored, by a broker or a file, is no sign of life."""
        if stored and state.sent_at < self.state.sent_at:
            return
        if state.case != self.state.case:
            self._begin_case(state)
        self.state = state
        self._extend_log(state)
        if not stored:
            delay_s = self._delay.of(state, now)
            self._heard_at = now - delay_s
            late = delay_s > LOST_AFTER_S / 2
            self._silence = "Its messages come too late" if late else "Its monitor does not answer"

    def disconnect(self) -> None:
        """The connection to the bed has broken, so there is no need to wait for its silence."""
        self._heard_at, self._silence = -math.inf, "The connection to its monitor broke"

    def update_status(self, now: float) -> bool:
        """Work out `status` and `reason`. Returns whether the status changed."""
        before, self.status, self.reason = self.status, self.state.state, self.state.reason
        silent = self._heard_at is None or now - self._heard_at > LOST_AFTER_S
        if self.status == "live" and silent:
            self.status, self.reason = "lost", self._silence
        if self.status == before:
            return False
        self.changed_at = now
        if self.status == "lost":
            self._note("lost", self.reason, "high")
        elif self.status == "ended":
            self._note("ended", self.reason)
        elif any(entry.what == "lost" for entry in self.log):
            self._note("back", "The bed is heard again")
        return True

    def _begin_case(self, state: BedState) -> None:
        """After a finished case comes another patient. After a crash, the log still matters."""
        if self.state.state == "ended" or state.kind != "live":
            self.log.clear()
        else:
            self._note("restarted", "The monitor was restarted, perhaps for another patient")
        self._logged = 0
        self._delay = _TransitDelay()

    def _extend_log(self, state: BedState) -> None:
        new = state.log_total - self._logged
        if new <= 0:
            return
        if (missed := new - len(state.log)) > 0:
            self._note("missed", f"Entries that only the bedside has: {missed}")
        self.log.extend(state.log[-new:])
        self._logged = state.log_total

    def _note(self, what: str, text: str, priority: Priority | None = None) -> None:
        time_s = self.state.time_s
        self.log.append(
            LogEntry(time_s=time_s, at=time.time(), what=what, text=text, priority=priority)
        )


class _TransitDelay:
    """How much longer a message took than the quickest one, with no need for clocks that agree.

    A bed stamps each message twice. Its date jumps when the clock is set, and its uptime stands
    still while the machine sleeps. A message is late only if it is late by both.
    """

    def __init__(self) -> None:
        self._least_offsets = [math.inf, math.inf]
        self._measured_at = 0.0

    def of(self, state: BedState, now: float) -> float:
        drift_s = _CLOCK_DRIFT * max(0.0, now - self._measured_at)
        self._measured_at = now
        offsets = now - state.sent_at, now - state.uptime_s
        self._least_offsets = [
            min(offset, least + drift_s)
            for offset, least in zip(offsets, self._least_offsets, strict=True)
        ]
        return min(o - least for o, least in zip(offsets, self._least_offsets, strict=True))
