"""The events of a case as a reviewer steps through them, each with its verdict."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, cast

from monitor.engine.results import Event, EventType
from monitor.presentation import words
from monitor.presentation.history import History
from monitor.presentation.log import before_arming, end_of
from monitor.presentation.overlay import Overlay
from monitor.session.review import Finding, Review

Kind = Literal["seizure", "alarm", "marker"]


@dataclass(frozen=True)
class ReviewItem:
    """One line of the list. A seizure that the monitor did not detect has no `event`."""

    kind: Kind
    onset_s: float
    duration_s: float
    title: str
    detail: str = ""
    event: Event | None = None
    finding: Finding | None = None

    @property
    def key(self) -> tuple[str, float]:
        """What stays the same while the event grows or its verdict changes."""
        return self.event.type if self.event else "missed", self.onset_s

    @property
    def detected_at_s(self) -> float | None:
        """When the monitor detected it, if it did."""
        return self.event.detected_at_s if self.event else None

    @property
    def decision(self) -> str:
        """Confirmed, rejected or added; empty until it has been reviewed."""
        return self.finding.decision if self.finding else ""

    @property
    def comment(self) -> str:
        """The reviewer's comment."""
        return self.finding.comment if self.finding else ""


def review_items(history: History, overlay: Overlay, review: Review | None) -> list[ReviewItem]:
    """The seizures, alarms and markers so far, in order of time."""
    items = [*_detected_seizures(history), *_alarms(history), *_markers(history)]
    if review:
        items = [replace(i, finding=review.finding_on(i.event)) for i in items if i.event]
        items += _other_findings(review.findings, {item.finding for item in items})
    seizures = [(i.onset_s, i.onset_s + i.duration_s) for i in items if i.kind == "seizure"]
    items += [
        ReviewItem("seizure", s.onset_s, s.duration_s, "Seizure", "in the file's labels only")
        for s in overlay.seizures
        if not any(start_s <= s.end_s and s.onset_s <= end_s for start_s, end_s in seizures)
    ]
    return sorted((i for i in items if i.onset_s <= history.time_s), key=lambda i: i.onset_s)


def tally(items: Sequence[ReviewItem]) -> str:
    """How the review of the seizures stands, such as "2 confirmed, 1 not reviewed"."""
    counts = Counter(i.decision for i in items if i.kind == "seizure" and (i.event or i.finding))
    order = ("confirmed", "rejected", "added", "")
    return ", ".join(f"{counts[d]} {d or 'not reviewed'}" for d in order if counts[d])


def _detected_seizures(history: History) -> Iterator[ReviewItem]:
    for event in history.log.events("sz", -math.inf, math.inf):
        length_s = end_of(event, int(history.time_s)) - event.onset_s
        where = words.electrode_names(event.channels, 3)
        so_far = replace(event, duration_s=length_s)
        yield ReviewItem("seizure", event.onset_s, length_s, "Seizure", where, so_far)


def _alarms(history: History) -> Iterator[ReviewItem]:
    for alarm in history.log.alarm_episodes(int(history.time_s)):
        if alarm.alarm != "seizure" and not before_arming(alarm):
            length_s = max(alarm.end_s - alarm.onset_s, 0.0)
            kind = cast(EventType, f"alarm_{alarm.alarm}")  # A verdict is stored under this type.
            event = Event(kind, alarm.onset_s, length_s, alarm.onset_s)
            title = f"Alarm: {words.alarm_name(alarm.alarm)}"
            detail = words.for_profile(alarm.message, history.settings.profile)
            yield ReviewItem("alarm", alarm.onset_s, length_s, title, detail, event)


def _markers(history: History) -> Iterator[ReviewItem]:
    for event in history.log.events("marker", -math.inf, math.inf):
        yield ReviewItem(
            "marker", event.onset_s, event.duration_s or 0, "Marker", event.text, event
        )


def _other_findings(findings: Sequence[Finding], used: set[Finding | None]) -> list[ReviewItem]:
    """Seizures that were added, or confirmed when other models had detected them."""
    return [
        ReviewItem("seizure", f.onset_s, f.duration_s, "Seizure", "not detected", None, f)
        for f in findings
        if f.type == "sz" and f.decision != "rejected" and f not in used
    ]
