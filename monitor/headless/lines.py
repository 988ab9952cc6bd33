"""What headless mode writes: JSON on stdout, sentences on stderr."""

import json
import math
import os
import time
from datetime import datetime

from devices.channels import listing
from devices.protocol import SourceInfo
from monitor.alarms.inputs import Action
from monitor.pipeline.pipeline import Update
from monitor.runtime.case import Case
from monitor.support.terminal import clock, say

_FRESH_S = 3.0  # an older depth is not reported as the present one
_DONE = {
    "pause_audio": "Audio paused for 2 min; new alarms still sound",
    "resume_audio": "Audio resumed",
    "arm": "The depth alarm is armed",
    "emergence": "The depth alarm is disarmed for emergence",
    "marker": "Marker",
}


class JsonLines:
    """Alarm lines and, if asked for, heartbeats. One thread writes both, so they never mix."""

    def __init__(self, case: Case, heartbeat_s: float | None) -> None:
        self._case = case
        self._heartbeat_s = heartbeat_s
        self._beats = 0
        self._due_at = time.monotonic()
        self._depth = math.nan
        self._read_at = -math.inf

    def __call__(self, updates: list[Update]) -> None:
        now = time.monotonic()
        lines = [change.line() for update in updates for change in update.changes]
        for update in updates:
            if update.readings:
                self._depth, self._read_at = update.readings[-1].values["depth"], now
        if self._heartbeat_s and now >= self._due_at and self._case.monitor.ready.is_set():
            self._due_at = max(self._due_at, now - self._heartbeat_s / 2) + self._heartbeat_s
            lines.append(self._heartbeat(now))
        # Straight to the descriptor: nothing is left in a buffer, or locked if the reader blocks.
        left = "".join(f"{line}\n" for line in lines).encode()
        while left:
            left = left[os.write(1, left) :]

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

    def __call__(self, updates: list[Update]) -> None:
        lines: list[str] = []
        for update in updates:
            item, at = update.input, clock(update.time_s)
            if isinstance(item, SourceInfo):
                lines += [_described(item), *item.notes]
            elif isinstance(item, Action) and item.kind in _DONE:
                lines.append(f"{at}  {_DONE[item.kind]}{item.text and ': '}{item.text}")
            if update.readings and update.readings[-1].note not in ("", self._note):
                self._note = update.readings[-1].note
                lines.append(self._note)
            for change in update.changes:
                bed = change.bed and f"[{change.bed}] "
                lines.append(
                    f"{clock(change.time_s)}  {bed}{change.priority.upper():6} "
                    f"{change.alarm} {change.state}: {change.message}"
                )
        state = [text for text in (self._case.monitor.source.status, *self._case.warnings) if text]
        lines += [text for text in state if text not in self._state]
        self._state = state
        if lines:
            say(*lines)


def _described(info: SourceInfo) -> str:
    mark = {"live": "", "replay": " (REPLAY)", "simulation": " (SIMULATION)"}[info.kind]
    return f"Monitoring {info.name}{mark}: {listing(info.labels)} at {info.rate_hz:g} Hz."
