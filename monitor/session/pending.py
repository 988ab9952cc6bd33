"""Rows that wait for the disk."""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np

from devices.protocol import Gap, Samples
from monitor.engine.results import Event, Reading
from monitor.pipeline.pipeline import Update, length_of
from monitor.session.checksums import add_to_checksum
from monitor.session.codec import encode, encode_reading

_ROW_BYTES = 500  # The rough size of a row that holds no samples.
_LARGEST_ROW_BYTES = 1 << 18


class PendingRows:
    """Gathers updates, and writes them in one transaction: all of them, or none."""

    def __init__(self) -> None:
        self.bytes = 0
        self._position = 0
        self._run: list[Samples] = []  # Consecutive samples share a row.
        self._run_bytes = 0
        self._time_s = 0.0
        self._inputs: list[tuple[Any, ...]] = []
        self._readings: list[tuple[int, str]] = []
        self._details: list[tuple[int, str]] = []
        self._last_details = ""  # They are stored only when they change.
        self._alarms: list[tuple[float, str]] = []
        self._events: list[Event] = []
        self._open: Sequence[Event] = ()
        self._last_reading_s = 0

    def add(self, update: Update) -> None:
        """Take an update. If some before it never came, their time is marked as lost."""
        item = update.input
        if (lost := update.position - length_of(item) - self._position) > 0:
            self._end_run()
            self._position += lost
            self._add_lost(self._time_s, self._position, lost)
        if not isinstance(item, Samples) or self._run_bytes > _LARGEST_ROW_BYTES:
            self._end_run()
        self._position += length_of(item)
        self._time_s = update.time_s
        if isinstance(item, Samples):
            self._run.append(item)
            self._run_bytes += item.data.nbytes
            self.bytes += item.data.nbytes
        else:
            self._inputs.append((self._time_s, self._position, *encode(item)))
        for reading in update.readings:
            self._add_reading(reading)
        if update.events:
            self._events += update.events
            ended = {(event.type, event.detected_at_s) for event in update.events}
            self._open = [e for e in self._open if (e.type, e.detected_at_s) not in ended]
        self._alarms += [(change.time_s, change.line()) for change in update.changes]
        self.bytes += _ROW_BYTES * (1 + len(update.readings))

    def write(self, database: sqlite3.Connection) -> None:
        """Commit and forget the rows, or raise and keep them."""
        self._end_run()
        ended, lasting = (
            [_event_row(event, self._last_reading_s) for event in events]
            for events in (self._events, self._open)
        )
        add_event = "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
        inserts: list[tuple[str, str, list[Any]]] = [
            ("inputs", "INSERT INTO inputs VALUES (NULL, ?, ?, ?, ?, ?, ?)", self._inputs),
            ("readings", "INSERT OR REPLACE INTO readings VALUES (?, ?)", self._readings),
            (
                "reading_details",
                "INSERT OR REPLACE INTO reading_details VALUES (?, ?)",
                self._details,
            ),
            ("alarms", "INSERT INTO alarms VALUES (NULL, ?, ?)", self._alarms),
            ("events", add_event, ended),
            ("open_events", add_event, lasting),
        ]
        with database:
            database.execute("DELETE FROM events WHERE open")
            database.execute("DELETE FROM checksums WHERE name = 'open_events'")
            for name, statement, rows in inserts:
                database.executemany(statement, rows)
                add_to_checksum(database, name, rows)
        self._inputs, self._readings, self._details, self._alarms, self._events = [], [], [], [], []
        self.bytes = 0

    def shed(self) -> None:
        """Give up the waiting samples, readings and ticks. Alarms, events and actions stay."""
        self._end_run()
        rows, self._inputs, self._readings, self.bytes = self._inputs, [], [], 0
        self._details, self._last_details = [], ""
        for row in rows:
            time_s, position, kind, detail = row[:4]
            if kind not in ("samples", "gap", "lost", "tick"):
                self._inputs.append(row)
            elif kind != "tick":
                fields = json.loads(detail)
                self._add_lost(
                    time_s, position, fields["shape"][0] if kind == "samples" else fields["samples"]
                )

    def _add_reading(self, reading: Reading) -> None:
        values, details = encode_reading(reading)
        self._readings.append((reading.time_s, values))
        if details != self._last_details:
            self._details.append((reading.time_s, details))
            self._last_details = details
        self._open, self._last_reading_s = reading.open_events, reading.time_s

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
    return (
        float(event.onset_s),
        float(now_s - event.onset_s if event.duration_s is None else event.duration_s),
        event.type,
        None if event.confidence is None else float(event.confidence),
        json.dumps(event.channels),
        float(event.detected_at_s),
        event.text.encode(errors="backslashreplace").decode(),
        event.duration_s is None,
    )
