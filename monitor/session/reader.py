"""Reads a session a page at a time, so that memory stays flat and no recorder is held up."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from devices.protocol import InputError, SourceInfo
from monitor.engine.results import Event
from monitor.pipeline.inputs import Input
from monitor.session.codec import decode
from monitor.session.recorder import sessions_folder
from monitor.session.schema import FORMAT, is_session
from monitor.settings.schema import Settings

_PAGE_ROWS = 32


@dataclass(frozen=True)
class Summary:
    """What `sessions` and the picker show."""

    path: Path
    created: datetime | None = None
    source: str = ""
    bed: str = ""
    duration_s: float = 0.0
    alarms: int = 0
    closed: bool = False  # false if it was killed, or is still being recorded
    problem: str = ""  # why it cannot be opened


class Session:
    """A stored session, open for reading. Any damage is an InputError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not is_session(path):
            cause = "not a stored session" if path.exists() else "no such file"
            raise InputError(f"{path}: {cause}. `eeg-monitor sessions` lists those there are.")
        # Rolling back a commit that a kill cut short needs the file to be writable.
        mode = "rw" if Path(f"{path}-journal").exists() else "ro"
        with self._reading():
            self._database = sqlite3.connect(
                f"{path.absolute().as_uri()}?mode={mode}", uri=True, check_same_thread=False
            )
        try:
            with self._reading():
                self._check_format(self._one("PRAGMA user_version"))
                self.meta = {
                    k: json.loads(v) for k, v in self._database.execute("SELECT * FROM meta")
                }
                self.settings = Settings.model_validate(self.meta["settings"])
                self.created = datetime.fromisoformat(self.meta["created"])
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

    def source(self) -> SourceInfo | None:
        """The source as it described itself, with the session's length; None if none was found."""
        with self._reading():
            detail = self._one(
                "SELECT detail FROM inputs WHERE kind = 'source' ORDER BY seq LIMIT 1"
            )
            info = detail and decode("source", detail, None, None)
            if not isinstance(info, SourceInfo):
                return None
            return replace(info, duration_s=self._last("position") / info.rate_hz)

    def inputs(self) -> Iterator[Input]:
        """Everything that went in, in order."""
        with self._reading():
            for row in self._paged("inputs", "seq", "kind, detail, samples, timestamps"):
                yield decode(*row[1:])

    def readings(self) -> Iterator[tuple[int, dict[str, float]]]:
        """Each second, with the indices that had a value."""
        with self._reading():
            for time_s, values in self._paged("readings", "time_s", "indices"):
                yield time_s, dict(json.loads(values))

    def alarm_lines(self) -> Iterator[dict[str, Any]]:
        """The lines of alarms.jsonl."""
        with self._reading():
            for _, line in self._paged("alarms", "seq", "line"):
                yield dict(json.loads(line))

    def events(self) -> list[Event]:
        """By onset. One that a kill left open ends at the last reading."""
        with self._reading():
            rows = self._database.execute("SELECT * FROM events ORDER BY onset_s").fetchall()
            return [
                Event(
                    kind,
                    float(onset_s),
                    float(duration_s),
                    known_s,
                    confidence,
                    tuple(json.loads(channels)),
                    text,
                )
                for onset_s, duration_s, kind, confidence, channels, known_s, text, _ in rows
            ]

    def added_indices(self) -> tuple[str, ...]:
        """Those that the user added while it ran."""
        with self._reading():
            rows = self._database.execute("SELECT detail FROM inputs WHERE kind = 'indices'")
            return tuple(name for (detail,) in rows for name in json.loads(detail)["names"])

    def first_loss_s(self) -> float | None:
        """From when samples are missing because the disk failed for too long."""
        with self._reading():
            start = self._one(
                "SELECT position - json_extract(detail, '$.samples') FROM inputs "
                "WHERE kind = 'lost' ORDER BY seq LIMIT 1"
            )
        info = self.source()
        return None if start is None or info is None else start / info.rate_hz

    def summary(self) -> Summary:
        """A line for a list."""
        info = self.source()
        with self._reading():
            raised = self._one(
                "SELECT count(*) FROM alarms WHERE json_extract(line, '$.state') = 'raised'"
            )
            closed = self._last("kind") == "end"
        name, duration_s = (info.name, info.duration_s or 0.0) if info else ("", 0.0)
        return Summary(self.path, self.created, name, self.settings.bed, duration_s, raised, closed)

    def _check_format(self, version: int) -> None:
        if version > FORMAT:
            raise InputError(
                f"{self.path}: session format {version} is newer than format {FORMAT}, which this "
                "release reads. Upgrade eeg-monitor."
            )

    def _one(self, query: str) -> Any:
        rows = self._database.execute(query).fetchall()
        return rows[0][0] if rows else None

    def _last(self, column: str) -> Any:
        return self._one(f"SELECT {column} FROM inputs ORDER BY seq DESC LIMIT 1")

    def _paged(self, table: str, key: str, columns: str) -> Iterator[tuple[Any, ...]]:
        query = f"SELECT {key}, {columns} FROM {table} WHERE {key} > ? ORDER BY {key} LIMIT ?"
        last = -1
        while rows := self._database.execute(query, (last, _PAGE_ROWS)).fetchall():
            if rows[-1][0] <= last:
                raise ValueError("its rows are out of order")
            yield from rows
            last = rows[-1][0]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (sqlite3.Error, ValueError, TypeError, KeyError, AttributeError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(
                f"{self.path}: the session is damaged ({cause}). Use another copy."
            ) from None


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
