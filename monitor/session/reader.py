"""Reads a session a page at a time, so that memory stays flat and no lock is held for long."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from devices.protocol import InputError, ReferenceReading, SourceInfo
from monitor.alarms.model import AlarmChange
from monitor.engine.results import Event, Reading
from monitor.pipeline.inputs import Input
from monitor.pipeline.pipeline import length_of
from monitor.session.checksums import checksum
from monitor.session.codec import decode, decode_alarm, decode_details
from monitor.session.database import DamagedSessionError, connect_to_read, session_errors
from monitor.session.provenance import Provenance
from monitor.session.recorder import sessions_folder
from monitor.session.schema import FORMAT, is_session
from monitor.settings.schema import Settings

_PAGE_ROWS = 32
_EVENT_COLUMNS = "onset_s, duration_s, type, confidence, channels, detected_at_s, text, open"

# The tables that only grow, each with its columns and the condition that its rows meet.
_GROWING = {
    "inputs": ("time_s, position, kind, detail, samples, timestamps", "TRUE"),
    "readings": ("time_s, indices", "TRUE"),
    "reading_details": ("time_s, detail", "TRUE"),
    "alarms": ("time_s, line", "TRUE"),
    "events": (_EVENT_COLUMNS, "NOT open"),
}


@dataclass(frozen=True)
class Summary:
    """What `sessions` and the picker show."""

    path: Path
    created: datetime | None = None
    source: str = ""
    bed: str = ""
    duration_s: float = 0.0
    alarms: int = 0
    closed: bool = False  # False if the monitor was killed, or is still recording.
    problem: str = ""  # Why it cannot be opened.


class Session:
    """A stored session, as it stood when it was opened. Any failure is an InputError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not is_session(path):
            cause = "not a stored session" if path.exists() else "no such file"
            raise InputError(f"{path}: {cause}. `eeg-monitor sessions` lists those there are.")
        with session_errors(path):
            self._database = connect_to_read(path)
        try:
            with session_errors(path):
                self._take_snapshot()
                self.meta = {key: json.loads(value) for key, value in self._meta_rows}
                self.settings = Settings.model_validate(self.meta["settings"])
                self.created = datetime.fromisoformat(self.meta["created"])
                models = {name: str(digest) for name, digest in self.meta["models"].items()}
                self.provenance = Provenance(self.meta["software"], models, self.settings.models)
        except InputError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the file."""
        self._database.close()

    @property
    def last_input(self) -> int:
        """The number of the newest input."""
        return self._last_rows.get("inputs", 0)

    def source(self) -> SourceInfo | None:
        """The source as it described itself, with the session's length; None if none was found."""
        with session_errors(self.path):
            for detail in self._details_of("source"):
                info = decode("source", detail, None, None)
                assert isinstance(info, SourceInfo)
                return replace(info, duration_s=self._of_last_input("position") / info.rate_hz)
        return None

    def inputs(self, last: int | None = None) -> Iterator[Input]:
        """Everything that went in, in order, up to the input of this number."""
        with session_errors(self.path):
            for row in self._rows("inputs", last):
                yield decode(*row[2:])

    def readings(self) -> Iterator[tuple[int, dict[str, float]]]:
        """Each second, with the indices that had a value."""
        with session_errors(self.path):
            for time_s, indices in self._rows("readings"):
                yield time_s, {name: float(value) for name, value in json.loads(indices).items()}

    def detailed_readings(self) -> Iterator[Reading]:
        """The same with their reasons, faults and verdicts, which format 1 did not store."""
        with session_errors(self.path):
            changes = self._rows("reading_details")
            change = next(changes, None)
            details: dict[str, Any] = {}
            for time_s, values in self.readings():
                while change and change[0] <= time_s:
                    details = decode_details(change[1])
                    change = next(changes, None)
                yield Reading(time_s, values, **details)

    def alarm_lines(self) -> Iterator[dict[str, Any]]:
        """The lines of alarms.jsonl."""
        with session_errors(self.path):
            for _, line in self._rows("alarms"):
                yield dict(json.loads(line))

    def alarm_changes(self) -> list[AlarmChange]:
        """The same lines as the values that they were written from."""
        with session_errors(self.path):
            return [decode_alarm(float(at), json.loads(line)) for at, line in self._rows("alarms")]

    def events(self) -> list[Event]:
        """By onset. One that had not ended lasts to the last reading."""
        with session_errors(self.path):
            events = [_event(*row[:-1]) for row in (*self._rows("events"), *self._open_events)]
        return sorted(events, key=lambda event: event.onset_s)

    def reference(self) -> list[ReferenceReading]:
        """What another monitor, such as a BIS monitor, showed meanwhile; usually nothing."""
        with session_errors(self.path):
            details = self._details_of("reference") if self.format >= 2 else []
            return [ReferenceReading(**json.loads(detail)) for detail in details]

    def added_indices(self) -> tuple[str, ...]:
        """Those that the user added while it ran."""
        with session_errors(self.path):
            details = self._details_of("indices")
            return tuple(name for detail in details for name in json.loads(detail)["names"])

    def first_loss_s(self) -> float | None:
        """From when samples are missing because the disk failed for too long."""
        with session_errors(self.path):
            start = self._one(
                "SELECT position - json_extract(detail, '$.samples') FROM inputs "
                "WHERE kind = 'lost' AND seq <= ? ORDER BY seq LIMIT 1",
                self.last_input,
            )
        info = self.source()
        return None if start is None or info is None else start / info.rate_hz

    def summary(self) -> Summary:
        """A line for a list."""
        info = self.source()
        with session_errors(self.path):
            raised = self._one(
                "SELECT count(*) FROM alarms WHERE json_extract(line, '$.state') = 'raised'"
            )
            closed = self._of_last_input("kind") == "end"
        name, duration_s = (info.name, info.duration_s or 0.0) if info else ("", 0.0)
        return Summary(self.path, self.created, name, self.settings.bed, duration_s, raised, closed)

    def check(self) -> None:
        """Read the whole file, and raise DamagedSessionError unless it is as it was written."""
        with session_errors(self.path):
            if (fault := self._one("PRAGMA integrity_check(1)")) != "ok":
                raise DamagedSessionError(self.path, fault.rpartition("\n")[2])
            if self.format == 1:
                self._check_positions()
                return
            tables = {table: self._rows(table) for table in _GROWING}
            others = {"meta": iter(self._meta_rows), "open_events": iter(self._open_events)}
            for name, rows in (tables | others).items():
                if checksum(rows) != self._checksums.get(name, 0):
                    raise DamagedSessionError(self.path, f"the checksum of `{name}` is wrong")

    def _check_positions(self) -> None:
        """Format 1 has no checksums, but each input says how many samples came before it."""
        position = 0
        for time_s, stored_position, *row in self._rows("inputs"):
            position += length_of(decode(*row))
            if position != stored_position:
                raise DamagedSessionError(self.path, f"samples are missing before {time_s:.0f} s")

    def _take_snapshot(self) -> None:
        """Note where each table ends, so that a live session reads as one consistent whole."""
        database = self._database
        database.execute("BEGIN")
        self.format: int = self._one("PRAGMA user_version")
        if self.format > FORMAT:
            raise InputError(
                f"{self.path}: session format {self.format} is newer than format {FORMAT}, which "
                "this release reads. Upgrade eeg-monitor."
            )
        self._meta_rows = self._all("SELECT key, value FROM meta")
        self._open_events = self._all(f"SELECT {_EVENT_COLUMNS} FROM events WHERE open")
        self._checksums = dict(self._all("SELECT * FROM checksums")) if self.format >= 2 else {}
        self._last_rows: dict[str, int] = {
            table: self._one(f"SELECT max(rowid) FROM {table} WHERE {condition}") or 0
            for table, (_, condition) in _GROWING.items()
            if self.format >= 2 or table != "reading_details"
        }
        database.rollback()

    def _all(self, query: str, *arguments: object) -> list[Any]:
        return self._database.execute(query, arguments).fetchall()

    def _one(self, query: str, *arguments: object) -> Any:
        rows = self._all(query, *arguments)
        return rows[0][0] if rows else None

    def _of_last_input(self, column: str) -> Any:
        return self._one(f"SELECT {column} FROM inputs WHERE seq = ?", self.last_input)

    def _details_of(self, kind: str) -> list[str]:
        # SQLite uses the partial index only if the kind is written out in the query.
        query = f"SELECT detail FROM inputs WHERE kind = '{kind}' AND seq <= ? ORDER BY seq"
        return [detail for (detail,) in self._all(query, self.last_input)]

    def _rows(self, table: str, last: int | None = None) -> Iterator[tuple[Any, ...]]:
        columns, condition = _GROWING[table]
        query = (
            f"SELECT rowid, {columns} FROM {table} WHERE rowid > ? AND rowid <= ? AND {condition} "
            f"ORDER BY rowid LIMIT {_PAGE_ROWS}"
        )
        done, last = 0, self._last_rows.get(table, 0) if last is None else last
        while done < last and (rows := self._all(query, done, last)):
            if rows[-1][0] <= done:
                raise ValueError("its rows are out of order")
            yield from (row[1:] for row in rows)
            done = rows[-1][0]


def _event(
    onset_s: float,
    duration_s: float,
    kind: Any,
    confidence: float | None,
    channels: str,
    detected_at_s: float,
    text: str,
) -> Event:
    times_s = float(onset_s), float(duration_s), float(detected_at_s)
    return Event(kind, *times_s, confidence, tuple(json.loads(channels)), text)


def stored_settings(path: Path) -> Settings:
    """The settings that a session began with."""
    with Session(path) as session:
        return session.settings


def list_sessions(folder: Path | None = None, most: int | None = None) -> list[Summary]:
    """The sessions in a folder, the user's own unless given, newest first."""
    paths: list[Path] = []
    with suppress(FileNotFoundError):
        paths = [path for path in (folder or sessions_folder()).iterdir() if is_session(path)]
    summaries = []
    for path in sorted(paths, key=lambda path: path.stat().st_mtime, reverse=True)[:most]:
        try:
            with Session(path) as session:
                summaries.append(session.summary())
        except InputError as error:
            summaries.append(Summary(path, problem=str(error)))
    return summaries
