"""All the beds of a ward, and the one door through which their messages come."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Protocol

from pydantic import ValidationError

from monitor.outputs.bed_state import MAX_MESSAGE_BYTES, BedState
from monitor.ward.bed import Bed

MAX_BEDS = 1000
ENDED_SHOWN_S = 3600.0


class Feed(Protocol):
    """A way in for the beds' messages. It passes them to a Registry from threads of its own."""

    @property
    def description(self) -> str:
        """Where it looks for beds, such as "the MQTT broker example.org:8883"."""

    @property
    def failure(self) -> str | None:
        """Why no bed can be heard, as a sentence."""

    def start(self) -> None:
        """Begin, without waiting."""

    def close(self) -> None:
        """Stop."""


class Registry:
    """Any thread may use it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self.received = 0
        self.dropped = 0
        self.last_drop = ""  # Why the last message was dropped.
        self.revision = 0  # It grows with each change that a page should show at once.
        self._beds: dict[str, Bed] = {}
        self._lock = threading.RLock()

    def receive(self, bed_id: str, payload: bytes | str, stored: bool = False) -> None:
        """Take a message that came under this id, or drop and count it."""
        if len(payload) > MAX_MESSAGE_BYTES:
            return self.drop("it was too large")
        try:
            state = BedState.model_validate_json(payload)
        except ValidationError:
            return self.drop("it was malformed")
        if state.id != bed_id:
            return self.drop("it named another bed")
        if stored and state.state == "ended" and time.time() - state.sent_at > ENDED_SHOWN_S:
            return self.forget(bed_id)
        with self._lock:
            now = self.clock()
            if bed_id not in self._beds and len(self._beds) >= MAX_BEDS:
                return self.drop(f"the ward is full, with {MAX_BEDS} beds")
            if is_new := bed_id not in self._beds:
                self._beds[bed_id] = Bed(state, now)
            bed = self._beds[bed_id]
            has_news = is_new or state.log_total != bed.state.log_total
            bed.receive(state, now, stored)
            self.received += 1
            self.revision += bed.update_status(now) or has_news

    def drop(self, reason: str) -> None:
        """Count a message that cannot be used."""
        with self._lock:
            self.dropped += 1
            self.last_drop = reason

    def disconnect(self, bed_id: str) -> None:
        """The connection to a bed has broken."""
        with self._lock:
            if bed := self._beds.get(bed_id):
                bed.disconnect()
                self.revision += bed.update_status(self.clock())

    def forget(self, bed_id: str) -> None:
        """Remove a bed, unless it is live."""
        with self._lock:
            if (bed := self._beds.get(bed_id)) and bed.status != "live":
                del self._beds[bed_id]
                self.revision += 1

    def check(self) -> None:
        """Notice the beds that have fallen silent, and remove those that ended long ago."""
        with self._lock:
            now = self.clock()
            for bed_id, bed in list(self._beds.items()):
                self.revision += bed.update_status(now)
                if bed.status == "ended" and now - bed.changed_at > ENDED_SHOWN_S:
                    self.forget(bed_id)

    @contextmanager
    def beds(self) -> Iterator[Mapping[str, Bed]]:
        """The beds by id, checked just now. They do not change until the block ends."""
        with self._lock:
            self.check()
            yield self._beds
