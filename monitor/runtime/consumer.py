"""A consumer on a thread of its own, so that it can be slow without delaying anything."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from devices.protocol import Fault
from monitor.alarms.inputs import Tick
from monitor.alarms.model import OUTPUT_FAILED, RANK, AlarmChange, highest
from monitor.pipeline.pipeline import Update
from monitor.runtime.mailbox import Mailbox
from monitor.settings.keys import Priority

_MOST_KEPT = 1000  # Updates with alarm lines that wait for a handler which keeps raising.
_EASES_AFTER_S = 1.0  # A handler may deliver its last line a moment before it says that it works.


def has_alarm_changes(update: Update) -> bool:
    """Whether an update holds alarm lines that somebody should be told."""
    return bool(update.changes) and not update.catching_up


class ConsumerThread:
    """Calls `handle` with whatever has come, and at least every `poll_s`.

    `handle` returns a sentence while it is failing. That, an exception or a stall raises `alarm`.

    `output_failed` takes the priority of the alarm lines that have not got through. A handler that
    keeps such lines itself lists them in an attribute called `undelivered`. One that raises is
    offered the lines of that call again.
    """

    def __init__(
        self,
        name: str,
        handle: Callable[[list[Update]], str | None],
        mailbox: Mailbox,
        alarm: str = OUTPUT_FAILED,
        stalled_after_s: float = 4.0,
        finish: Callable[[], str | None] | None = None,
        poll_s: float = 0.5,
    ) -> None:
        self.mailbox = mailbox
        self.error: Exception | None = None  # The last one that was raised.
        self._name = name
        self._handle = handle
        self._finish = finish
        self._alarm = alarm
        self._poll_s = poll_s
        self._stalled_after_s = stalled_after_s
        self._busy_since: float | None = None
        self._in_hand: list[Update] = []
        self._trouble: str | None = None
        self._priority: Priority = "low"
        self._priority_at = 0.0
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str | None:
        """What is wrong now, if anything."""
        return f"{self._name} is stalled" if self._stalled() else self._trouble

    def probe(self) -> Fault:
        """For the watchdog."""
        fault = Fault(self._alarm, self.trouble, part=self._name)
        if fault.message is None or self._alarm != OUTPUT_FAILED:
            return fault
        # Its own lines are left out, or the alarm could keep itself at a high priority.
        priorities = (line.priority for line in self._undelivered() if line.alarm != OUTPUT_FAILED)
        priority, now = highest(priorities), time.monotonic()
        if RANK[priority] >= RANK[self._priority] or now - self._priority_at > _EASES_AFTER_S:
            self._priority, self._priority_at = priority, now
        return replace(fault, priority=self._priority)

    def drain(self, timeout_s: float) -> bool:
        """Accept no more. True once the handler has had all that was pending."""
        self.mailbox.close()
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def close(self) -> None:
        """Deliver what is pending, unless the consumer is stalled."""
        while not self.drain(0.1) and not self._stalled():
            pass

    def _stalled(self) -> bool:
        since = self._busy_since
        return since is not None and time.monotonic() - since > self._stalled_after_s

    def _undelivered(self) -> list[AlarmChange]:
        kept: Sequence[AlarmChange] = getattr(self._handle, "undelivered", ())
        updates = filter(has_alarm_changes, (*self._in_hand, *self.mailbox.peek()))
        return [*kept, *(line for update in updates for line in update.changes)]

    def _run(self) -> None:
        closed = False
        while not closed:
            closed = self.mailbox.closed
            self._in_hand = self._in_hand + self.mailbox.take(self._poll_s)
            self._busy_since = time.monotonic()
            try:
                self._trouble = self._handle(self._in_hand)
                self._in_hand = []
            except Exception as error:
                self._fail(error)
                self._in_hand = self._lines_only(self._in_hand)
            if closed and self._finish:
                try:
                    trouble = self._finish()
                    self._trouble = trouble or (self._trouble if self._in_hand else None)
                except Exception as error:
                    self._fail(error)
            self._busy_since = None

    def _fail(self, error: Exception) -> None:
        self.error, self._trouble = error, f"{self._name} failed: {error}"

    def _lines_only(self, updates: list[Update]) -> list[Update]:
        """A record must not get anything twice, so only outputs are offered their lines again."""
        if self._alarm != OUTPUT_FAILED:
            return []
        return [
            Update(Tick(update.time_s), update.time_s, update.position, changes=update.changes)
            for update in filter(has_alarm_changes, updates)
        ][-_MOST_KEPT:]
