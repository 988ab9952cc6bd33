"""The bounded queue in front of each consumer."""

import threading
from collections.abc import Callable

from devices.protocol import Gap, Samples
from monitor.alarms.inputs import Tick
from monitor.pipeline.pipeline import Update

CAPACITY_BYTES = 32 << 20
_CROWDED_BYTES = 1 << 20  # A replay waits for a consumer that is this far behind.
_OBJECT_BYTES = 2000  # The rough size of an update or a reading.


class Mailbox:
    """Putting never waits. When it is full, samples are lost long before alarm lines are."""

    def __init__(
        self, wants: Callable[[Update], bool] | None = None, capacity_bytes: int = CAPACITY_BYTES
    ) -> None:
        self.lost = 0
        self.closed = False
        self._wants = wants
        self._capacity_bytes = capacity_bytes
        self._changed = threading.Condition()
        self._updates: list[Update] = []
        self._bytes = 0

    def put(self, update: Update) -> None:
        """Offer an update."""
        if self.closed or (self._wants and not self._wants(update)):
            return
        routine = isinstance(update.input, Samples | Gap | Tick) and not (
            update.changes or update.events
        )
        with self._changed:
            if self._bytes > self._capacity_bytes * (1 if routine else 2):
                self.lost += 1
                return
            self._updates.append(update)
            self._bytes += _OBJECT_BYTES * (1 + len(update.readings))
            if isinstance(update.input, Samples):
                self._bytes += update.input.data.nbytes
            self._changed.notify_all()

    def take(self, timeout_s: float = 0.0) -> list[Update]:
        """All that waits, oldest first; nothing if none came in time."""
        with self._changed:
            self._changed.wait_for(lambda: self._updates or self.closed, timeout_s)
            updates, self._updates, self._bytes = self._updates, [], 0
            self._changed.notify_all()
        return updates

    def peek(self) -> list[Update]:
        """All that waits, without taking it."""
        with self._changed:
            return list(self._updates)

    def wait_for_room(self, timeout_s: float) -> bool:
        """For a replay, which waits instead of dropping."""
        with self._changed:
            return self._changed.wait_for(
                lambda: self._bytes < _CROWDED_BYTES or self.closed, timeout_s
            )

    def close(self) -> None:
        """Accept no more. What waits can still be taken."""
        with self._changed:
            self.closed = True
            self._changed.notify_all()
