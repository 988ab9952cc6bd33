"""Events, markers, alarms and the user's actions, in order of time."""

from bisect import bisect_left, bisect_right, insort
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from monitor.alarms.model import RANK, AlarmChange
from monitor.engine.results import Event, EventType
from monitor.settings.keys import Priority

DRUG = "Drug"  # Marked with one tap. A marker "Drug: NAME" soon afterwards gives it its name.
_NAMED_WITHIN_S = 120
_MOST_EVENTS = 50_000  # Of each type.
_MOST_ENTRIES = 20_000


@dataclass(frozen=True)
class Entry:
    """One line of the history."""

    time_s: float
    what: str  # An alarm's state, "marker" or "action".
    text: str
    priority: Priority | None = None


@dataclass(frozen=True)
class AlarmSpan:
    """A time for which an alarm stood at one priority."""

    raised: AlarmChange
    end_s: float | None = None


@dataclass(frozen=True)
class AlarmEpisode:
    """An alarm from being raised to being cleared."""

    alarm: str
    onset_s: float
    end_s: float
    priority: Priority  # The highest that it reached.
    message: str


class Log:
    """What has happened in a case. When it is full, it forgets the oldest."""

    def __init__(self) -> None:
        self.entries: deque[Entry] = deque(maxlen=_MOST_ENTRIES)
        self.revision = 0  # It rises with each new entry and each seizure that ends.
        self.open: Sequence[Event] = ()
        self._closed: dict[EventType, list[Event]] = {}
        self._past: deque[AlarmSpan] = deque(maxlen=_MOST_ENTRIES)
        self._standing: dict[str, AlarmSpan] = {}

    def note(self, entry: Entry) -> None:
        """Add a line."""
        self.entries.append(entry)
        self.revision += 1

    def add_event(self, event: Event) -> None:
        """Take a marker, or an event that has ended."""
        events = self._closed.setdefault(event.type, [])
        if event.type == "marker":
            if events and _names_the_drug(event, events[-1]):
                unnamed = events.pop()
                event = replace(unnamed, text=event.text)
                if (line := Entry(unnamed.onset_s, "marker", DRUG)) in self.entries:
                    self.entries.remove(line)
            self.note(Entry(event.onset_s, "marker", event.text))
        self.open = [e for e in self.open if (e.type, e.onset_s) != (event.type, event.onset_s)]
        insort(events, event, key=_onset_s)
        del events[:-_MOST_EVENTS]
        self.revision += event.type == "sz"

    def add_change(self, change: AlarmChange) -> None:
        """Take a change of an alarm."""
        self.note(Entry(change.time_s, change.state, change.message, change.priority))
        if change.state == "acknowledged":
            return
        if before := self._standing.pop(change.alarm, None):
            self._past.append(replace(before, end_s=change.time_s))
        if change.state != "cleared":
            self._standing[change.alarm] = AlarmSpan(change)

    def events(self, kind: EventType, start_s: float, stop_s: float) -> list[Event]:
        """Those of one type that touch this stretch, open ones included."""
        events = self._closed.get(kind, [])
        first = bisect_left(events, start_s, key=_onset_s)
        if first and events[first - 1].onset_s + (events[first - 1].duration_s or 0) > start_s:
            first -= 1
        found = events[first : bisect_right(events, stop_s, key=_onset_s)]
        return found + [e for e in self.open if e.type == kind and e.onset_s <= stop_s]

    def alarm_spans(self, start_s: float = 0.0) -> Iterator[AlarmSpan]:
        """Those that reach past this time."""
        yield from (span for span in self._past if (span.end_s or 0) >= start_s)
        yield from self._standing.values()

    def alarm_episodes(self, now_s: float) -> list[AlarmEpisode]:
        """Every alarm in order of time. One that escalated counts once, from when it was armed."""
        found: list[AlarmEpisode] = []
        newest: dict[str, int] = {}
        for span in sorted(self.alarm_spans(), key=lambda span: span.raised.time_s):
            change, end_s = span.raised, now_s if span.end_s is None else span.end_s
            before = found[newest[change.alarm]] if change.alarm in newest else None
            if change.state == "escalated" and before and not before_arming(before):
                priority = max(before.priority, change.priority, key=RANK.__getitem__)
                found[newest[change.alarm]] = replace(before, end_s=end_s, priority=priority)
            else:
                newest[change.alarm] = len(found)
                found.append(
                    AlarmEpisode(
                        change.alarm, change.time_s, end_s, change.priority, change.message
                    )
                )
        return found


def before_arming(alarm: AlarmChange | AlarmEpisode) -> bool:
    """Whether an alarm only says that the patient was awake while that was intended."""
    return alarm.priority == "low" and alarm.message.endswith("(not armed)")


def end_of(event: Event, now_s: float) -> float:
    """Where an event ends, or has got to."""
    return now_s if event.duration_s is None else event.onset_s + event.duration_s


def _onset_s(event: Event) -> float:
    return event.onset_s


def _names_the_drug(marker: Event, before: Event) -> bool:
    soon = marker.onset_s - before.onset_s <= _NAMED_WITHIN_S
    return soon and before.text == DRUG and marker.text.startswith(f"{DRUG}: ")
