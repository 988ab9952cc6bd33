"""From a running case to its history, a little in each frame."""

import time
from collections import deque
from collections.abc import Callable

from devices.protocol import End, SourceInfo
from monitor.engine.results import Reading
from monitor.pipeline.pipeline import Update
from monitor.presentation.history import History
from monitor.presentation.log import Entry, Log
from monitor.presentation.overlay import overlay_for
from monitor.runtime.case import Case

STALE_S = 3.0  # a number older than this is blanked
_BUDGET_S = 0.008
_CATCHING_UP_BUDGET_S = 0.03  # no alarm is news then, so none can be held up


class Feed:
    """Subscribes at once, so make it before the case starts."""

    def __init__(self, case: Case, now: Callable[[], float] = time.monotonic) -> None:
        self.case = case
        self.monitor = case.monitor
        self.overlay = overlay_for(case.request.source)
        self.history: History | None = None
        self.log = Log()  # there may be alarms before there is a source
        self.now = now
        self._mailbox = self.monitor.subscribe()
        self._waiting: deque[Update] = deque()
        self._end_seen = False
        self._read_at = now()

    @property
    def ended(self) -> bool:
        """Whether the run is over and all of it is in the history."""
        return self._end_seen and not self._waiting and self.monitor.wait(0)

    @property
    def seeking(self) -> bool:
        """Whether a replay is on its way to another moment."""
        if self.monitor.live or self.ended:
            return False
        reached_s = min(self.monitor.time_s, self.history.time_s if self.history else 0.0)
        return reached_s < self.monitor.pacer.hurry_until_s - 0.2

    @property
    def reading(self) -> Reading | None:
        """The newest reading, unless it is too old to stand for the present."""
        history, pacer = self.history, self.monitor.pacer
        if history is None or history.latest is None or self.ended or self.seeking:
            return None
        lost = any(alarm.name == "no_signal" for alarm in self.monitor.status.alarms)
        overdue = self.now() - self._read_at > STALE_S / min(pacer.speed, 1.0)
        if lost or overdue or history.time_s - history.latest.time_s > STALE_S:
            return None
        return history.latest

    def pump(self) -> None:
        """Take what has come, for no longer than a frame can spare."""
        if not self._waiting:
            self._waiting.extend(self._mailbox.take())
        if self.monitor.pacer.paused:
            self._read_at = self.now()
        started = time.perf_counter()
        while self._waiting:
            update = self._waiting.popleft()
            self._take(update)
            budget_s = _CATCHING_UP_BUDGET_S if update.catching_up else _BUDGET_S
            if time.perf_counter() - started > budget_s:
                break

    def close(self, finished: bool = False) -> None:
        """Close the case too."""
        self._mailbox.close()
        self.case.close(finished)
        if self.history:
            self.history.close()

    def _take(self, update: Update) -> None:
        item = update.input
        if isinstance(item, SourceInfo):
            if self.history:
                self.history.close()
                self.log = Log()
            self.history = History(item, self.monitor.settings, log=self.log)
            self._end_seen = False
        elif isinstance(item, End):
            self._end_seen = True
        if self.history:
            self.history.add(update)
        else:
            for change in update.changes:
                self.log.add_change(change)
            for event in update.events:
                self.log.note(Entry(0.0, "marker", event.text))
        if update.readings:
            self._read_at = self.now()
