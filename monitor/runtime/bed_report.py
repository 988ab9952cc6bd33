"""Describes a running monitor as the BedState that a ward is sent."""

import math
import secrets
import socket
import time
from collections import deque
from collections.abc import Callable

from devices.protocol import End, SourceInfo
from devices.text import one_line
from monitor.alarms.inputs import Action
from monitor.engine.results import Reading
from monitor.outputs.bed_state import (
    MAX_ALARMS,
    MAX_LOG_ENTRIES,
    MAX_TEXT,
    BedState,
    LogEntry,
    Numbers,
    StandingAlarm,
    Status,
)
from monitor.pipeline.pipeline import Update
from monitor.runtime.bed_trend import BedTrends
from monitor.runtime.monitor import Monitor

HEARTBEAT_S = 0.9  # Together with POLL_S, this sends a message about once a second.
POLL_S = 0.25
FRESH_S = 3.0  # An older reading is not reported as the present one.


def concerns_a_ward(update: Update) -> bool:
    """Whether an update can change what a ward shows."""
    has_results = bool(update.readings or update.changes or update.events)
    return has_results or isinstance(update.input, SourceInfo | Action | End)


class BedReporter:
    """Call it with the updates at least every POLL_S. It returns a state when one is due."""

    def __init__(
        self,
        monitor: Monitor,
        bed_id: str,
        ended_by_user: Callable[[], bool] = lambda: False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._monitor = monitor
        self._id = bed_id
        self._ended_by_user = ended_by_user
        self._clock = clock
        self._host = _text(socket.gethostname())
        self._started_at = clock()
        self._sent_at = -math.inf
        self._sent_condition: tuple[str, str] | None = None
        self._begin_case()

    def __call__(self, updates: list[Update]) -> BedState | None:
        logged = self._log_total
        for update in updates:
            self._take(update)
        if not self._monitor.ready.is_set():
            return None  # Nobody is watched until the kernels are compiled.
        if not (self._monitor.live or self._monitor.info or self._monitor.wait(0)):
            return None  # In a moment it will be known whether this is a replay or a simulation.
        now, condition = self._clock(), self._condition()
        changed = self._log_total != logged or condition != self._sent_condition
        if not changed and now - self._sent_at < HEARTBEAT_S:
            return None
        self._sent_at, self._sent_condition = now, condition
        return self._describe(*condition)

    def last_state(self) -> BedState | None:
        """How the case ended, once the monitor has stopped. None if it never began."""
        if not self._monitor.ready.is_set():
            return None
        return self._describe(*self._condition(stopped=True))

    def _begin_case(self) -> None:
        self._case = secrets.token_hex(8)
        self._described = False
        self._reading: Reading | None = None
        self._read_at = -math.inf
        self._trends = BedTrends()
        self._log: deque[LogEntry] = deque(maxlen=MAX_LOG_ENTRIES)
        self._log_total = 0

    def _take(self, update: Update) -> None:
        if isinstance(update.input, SourceInfo):
            if self._described:  # A replay has gone back, and starts again.
                self._begin_case()
            self._described = True
        for reading in update.readings:
            self._reading, self._read_at = reading, self._clock()
            self._trends.add(reading)
        at = round(time.time(), 3)
        entries = [(e.onset_s, "marker", e.text, None) for e in update.events if e.type == "marker"]
        changes = [(c.time_s, c.state, c.message, c.priority) for c in update.changes]
        for time_s, what, text, priority in (*entries, *changes):
            entry = LogEntry(
                time_s=_seconds(time_s), at=at, what=what, text=_text(text), priority=priority
            )
            self._log.append(entry)
            self._log_total += 1

    def _condition(self, stopped: bool = False) -> tuple[Status, str]:
        """The bed's state, and the reason if it is not live."""
        monitor = self._monitor
        over = monitor.wait(0)  # Ask this first, because the rest is then settled.
        if over and monitor.ran_out:
            return "ended", "The source ran out"
        if self._ended_by_user():
            return "ended", "The case was ended at the bedside"
        if monitor.error:
            return "lost", "Its source of EEG failed"
        if stopped or (over and monitor.live):  # A replay also stops for a moment when it seeks.
            return "lost", "Its monitor was stopped, but nobody ended the case"
        if not monitor.responsive:
            return "lost", "Its monitor has frozen"
        return "live", ""

    def _describe(self, state: Status, reason: str) -> BedState:
        monitor = self._monitor
        status, info, time_s = monitor.status, monitor.info, monitor.time_s
        held = state == "live" and not monitor.playing  # A paused replay is silent at the bedside.
        trend, long_trend = self._trends.up_to(time_s)
        numbers, seizing = Numbers(), False
        if state == "live" and self._reading and self._clock() - self._read_at < FRESH_S:
            values = self._reading.values
            numbers = Numbers(**{name: _percent(values[name]) for name in Numbers.model_fields})
            seizing = any(event.type == "sz" for event in self._reading.open_events)
            reason = "" if numbers.depth is not None else self._reading.reasons.get("depth", "")
        elif state == "live":
            reason = "No readings" if monitor.playing else "The replay is paused or seeking"
        return BedState(
            format=1,
            id=self._id,
            case=self._case,
            bed=monitor.settings.bed,
            host=self._host,
            sent_at=round(time.time(), 3),
            uptime_s=_seconds(self._clock() - self._started_at),
            state=state,
            reason=_text(reason),
            kind=info.origin if info else "live" if monitor.live else "replay",
            profile=monitor.settings.profile,
            time_s=_seconds(time_s),
            armed=status.armed,
            seizing=seizing,
            numbers=numbers,
            alarms=tuple(
                StandingAlarm(
                    alarm=alarm.name,
                    priority=alarm.priority,
                    kind=alarm.kind,
                    message=_text(alarm.message),
                    acknowledged=alarm.acknowledged,
                    audio_paused=held or (alarm.paused and status.pause_left_s > 0),
                    announced_s=float(alarm.announced_s),
                )
                for alarm in status.alarms[:MAX_ALARMS]
            ),
            trend=trend,
            long_trend=long_trend,
            log=tuple(self._log),
            log_total=self._log_total,
        )


def _percent(value: float) -> float | None:
    return round(min(max(float(value), 0.0), 100.0), 1) if math.isfinite(value) else None


def _seconds(time_s: float) -> float:
    return round(min(max(0.0, float(time_s)), 1e9), 3)


def _text(text: str) -> str:
    return one_line(text, MAX_TEXT)
