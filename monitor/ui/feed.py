"""From a running case to its history, a little in each frame."""

import math
import os
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from devices.protocol import Attended, End, SourceInfo
from monitor.alarms.inputs import Action
from monitor.engine.results import Reading
from monitor.pipeline.pipeline import Update
from monitor.presentation.history import DAY_S, History
from monitor.presentation.log import Entry, Log
from monitor.presentation.origin import origin_of
from monitor.presentation.overlay import Overlay, overlay_for
from monitor.presentation.sensors import WINDOW_S, Problem, SensorCheck
from monitor.runtime.case import Case
from monitor.session.review import Finding, Review
from monitor.session.schema import is_session
from monitor.sources.references import LabelledEvent
from monitor.ui.background_task import BackgroundTask

STALE_S = 3.0  # A number older than this is blanked.
_BUDGET_S = 0.008
_CATCHING_UP_BUDGET_S = 0.03  # No alarm is new during a seek, so none can be held up.
_CLOSING_S = 60.0


class Feed:
    """Subscribes at once, so make it before the case starts."""

    def __init__(self, case: Case, now: Callable[[], float] = time.monotonic) -> None:
        self.case = case
        self.monitor = case.monitor
        self.overlay = overlay_for(case.request.source)
        self.origin = origin_of(case.request.source, self.monitor.settings, case.as_recorded)
        self.history: History | None = None
        self.log = Log()  # There may be alarms before there is a source.
        self.sensors = SensorCheck(self.monitor.settings.profile)
        self.now = now
        self.opened_at = now()
        self._ending: BackgroundTask[None] | None = None
        self._review: Review | None = None
        self._labels: tuple[list[Finding] | None, Overlay] = None, self.overlay
        self._scratch: TemporaryDirectory[str] | None = None
        self._mailbox = self.monitor.subscribe()
        self._waiting: deque[Update] = deque()
        self._end_seen = False
        self._read_at = now()

    @property
    def ended(self) -> bool:
        """Whether the run is over and all of it is in the history."""
        return self._end_seen and not (self._waiting or self.ending) and self.monitor.wait(0)

    @property
    def ending(self) -> bool:
        """Whether the user has ended the case, and its outputs are still finishing."""
        return self._ending is not None and not self._ending.done

    @property
    def running(self) -> bool:
        """Whether there is a present moment to show and to act on."""
        return not (self.ended or self.ending or self.seeking)

    @property
    def steerable(self) -> bool:
        """Whether limits and arming can still change anything. They cannot in a record."""
        return not (self.ended or self.case.as_recorded)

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

    @property
    def electrode_problems(self) -> list[Problem]:
        """What is wrong with the electrodes now."""
        return self.sensors.report.problems if self.reading else []

    @property
    def rejoin_offer(self) -> str:
        """The source's question, while a restarted sender waits to be rejoined."""
        source = self.monitor.source
        return source.rejoin_offer if isinstance(source, Attended) and not self.ended else ""

    @property
    def path(self) -> Path | None:
        """The file that holds this case: the recording or session being played, or being made."""
        source = self.case.request.source
        if not self.monitor.live and os.path.exists(source):
            return Path(source)
        session = self.case.session_path
        return session if session and is_session(session) else None

    @property
    def labels(self) -> Overlay:
        """The overlay, with the seizures that a reviewer has confirmed or added among its own."""
        findings = self._review.findings if self._review else None
        if findings is not self._labels[0]:
            real = (f for f in findings or () if f.type == "sz" and f.decision != "rejected")
            reviewed = (LabelledEvent(f.onset_s, f.duration_s, f.type) for f in real)
            seizures = (*self.overlay.seizures, *reviewed)
            self._labels = findings, replace(self.overlay, seizures=seizures)
        return self._labels[1]

    def review(self) -> Review:
        """The verdicts on this case. If no file holds it, they last until it is closed."""
        if self._review is None:
            if (path := self.path) is None:
                self._scratch = TemporaryDirectory(prefix="eeg-monitor-")
                path = Path(self._scratch.name, "case")
                path.touch()
            self._review = Review(path)
        return self._review

    def end(self) -> None:
        """Stop monitoring but keep the history. The outputs finish while the screen goes on."""
        self.case.ended_by_user = True
        if not self.ending:
            live = self.monitor.live
            self._ending = BackgroundTask(
                partial(self.case.close, True) if live else self.monitor.stop
            )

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
        if self._ending:
            self._ending.wait(_CLOSING_S)
        self.case.close(finished)
        if self._scratch:
            self._scratch.cleanup()
        if self.history:
            self.history.close()

    def _take(self, update: Update) -> None:
        item = update.input
        if isinstance(item, SourceInfo):
            if self.history:
                self.history.close()
                self.log = Log()
            kept_s = min(max(DAY_S, math.ceil(item.duration_s or 0) + 1), 14 * DAY_S)
            self.history = History(item, self.monitor.settings, kept_s, kept_s, self.log)
            self._end_seen = False
        elif isinstance(item, End):
            self._end_seen = True
        sets_the_scene = isinstance(item, SourceInfo | Action)
        if sets_the_scene or not update.catching_up or self._nearly_there(update):
            self.sensors.add(update)
        if self.history:
            self.history.add(update)
        else:
            for change in update.changes:
                self.log.add_change(change)
            for event in update.events:
                self.log.note(Entry(0.0, "marker", event.text))
        if update.readings:
            self._read_at = self.now()

    def _nearly_there(self, update: Update) -> bool:
        """The sensor check needs only the last seconds of a seek."""
        return update.time_s > self.monitor.pacer.hurry_until_s - 2 * WINDOW_S
