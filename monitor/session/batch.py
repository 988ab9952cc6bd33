"""Rows that wait for the disk."""

import json
import math
import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np

from devices.protocol import Gap, Samples
from monitor.engine.results import Event
from monitor.pipeline.pipeline import Update, length_of
from monitor.session.codec import encode

_ROW_BYTES = 500  # roughly, of anything but samples
_LARGEST_ROW_BYTES = 1 << 18


class Batch:
    """Gathers updates, and writes them in one transaction: all of them, or none."""

    def __init__(self) -> None:
        self.bytes = 0
        self._position = 0
        self._run: list[Samples] = []  # consecutive samples share a row
        self._run_bytes = 0
        self._time_s = 0.0
        self._inputs: list[tuple[Any, ...]] = []
        self._readings: list[tuple[int, str]] = []
        self._alarms: list[tuple[float, str]] = []
        self._events: list[Event] = []
        self._open: Sequence[Event] = ()
        self._read_to_s = 0

    def add(self, update: Update) -> None:
        """Take an update. If some before it never came, their time is marked as lost."""
        item = update.input
        if lost := update.position - length_of(item) - self._position:
            self._end_run()
            self._position += lost
            self._add_lost(self._time_s, self._position, lost)
        if not isinstance(item, Samples) or self._run_bytes > _LARGEST_ROW_BYTES:
            self._end_run()
        self._position, self._time_s = update.position, update.time_s
        if isinstance(item, Samples):
            self._run.append(item)
            self._run_bytes += item.data.nbytes
            self.bytes += item.data.nbytes
        else:
            self._inputs.append((self._time_s, self._position, *encode(item)))
        for reading in update.readings:
            values = {name: value for name, value in reading.values.items() if math.isfinite(value)}
            self._readings.append(
                (reading.time_s, json.dumps(values, separators=(",", ":"), default=float))
            )
            self._open, self._read_to_s = reading.open_events, reading.time_s
        if update.events:
            self._events += update.events
            ended = {(event.type, event.detected_at_s) for event in update.events}
            self._open = [e for e in self._open if (e.type, e.detected_at_s) not in ended]
        self._alarms += [(change.time_s, change.line()) for change in update.changes]
        self.bytes += _ROW_BYTES * (1 + len(update.readings))

    def write(self, database: sqlite3.Connection) -> None:
        """Commit and forget the rows, or raise and keep them."""
        self._end_run()
        events = [_event_row(event, self._read_to_s) for event in (*self._events, *self._open)]
        with database:
            database.executemany("INSERT INTO inputs VALUES (NULL, ?, ?, ?, ?, ?, ?)", self._inputs)
            database.executemany("INSERT OR REPLACE INTO readings VALUES (?, ?)", self._readings)
            database.executemany("INSERT INTO alarms VALUES (NULL, ?, ?)", self._alarms)
            database.execute("DELETE FROM events WHERE open")
            database.executemany("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)", events)
        self._inputs, self._readings, self._alarms, self._events = [], [], [], []
        self.bytes = 0

    def shed(self) -> None:
        """Give up the waiting samples, readings and ticks. Alarms, events and actions stay."""
        self._end_run()
        rows, self._inputs, self._readings, self.bytes = self._inputs, [], [], 0
        for row in rows:
            time_s, position, kind, detail = row[:4]
            if kind not in ("samples", "gap", "lost", "tick"):
                self._inputs.append(row)
            elif kind != "tick":
                fields = json.loads(detail)
                self._add_lost(
                    time_s, position, fields["shape"][0] if kind == "samples" else fields["samples"]
                )

    def _add_lost(self, time_s: float, position: int, samples: int) -> None:
        if self._inputs and self._inputs[-1][2] == "lost":
            samples += json.loads(self._inputs.pop()[3])["samples"]
        self._inputs.append((time_s, position, "lost", *encode(Gap(samples))[1:]))

    def _end_run(self) -> None:
        run, self._run, self._run_bytes = self._run, [], 0
        if not run:
            return
        stamps = None
        if any(part.timestamps is not None for part in run):
            stamps = np.concatenate(
                [
                    np.full(len(p.data), np.nan) if p.timestamps is None else p.timestamps
                    for p in run
                ]
            )
        joined = Samples(np.concatenate([part.data for part in run]), stamps)
        self._inputs.append((self._time_s, self._position, *encode(joined)))


def _event_row(event: Event, now_s: float) -> tuple[Any, ...]:
    lasts = event.duration_s is None
    return (
        float(event.onset_s),
        float(now_s - event.onset_s if event.duration_s is None else event.duration_s),
        event.type,
        None if event.confidence is None else float(event.confidence),
        json.dumps(event.channels),
        float(event.detected_at_s),
        event.text.encode(errors="backslashreplace").decode(),
        lasts,
    )
