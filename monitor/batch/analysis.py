"""One recording through the pipeline, into its folder."""

import math
import os
import secrets
import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

from devices.protocol import InputError, SourceInfo
from monitor.batch.tables import ReadingsTable, write_events, write_szcore_events
from monitor.engine.indices import chosen_indices
from monitor.engine.results import Event
from monitor.pipeline.pipeline import Update, play
from monitor.session.provenance import current_provenance
from monitor.session.reader import Session
from monitor.session.recorded import play_recorded
from monitor.session.replay import SessionSource
from monitor.session.schema import is_session
from monitor.sources.opening import prepare
from monitor.support.terminal import clock

READINGS_TABLE = "readings.csv"
EVENTS_TABLE = "events.tsv"
SZCORE_TABLE = "szcore_events.tsv"
ALARM_LINES = "alarms.jsonl"
OUTPUTS = (READINGS_TABLE, EVENTS_TABLE, SZCORE_TABLE, ALARM_LINES)
STAMP = ".analyzed"  # It says what the outputs were made from, for --resume.
DRAFT = ".unfinished-"
_ALARMS_ABOUT_THE_FILE = ("implausible_scale", "rate_mismatch")


@dataclass(frozen=True)
class Task:
    """All that a worker needs. Paths are absolute."""

    source: str
    folder: Path
    stamp: str
    settings: Mapping[str, Any] | None  # The settings file's keys, as workers may not reach it.
    overrides: Mapping[str, Any]
    duration_s: float | None = None
    as_recorded: bool = False
    on_progress: Callable[[float], None] | None = None  # Takes the share done; not for workers.

    def __str__(self) -> str:
        return self.source


@dataclass
class Outcome:
    """What the user is told of one recording."""

    seconds: int = 0
    with_depth: int = 0
    raised: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    _depth_reasons: Counter[str] = field(default_factory=Counter)
    _depth_caution: str = ""

    def add(self, update: Update) -> None:
        """Count an update's readings and alarms."""
        for reading in update.readings:
            self.seconds += 1
            if not math.isnan(reading.values["depth"]):
                self.with_depth += 1
                self._depth_caution = self._depth_caution or reading.note
            elif reason := reading.reasons.get("depth"):
                self._depth_reasons[reason] += 1
        for change in update.changes:
            if change.state == "raised":
                self.raised[change.alarm] += 1
                if change.alarm in _ALARMS_ABOUT_THE_FILE and self.raised[change.alarm] == 1:
                    self.notes.append(change.message)

    def explain_depth(self) -> None:
        """At the end, add any caution about depth to the notes, and why it was mostly empty."""
        if self._depth_caution:
            self.notes.append(self._depth_caution)
        if self.with_depth < self.seconds / 2 and self._depth_reasons:
            self.notes.append(
                f"Why depth is mostly empty: {self._depth_reasons.most_common(1)[0][0]}"
            )

    def __str__(self) -> str:
        alarms = ", ".join(f"{name} ×{count}" for name, count in sorted(self.raised.items()))
        share = self.with_depth / max(self.seconds, 1)
        return f"{clock(self.seconds)}, depth for {share:.0%} of it; alarms: {alarms or 'none'}"


def analyse(task: Task) -> Outcome:
    """Write one recording's results. They appear whole or not at all."""
    run = _as_recorded(task) if task.as_recorded else _recomputed(task)
    draft = task.folder.with_name(f"{draft_prefix(task.folder)}{secrets.token_hex(4)}")
    draft.mkdir()
    try:
        outcome = _write(run, task, draft)
        (draft / STAMP).write_text(task.stamp)
        if task.folder.is_dir():  # The user may keep other files there.
            (task.folder / STAMP).unlink(missing_ok=True)
            for name in (*OUTPUTS, STAMP):
                os.replace(draft / name, task.folder / name)
        else:
            draft.rename(task.folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return outcome


def draft_prefix(folder: Path) -> str:
    """How the names of a folder's unfinished drafts begin."""
    return f"{DRAFT}{folder.name[:40]}-"


@dataclass(frozen=True)
class _Run:
    """A recording's updates, with what must be known before the first of them."""

    updates: Iterator[Update]
    columns: list[str]
    notes: tuple[str, ...] = ()


def _recomputed(task: Task) -> _Run:
    source, settings = prepare(task.source, task.settings, task.overrides)
    if source.live:
        raise InputError(f"{task.source} is live. Use `eeg-monitor run` for it.")
    indices, notes = settings.engine_options().indices, []
    if isinstance(source, SessionSource):
        with Session(source.path) as session:
            indices += session.added_indices()
        if session.provenance != current_provenance(settings.models):
            notes.append(
                "The session was recorded with another release or other models, and these "
                "results are recomputed. Give --as-recorded for what was shown at the time."
            )
    columns = [index.name for index in chosen_indices(indices)]
    return _Run(play(source, settings, task.duration_s), columns, tuple(notes))


def _as_recorded(task: Task) -> _Run:
    path = Path(task.source)
    if not is_session(path) and (path.exists() or not path.is_absolute()):
        raise InputError(f"{task.source}: --as-recorded is for stored sessions, and this is none.")
    with Session(path) as session:
        indices = chosen_indices(
            session.settings.engine_options().indices + session.added_indices()
        )
    columns = [index.name for index in indices if index.name in session.meta["indices"]]
    note = f"As recorded by {session.provenance}."
    return _Run(play_recorded(path, task.duration_s), columns, (note,))


def _write(run: _Run, task: Task, folder: Path) -> Outcome:
    def output(name: str) -> TextIO:
        return (folder / name).open("w", encoding="utf-8", newline="")

    update = next(run.updates)
    info = update.input
    assert isinstance(info, SourceInfo)
    outcome = Outcome(notes=[*run.notes, *info.notes])
    length_s = min(info.duration_s or math.inf, task.duration_s or math.inf)
    events: list[Event] = []
    with output(READINGS_TABLE) as readings_file, output(ALARM_LINES) as alarms_file:
        table = ReadingsTable(readings_file, run.columns)
        for update in run.updates:
            for reading in update.readings:
                table.add(reading)
            alarms_file.writelines(f"{change.line()}\n" for change in update.changes)
            events += update.events
            outcome.add(update)
            if task.on_progress:
                task.on_progress(update.time_s / length_s)
    if not outcome.seconds:
        raise InputError(f"{task.source}: less than one second of EEG, so there is no reading.")
    with output(EVENTS_TABLE) as file:
        write_events(file, events)
    with output(SZCORE_TABLE) as file:
        write_szcore_events(file, events, info.start_time, update.position / info.rate_hz)
    outcome.explain_depth()
    return outcome
