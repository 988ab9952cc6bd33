"""One recording through the pipeline, into its folder."""

import math
import os
import secrets
import shutil
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from devices.protocol import InputError, SourceInfo
from monitor.batch.tables import ReadingsTable, write_events
from monitor.engine.indices import chosen_indices
from monitor.engine.results import Event
from monitor.pipeline.inputs import Source
from monitor.pipeline.pipeline import play
from monitor.session.replay import SessionSource
from monitor.settings.schema import Settings
from monitor.sources.opening import prepare
from monitor.support.terminal import clock

OUTPUTS = ("readings.csv", "events.tsv", "alarms.jsonl")
STAMP = ".analyzed"  # says what the outputs were made from, for --resume
DRAFT = ".unfinished-"


@dataclass(frozen=True)
class Task:
    """All that a worker needs. Paths are absolute."""

    source: str
    folder: Path
    stamp: str
    settings: Mapping[str, Any] | None  # the settings file's keys, so that workers need not read it
    overrides: Mapping[str, Any]
    duration_s: float | None = None
    on_progress: Callable[[float], None] | None = None  # the share done; only in this process

    def __str__(self) -> str:
        return self.source


@dataclass
class Outcome:
    """What the user is told of one recording."""

    seconds: int = 0
    with_depth: int = 0
    raised: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        alarms = ", ".join(f"{name} ×{count}" for name, count in sorted(self.raised.items()))
        share = self.with_depth / max(self.seconds, 1)
        return f"{clock(self.seconds)}, depth for {share:.0%} of it; alarms: {alarms or 'none'}"


def analyse(task: Task) -> Outcome:
    """The outputs appear whole or not at all."""
    source, settings = prepare(task.source, task.settings, task.overrides)
    if source.live:
        raise InputError(f"{task.source} is live. Use `eeg-monitor run` for it.")
    draft = task.folder.with_name(f"{draft_prefix(task.folder)}{secrets.token_hex(4)}")
    draft.mkdir()
    try:
        outcome = _write(source, settings, task, draft)
        (draft / STAMP).write_text(task.stamp)
        if task.folder.is_dir():  # the user may keep other files there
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


def _write(source: Source, settings: Settings, task: Task, folder: Path) -> Outcome:
    outcome = Outcome()
    events: list[Event] = []
    reasons: Counter[str] = Counter()
    indices = settings.engine_options().indices
    if isinstance(source, SessionSource):
        indices += source.added_indices()
    length_s, note = math.inf, ""
    readings_file, events_file, alarms_file = (
        (folder / name).open("w", encoding="utf-8", newline="") for name in OUTPUTS
    )
    with readings_file, events_file, alarms_file:
        table = ReadingsTable(readings_file, [index.name for index in chosen_indices(indices)])
        for update in play(source, settings, task.duration_s):
            if isinstance(update.input, SourceInfo):
                outcome.notes += update.input.notes
                length_s = min(update.input.duration_s or math.inf, task.duration_s or math.inf)
            for reading in update.readings:
                table.add(reading)
                outcome.seconds += 1
                if math.isnan(reading.values["depth"]):
                    reasons[reading.reasons.get("depth", "")] += 1
                else:
                    outcome.with_depth += 1
                    note = note or reading.note
            events += update.events
            for change in update.changes:
                alarms_file.write(change.line() + "\n")
                if change.state == "raised":
                    outcome.raised[change.alarm] += 1
                    if (
                        change.alarm in ("implausible_scale", "rate_mismatch")
                        and outcome.raised[change.alarm] == 1
                    ):
                        outcome.notes.append(change.message)
            if task.on_progress:
                task.on_progress(update.time_s / length_s)
        write_events(events_file, events)
    if not outcome.seconds:
        raise InputError(f"{task.source}: less than one second of EEG, so there is no reading.")
    if note:
        outcome.notes.append(note)
    if outcome.with_depth < outcome.seconds / 2:
        outcome.notes.append(f"Why depth is mostly empty: {reasons.most_common(1)[0][0]}")
    return outcome
