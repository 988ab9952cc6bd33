"""The primary channel's artefacts as `artifact` events."""

from monitor.engine.measure import Second, Setup
from monitor.engine.signal.preference import by_preference
from monitor.engine.signal.verdict import Condition

JOINED_WITHIN_S = 2  # Artefacts that are closer than this are one event.


class ArtefactEvents:
    """Each event is named after its worst second."""

    def __init__(self, setup: Setup) -> None:
        self._events, self._labels = setup.events, setup.info.labels
        self._channel = by_preference(self._labels)[0]
        self._worst = Condition.CLEAN
        self._until_s = 0

    def step(self, second: Second) -> None:
        """Open, rename or close the event."""
        events, verdict = self._events, second.verdict
        condition = verdict.condition
        present = Condition.CLEAN < condition < Condition.ABSENT
        if verdict.primary is not None:
            self._channel = verdict.primary
        if self._worst:
            # Hours of mains or muscle must not swallow what happens during them.
            changed = (condition >= Condition.BLINK) != (self._worst >= Condition.BLINK)
            if changed if present else second.time_s - self._until_s >= JOINED_WITHIN_S:
                events.end("artifact", self._until_s)
                self._worst = Condition.CLEAN
        if not present:
            return
        if condition is Condition.NOISE and self._worst is Condition.CAUTERY:
            condition = self._worst  # Electrocautery is noise too, and is the more telling name.
        if not self._worst:
            channels = (self._labels[self._channel],)
            events.begin("artifact", second.time_s - 1.0, channels=channels, text=condition.text)
        elif condition > self._worst:
            events.amend("artifact", text=condition.text)
        self._worst = max(self._worst, condition)
        self._until_s = second.time_s
