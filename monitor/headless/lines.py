"""What headless mode writes: JSON on stdout, sentences on stderr."""

import errno
import json
import math
import os
import time
from collections import deque
from datetime import datetime

from devices.channels import listing
from devices.protocol import Attended, Marker, SourceInfo
from monitor.alarms.inputs import Action
from monitor.alarms.model import AlarmChange
from monitor.pipeline.pipeline import Update
from monitor.presentation.sensors import SensorCheck
from monitor.runtime.case import Case
from monitor.support.terminal import clock, say

_FRESH_S = 3.0  # An older depth is not reported as the present one.
_PASSING_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EAGAIN)
_CONFIRMATIONS = {
    "pause_audio": "Audio paused for 2 min; new alarms still sound",
    "resume_audio": "Audio resumed",
    "arm": "The depth alarm is armed",
    "emergence": "The depth alarm is disarmed for emergence",
    "marker": "Marker",
}


class JsonLines:
    """Alarm lines and, if asked for, heartbeats. One thread writes both, so they never mix.

    While stdout is on a full disk, the lines are kept until it has room again.
    """

    def __init__(self, case: Case, heartbeat_s: float | None) -> None:
        self.closed = False  # Whether stdout has gone for good.
        self._case = case
        self._unwritten: deque[tuple[AlarmChange | None, bytes]] = deque()
        self._heartbeat_s = heartbeat_s
        self._beats = 0
        self._due_at = time.monotonic()
        self._depth = math.nan
        self._read_at = -math.inf

    @property
    def undelivered(self) -> list[AlarmChange]:
        """The alarm lines that have not been written in full."""
        return [change for change, _ in self._unwritten.copy() if change]

    def __call__(self, updates: list[Update]) -> str | None:
        now = time.monotonic()
        self._unwritten += [(c, _encoded(c.line())) for update in updates for c in update.changes]
        for update in updates:
            if update.readings:
                self._depth, self._read_at = update.readings[-1].values["depth"], now
        trouble = self._write()
        due = now >= self._due_at and self._case.monitor.ready.is_set()
        if self._heartbeat_s and due and not trouble:
            self._due_at = max(self._due_at, now - self._heartbeat_s / 2) + self._heartbeat_s
            self._unwritten.append((None, _encoded(self._heartbeat(now))))
            trouble = self._write()
        return trouble

    def _write(self) -> str | None:
        """Write to the descriptor itself, so that no buffer is left locked if the reader blocks."""
        unwritten = self._unwritten
        try:
            while unwritten:
                change, text = unwritten[0]
                if rest := text[os.write(1, text) :]:
                    unwritten[0] = change, rest
                else:
                    unwritten.popleft()
        except OSError as error:
            self.closed = error.errno not in _PASSING_ERRORS
            return f"Standard output failed: {error.strerror}"
        return None

    def _heartbeat(self, now: float) -> str:
        monitor = self._case.monitor
        self._beats += 1
        fresh = now - self._read_at < _FRESH_S and not math.isnan(self._depth)
        return json.dumps(
            {
                "heartbeat": self._beats,
                "time_s": round(monitor.time_s, 3),
                "wall_time": datetime.now().astimezone().isoformat(timespec="seconds"),
                "bed": monitor.settings.bed,
                "depth": round(self._depth, 1) if fresh else None,
                "armed": monitor.status.armed,
                "standing": [alarm.name for alarm in monitor.status.alarms],
                "warnings": self._case.warnings,
            }
        )


class Narrator:
    """Says what is monitored, every alarm, and each change in the state of things."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._state: list[str] = []
        self._note = ""
        self._sensors = SensorCheck(case.monitor.settings.profile)

    def __call__(self, updates: list[Update]) -> None:
        lines: list[str] = []
        for update in updates:
            item, at = update.input, clock(update.time_s)
            if isinstance(item, SourceInfo):
                lines += [_described(item), *item.notes]
            elif isinstance(item, Action) and item.kind in _CONFIRMATIONS:
                lines.append(f"{at}  {_CONFIRMATIONS[item.kind]}{item.text and ': '}{item.text}")
            elif isinstance(item, Marker) and self._case.monitor.live:
                lines.append(f"{clock(item.time_s)}  Marker: {item.text}")
            self._sensors.add(update)
            lines += self._sensors.take_news()
            if update.readings and update.readings[-1].note not in ("", self._note):
                self._note = update.readings[-1].note
                lines.append(self._note)
            for change in update.changes:
                bed = change.bed and f"[{change.bed}] "
                lines.append(
                    f"{clock(change.time_s)}  {bed}{change.priority.upper():6} "
                    f"{change.alarm} {change.state}: {change.message}"
                )
        source = self._case.monitor.source
        offer = source.rejoin_offer if isinstance(source, Attended) else ""
        question = offer and f"{offer} To answer yes, type rejoin and Enter."
        state = [text for text in (source.status, question, *self._case.warnings) if text]
        lines += [text for text in state if text not in self._state]
        self._state = state
        if lines:
            say(*lines)


def _encoded(line: str) -> bytes:
    return f"{line}\n".encode()


def _described(info: SourceInfo) -> str:
    mark = {"live": "", "replay": " (REPLAY)", "simulation": " (SIMULATION)"}[info.kind]
    return f"Monitoring {info.name}{mark}: {listing(info.labels)} at {info.rate_hz:g} Hz."
