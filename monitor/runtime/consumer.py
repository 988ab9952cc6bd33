"""A consumer on a thread of its own, so that it can be slow without delaying anything."""

import threading
import time
from collections.abc import Callable

from devices.protocol import Fault
from monitor.pipeline.pipeline import Update
from monitor.runtime.mailbox import Mailbox


def has_news(update: Update) -> bool:
    """Whether an update holds alarm lines that somebody should be told."""
    return bool(update.changes) and not update.catching_up


class ConsumerThread:
    """Calls `handle` with whatever has come, and at least every `poll_s`.

    `handle` gives a sentence while it is failing. That, an exception or a stall raises `alarm`.
    """

    def __init__(
        self,
        name: str,
        handle: Callable[[list[Update]], str | None],
        mailbox: Mailbox,
        alarm: str = "output_failed",
        stalled_after_s: float = 4.0,
        finish: Callable[[], str | None] | None = None,
        poll_s: float = 0.5,
    ) -> None:
        self.mailbox = mailbox
        self.error: Exception | None = None  # the last one
        self._name = name
        self._handle = handle
        self._finish = finish
        self._alarm = alarm
        self._poll_s = poll_s
        self._stalled_after_s = stalled_after_s
        self._busy_since: float | None = None
        self._trouble: str | None = None
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str | None:
        """What is wrong now, if anything."""
        return f"{self._name} is stalled" if self._stalled() else self._trouble

    def probe(self) -> Fault:
        """For the watchdog."""
        return Fault(self._alarm, self.trouble)

    def drain(self, timeout_s: float) -> bool:
        """Accept no more; true once all that was pending has been delivered."""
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

    def _run(self) -> None:
        closed = False
        while not closed:
            closed = self.mailbox.closed
            updates = self.mailbox.take(self._poll_s)
            self._busy_since = time.monotonic()
            try:
                self._trouble = self._handle(updates)
                if closed and self._finish:
                    self._trouble = self._finish()
            except Exception as error:
                self.error, self._trouble = error, f"{self._name} failed: {error}"
            self._busy_since = None
