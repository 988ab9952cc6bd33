"""Finds a stream, keeps hold of it, and finds the same one again."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.channels import listing
from devices.lsl.connection import Connection
from devices.lsl.discovery import Search, StreamDescription, choose, differences
from devices.lsl.layout import Layout

_STEP_S = 0.25  # the longest that a sample waits for others to join its batch
_SILENCE_S = 1.5  # after this the stream is searched for, in case its sender has been replaced
_RESUBSCRIBE_S = 10.0  # a sender that answers but sends nothing may have dropped us unnoticed
_NOT_JOINED = "It may be another patient, so it is not joined; start a new session to monitor it."


@dataclass(frozen=True, eq=False)
class Batch:
    """Samples of every channel, and where and when they came from."""

    data: NDArray[Any]
    stamps: NDArray[np.float64]
    arrival_s: float  # on the monotonic clock
    stream: StreamDescription
    layout: Layout


class Link:
    """Belongs, from the first sample on, to the stream that sent it. It has no thread of its own.

    `vet` sees a stream before it is subscribed to, and raises InputError to refuse it.
    """

    def __init__(
        self,
        pylsl: Any,
        name: str | None,
        rate_hz: float | None,
        vet: Callable[[StreamDescription, Layout], object],
    ) -> None:
        self._pylsl, self._name, self._rate_hz, self._vet = pylsl, name, rate_hz, vet
        self._wanted = f"the LSL stream {name!r}" if name else "an LSL stream of type EEG"
        self.status = f"Looking for {self._wanted}."
        self._first: Batch | None = None
        self._feed: Connection | None = None
        self._candidate: Connection | None = None
        self._search: Search | None = None
        self._refused: dict[str, str] = {}  # uid → how its channels differ
        self._heard_s = time.monotonic()
        self._silence = ""  # what to say if the feed stays silent, until it has been said

    def receive(self, samples: int, timeout_s: float) -> Batch | None:
        """Up to this many samples, and at once when they are all there."""
        deadline = time.monotonic() + timeout_s
        while True:
            step_s = min(max(deadline - time.monotonic(), 0.0), _STEP_S)
            if self._feed is None:
                self._look(step_s)
            elif batch := self._pull(self._feed, samples, step_s):
                return batch
            elif time.monotonic() - self._heard_s > _SILENCE_S:
                if self._silence:
                    self.status, self._silence = f"{self._subject()} {self._silence}.", ""
                self._look(0.0)
            if time.monotonic() >= deadline:
                return None

    def _pull(self, feed: Connection, samples: int, timeout_s: float) -> Batch | None:
        data, stamps = feed.pull(samples, timeout_s)
        batch = None
        if stamps.size and feed.layout:
            self._heard_s = time.monotonic()
            batch = Batch(data, stamps, self._heard_s, feed.stream, feed.layout)
            self._first = self._first or batch
            self.status, self._search, self._candidate = "", None, None
            self._silence = "has stopped sending"
        if feed.lost:
            self._feed = None
            self.status = f"{self._subject(feed)} was lost; looking for it."
        return batch

    def _look(self, timeout_s: float) -> None:
        if self._candidate:
            self._examine(self._candidate, timeout_s)
            return
        self._search = self._search or Search(self._pylsl)
        sightings = self._search.wait(timeout_s)
        if sightings is None:
            return
        self._search = None
        streams = [sighting.description for sighting in sightings]
        stream = self._same(self._first.stream, streams) if self._first else self._new(streams)
        if stream is None:
            return
        held = self._feed is not None and self._feed.stream.uid == stream.uid
        if not held or time.monotonic() - self._heard_s > _RESUBSCRIBE_S:
            sighting = next(s for s in sightings if s.description is stream)
            self._candidate = Connection(self._pylsl, sighting)

    def _new(self, streams: list[StreamDescription]) -> StreamDescription | None:
        stream = choose(streams, self._name, self._rate_hz)
        if stream is None:
            self.status = f"Looking for {self._wanted}; in sight: {_names(streams)}."
        return stream

    def _same(
        self, ours: StreamDescription, streams: list[StreamDescription]
    ) -> StreamDescription | None:
        """The one stream that is the session's own; else the status says what is there instead."""
        same = [s for s in streams if s == ours and s.uid not in self._refused]
        namesakes = [s for s in streams if s.name == ours.name and s.is_eeg == ours.is_eeg]
        if len(same) == 1:
            return same[0]
        if same:
            self.status = (
                f"{self._subject()} is in sight {len(same)} times over. "
                "One may be another patient, so none is joined until the others stop."
            )
        elif namesakes:
            other = namesakes[0]
            how = self._refused.get(other.uid) or " and ".join(differences(ours, other))
            self.status = f"{self._subject()} is back with {how}. {_NOT_JOINED}"
        else:
            eeg = [stream for stream in streams if stream.is_eeg]
            what = "has stopped sending" if self._feed else "was lost"
            self.status = f"{self._subject()} {what}; EEG in sight: {_names(eeg)}."
        return None

    def _examine(self, candidate: Connection, timeout_s: float) -> None:
        """Make it the feed once its channels are known and are right."""
        candidate.describe(timeout_s)
        if candidate.lost:
            self._candidate = None
            self.status = f"{self._subject(candidate)} is in sight but accepts no connection."
        elif candidate.layout:
            self._candidate = None
            if self._first is None:
                self._vet(candidate.stream, candidate.layout)
            elif candidate.layout != self._first.layout:
                how = _other_channels(self._first.layout, candidate.layout)
                self._refused[candidate.stream.uid] = how
                self.status = f"{self._subject()} is back with {how}. {_NOT_JOINED}"
                return
            self._feed, self._heard_s = candidate, time.monotonic()
            self._silence = "is connected but sends no samples"

    def _subject(self, connection: Connection | None = None) -> str:
        known = connection or self._first or self._feed
        return f"The LSL stream '{known.stream.name if known else self._name}'"


def _names(streams: list[StreamDescription]) -> str:
    """Short, since it goes into the alarm banner."""
    return listing([f"'{s.name}' ({s.type or 'no type'})" for s in streams], most=4) or "none"


def _other_channels(before: Layout, now: Layout) -> str:
    old, new = (listing([c.label or "?" for c in x.channels]) for x in (before, now))
    if old == new:
        return "other channels (their order, units, types or ranges differ)"
    return f"other channels ({new}; they were {old})"
