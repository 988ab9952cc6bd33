"""Events from their beginning to their end."""

from dataclasses import replace
from typing import Any

from monitor.engine.results import Event, EventType


class EventLog:
    """At most one event of each type is open at a time."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self.open: dict[EventType, Event] = {}
        self._closed: list[Event] = []

    def begin(self, kind: EventType, onset_s: float, **details: Any) -> None:
        """Open an event, known from now on. `details` are further fields of Event."""
        self.open[kind] = Event(kind, max(onset_s, 0.0), None, self.now_s, **details)

    def amend(self, kind: EventType, **details: Any) -> None:
        """Change what is known of the open event."""
        self.open[kind] = replace(self.open[kind], **details)

    def end(self, kind: EventType, end_s: float) -> None:
        """Close the open event of this type, if there is one."""
        if event := self.open.pop(kind, None):
            self._closed.append(replace(event, duration_s=max(end_s - event.onset_s, 0.0)))

    def take_closed(self) -> tuple[Event, ...]:
        """The events that ended since the last call."""
        closed = tuple(self._closed)
        self._closed.clear()
        return closed
