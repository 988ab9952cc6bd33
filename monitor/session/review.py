"""A reviewer's verdicts on a case. They are added to it, and change nothing that was recorded."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Literal, get_args

from devices.protocol import InputError
from monitor.engine.results import Event
from monitor.session.database import connect, connect_to_read, session_errors
from monitor.session.reader import Session
from monitor.session.schema import REVIEWS_TABLE, is_session
from monitor.support.outfile import new_file, replacing
from monitor.support.tables import number_cell, text_cell, tsv_writer
from monitor.support.terminal import clock

Decision = Literal["confirmed", "rejected", "added"]

SIDECAR_SUFFIX = ".review.jsonl"  # It follows the whole name of a recording that is no session.
_WITHDRAWN = "withdrawn"


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


@dataclass(frozen=True)
class Finding:
    """A verdict on a detected event, or an event that the monitor missed."""

    decision: Decision
    type: str
    onset_s: float
    duration_s: float
    comment: str = ""
    reviewer: str = ""
    decided_at: str = field(default_factory=_now)  # In ISO 8601.

    def __post_init__(self) -> None:
        if self.decision not in get_args(Decision):
            raise InputError(f"A verdict is confirmed, rejected or added, not {self.decision!r}.")
        if not (0 <= self.onset_s < math.inf and 0 <= self.duration_s < math.inf):
            raise InputError("An event must start within the case, and end after it starts.")

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def key(self) -> tuple[bool, str, float]:
        """A later finding with the same key replaces this one."""
        return self.decision == "added", self.type, round(self.onset_s, 3)


class Review:
    """The findings on a session, kept inside it, or on another recording, kept beside it.

    Each change is a new line, so a verdict that was changed or withdrawn can still be traced.
    A failure is an InputError, and leaves the earlier findings as they were.
    """

    def __init__(self, path: Path, reviewer: str = "") -> None:
        self.path = path
        self.reviewer = reviewer
        self._store = _SessionStore(path) if is_session(path) else _SidecarStore(path)
        self.findings = self._read()  # By onset.

    def decide(
        self, event: Event, decision: Literal["confirmed", "rejected"], comment: str = ""
    ) -> Finding:
        """Confirm or reject a detected event, in place of any earlier verdict on it."""
        earlier = self.finding_on(event)
        times_s = float(event.onset_s), float(event.duration_s or 0.0)
        finding = Finding(decision, event.type, *times_s, comment, self.reviewer)
        replaced = [_withdrawal(earlier)] if earlier and earlier.key != finding.key else []
        self._write(*replaced, asdict(finding))
        return finding

    def add(
        self, onset_s: float, duration_s: float, comment: str = "", type: str = "sz"
    ) -> Finding:
        """Add an event that the monitor missed."""
        finding = Finding("added", type, float(onset_s), float(duration_s), comment, self.reviewer)
        self._write(asdict(finding))
        return finding

    def withdraw(self, finding: Finding) -> None:
        """Take back a verdict or an added event."""
        self._write(_withdrawal(finding))

    def finding_on(self, event: Event) -> Finding | None:
        """The verdict on a detected event. Other models move onsets, so an overlap is enough."""
        end_s = event.onset_s + (event.duration_s or 0.0)
        matches = [
            finding
            for finding in self.findings
            if finding.decision != "added"
            and finding.type == event.type
            and (
                finding.onset_s == event.onset_s
                or (finding.onset_s < end_s and event.onset_s < finding.end_s)
            )
        ]
        return min(matches, key=lambda finding: abs(finding.onset_s - event.onset_s), default=None)

    def unreviewed(self, events: Iterable[Event]) -> list[Event]:
        """The detected seizures that have no verdict."""
        return [event for event in events if event.type == "sz" and not self.finding_on(event)]

    def labels(self, events: Sequence[Event]) -> list[Finding]:
        """The true events, given those that were detected: the confirmed and the added ones.

        Whatever has no label counts as free of seizures, so every detection needs a verdict.
        """
        if waiting := self.unreviewed(events):
            raise InputError(
                f"{self.path}: {len(waiting)} detected seizure(s) have no verdict, the first at "
                f"{clock(waiting[0].onset_s)}. Confirm or reject each in the dashboard's review."
            )
        detected = {self.finding_on(event): event for event in events}
        return [
            _with_final_duration(finding, detected.get(finding))
            for finding in self.findings
            if finding.decision != "rejected"
        ]

    def write_labels(self, out: Path, events: Sequence[Event]) -> None:
        """Write the labels as a new NAME_events.tsv, which `validate` and `train` read."""
        labels = self.labels(events)
        with new_file(out) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            write_row = tsv_writer(file, ("onset", "duration", "eventType", "decision", "comment"))
            for label in labels:
                times = number_cell(label.onset_s), number_cell(label.duration_s)
                write_row((*times, text_cell(label.type), label.decision, text_cell(label.comment)))

    def _write(self, *entries: dict[str, object]) -> None:
        self._store.append([json.dumps(entry) for entry in entries])
        self.findings = self._read()

    def _read(self) -> list[Finding]:
        standing = {}
        for number, line in enumerate(self._store.lines(), 1):
            try:
                entry = json.loads(line)
                withdrawn = entry.pop(_WITHDRAWN, False)
                finding = Finding(**entry)
            except (ValueError, TypeError, AttributeError, RecursionError):
                raise InputError(
                    f"{self._store.path}: line {number} of the review is damaged. Use another copy."
                ) from None
            standing[finding.key] = None if withdrawn else finding
        return sorted(filter(None, standing.values()), key=lambda finding: finding.onset_s)


def reviewed_labels(path: Path) -> list[Finding] | None:
    """The labels of a reviewed session, or None if nobody has reviewed it."""
    review = Review(path)
    if not review.findings:
        return None
    with Session(path) as session:
        return review.labels(session.events())


def _withdrawal(finding: Finding) -> dict[str, object]:
    return asdict(finding) | {_WITHDRAWN: True, "decided_at": _now()}


def _with_final_duration(finding: Finding, event: Event | None) -> Finding:
    """A seizure that was confirmed while it lasted has its length only from the record."""
    if event is None or event.onset_s != finding.onset_s:
        return finding
    return replace(finding, duration_s=max(finding.duration_s, event.duration_s or 0.0))


class _SessionStore:
    def __init__(self, path: Path) -> None:
        self.path = path

    def lines(self) -> list[str]:
        with session_errors(self.path), closing(connect_to_read(self.path)) as database:
            if not database.execute("PRAGMA table_info(reviews)").fetchall():
                return []
            return [line for (line,) in database.execute("SELECT line FROM reviews ORDER BY seq")]

    def append(self, lines: list[str]) -> None:
        with session_errors(self.path), closing(connect(self.path)) as database, database:
            database.execute("BEGIN IMMEDIATE")
            database.execute(REVIEWS_TABLE)
            database.executemany("INSERT INTO reviews VALUES (NULL, ?)", zip(lines))


class _SidecarStore:
    def __init__(self, recording: Path) -> None:
        self._recording = recording
        self.path = Path(os.path.abspath(recording) + SIDECAR_SUFFIX)

    def lines(self) -> list[str]:
        try:
            text = self.path.read_text(encoding="utf-8-sig", errors="replace")
        except FileNotFoundError:
            return []
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}.") from None
        return [line for line in text.split("\n") if line.strip()]

    def append(self, lines: list[str]) -> None:
        if not self._recording.exists():
            raise InputError(f"{self._recording} is not a file, so it cannot keep a review.")
        text = "".join(f"{line}\n" for line in (*self.lines(), *lines))
        try:
            with replacing(self.path, 0o600) as draft:
                draft.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written: {error.strerror}. Copy the recording to a folder "
                "of your own."
            ) from None
