"""The thread that notices when the alarm logic or the watchdog is itself stuck."""

import threading
from collections.abc import Callable

from monitor.runtime.hub import Hub
from monitor.runtime.watchdog import Watchdog

PERIOD_S = 0.2
STUCK_AFTER_CHECKS = 15


class Sentinel:
    """It only compares counters, so nothing that holds up another thread can hold it up.

    It counts its own checks instead of seconds. A pause of the whole process is then no stall.
    """

    def __init__(self, hub: Hub, watchdog: Watchdog) -> None:
        self._hub = hub
        self._progress: dict[str, Callable[[], int | None]] = {
            "The alarm logic": hub.work_in_hand,
            "The watchdog": watchdog.work_in_hand,
        }
        self._last: dict[str, int | None] = {}
        self._stuck_for = dict.fromkeys(self._progress, 0)

    def run(self, done: threading.Event) -> None:
        """The thread's body."""
        while not done.wait(PERIOD_S):
            self.check()

    def check(self) -> None:
        """Look at both once."""
        for name, work_in_hand in self._progress.items():
            work = work_in_hand()
            stuck = work is not None and work == self._last.get(name)
            self._stuck_for[name] = self._stuck_for[name] + 1 if stuck else 0
            self._last[name] = work
        for name, checks in self._stuck_for.items():
            if checks >= STUCK_AFTER_CHECKS:
                self._hub.report_failure(f"{name} has stalled")
                return  # A watchdog that waits for the alarm logic is not at fault.
