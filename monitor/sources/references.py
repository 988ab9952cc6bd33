"""What a recording is scored against: another monitor's depth, and labelled events.

This is the one place that knows where they are kept. A table beside the recording comes first, so
that users can correct what a data set or a monitor supplied.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from devices.files import stored_reference
from devices.files.recording import Reference
from devices.files.side_tables import EMPTY_CELLS, LARGEST_BYTES, cell_number, table_rows  # noqa: F401
from devices.protocol import InputError
from monitor.session.reader import Session
from monitor.session.review import reviewed_labels
from monitor.session.schema import is_session
from monitor.sources.event_types import means_seizure
from monitor.sources.seizure_lists import listed_seizures


@dataclass(frozen=True)
class LabelledEvent:
    """A row of an events table."""

    onset_s: float
    duration_s: float
    type: str  # in lower case

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def is_seizure(self) -> bool:
        return means_seizure(self.type) is True


@dataclass(frozen=True)
class Beside:
    """Where a recording's tables belong. Neither need exist."""

    reference: Path
    events: Path


def reference_of(recording: Path) -> Reference | None:
    """The BIS that goes with a recording; None if it has no BIS value.

    It comes from NAME_reference.tsv or else from the recording: a stored session, a VitalDB case,
    a MATLAB file of the 24 operations, or the .spa of a BIS export.
    """
    table = beside(recording).reference
    if table.exists():
        return read_reference(table)
    read = _session_reference if is_session(recording) else stored_reference
    reference = read(recording)
    return reference if reference and np.isfinite(reference.bis).any() else None


def require_reference(recording: Path) -> Reference:
    """The same as `reference_of`, but a recording with no BIS value is an InputError."""
    reference = reference_of(recording)
    if reference is None:
        raise InputError(
            f"{beside(recording).reference}: this reference is missing, and {recording.name} holds "
            "no BIS of its own. It needs the columns time_s, bis, separated by tabs."
        )
    return reference


def events_of(recording: Path) -> list[LabelledEvent] | None:
    """A recording's labelled events, in order of onset; None if nothing labels it.

    They come from NAME_events.tsv, as in BIDS, or else from the review of a stored session, a
    CHB-MIT summary or a Siena list.
    """
    table = beside(recording).events
    if table.exists():
        return read_events(table)
    if is_session(recording):
        return _session_events(recording)
    spans = listed_seizures(recording)
    return None if spans is None else [LabelledEvent(a, b - a, "sz") for a, b in spans]


def beside(recording: Path) -> Beside:
    """The paths of a recording's tables. As in BIDS, NAME_eeg.edf may have NAME_events.tsv."""

    def find(suffix: str) -> Path:
        usual = recording.with_name(recording.stem + suffix)
        bids = recording.with_name(re.sub("_i?eeg$", "", recording.stem) + suffix)
        return bids if bids.is_file() and not usual.is_file() else usual

    return Beside(find("_reference.tsv"), find("_events.tsv"))


def read_reference(path: Path) -> Reference:
    """Read columns `time_s` and `bis`. A negative `bis`, as monitors write for none, is NaN."""
    rows = []
    for where, (time, value) in table_rows(path, ("time_s", "bis")):
        bis = math.nan if value.lower() in EMPTY_CELLS else cell_number(value, "bis", where)
        if bis > 100:
            raise InputError(f"{where}: bis is {bis:g}; it must be 0 to 100, or empty.")
        rows.append((cell_number(time, "time_s", where), bis if bis >= 0 else math.nan))
    if all(math.isnan(bis) for _, bis in rows):
        raise InputError(f"{path}: there is no bis value. Give a row for each: time_s, then bis.")
    time_s, values = np.array(sorted(rows, key=lambda row: row[0])).T.copy()
    return Reference(time_s, values)


def read_events(path: Path) -> list[LabelledEvent]:
    """Read columns `onset`, `duration` and `eventType` (or `trial_type`), in order of onset."""
    events = []
    for where, (onset, duration, kind) in table_rows(path, ("onset", "duration", "eventType")):
        blank = duration.lower() in EMPTY_CELLS
        duration_s = 0.0 if blank else cell_number(duration, "duration", where)
        if duration_s < 0:
            raise InputError(f"{where}: duration is {duration_s:g}; it must not be negative.")
        events.append(LabelledEvent(cell_number(onset, "onset", where), duration_s, kind.lower()))
    return sorted(events, key=lambda event: event.onset_s)


def _session_reference(path: Path) -> Reference:
    with Session(path) as session:
        rows = [(r.time_s, math.nan if r.bis is None else r.bis) for r in session.reference()]
    time_s, bis = np.array(rows, np.float64).reshape(-1, 2).T.copy()
    return Reference(time_s, bis)


def _session_events(path: Path) -> list[LabelledEvent] | None:
    findings = reviewed_labels(path)
    if findings is None:
        return None
    return [LabelledEvent(f.onset_s, f.duration_s, f.type.lower()) for f in findings]
