"""Finds a stream, keeps hold of it, and finds the same one again."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.channels import listing
from devices.lsl.connection import Connection
from devices.lsl.discovery import Search, StreamDescription, choose, differences
from devices.lsl.layout import Layout
from devices.protocol import SourceOptions

_STEP_S = 0.25  # The longest that a sample waits for others to join its batch.
_SILENCE_S = 1.5  # After this the stream is searched for, in case its sender has been replaced.
_RESUBSCRIBE_S = 10.0  # A sender that answers but sends nothing may have dropped us unnoticed.
_OVERLAP_S = 2.0  # A stream that began more than this before ours ended is not a restart of it.
_NOT_JOINED = "It may be another patient, so it is not joined; start a new session to monitor it."
_NOT_YET_JOINED = "It may be another patient, so it is not joined until you confirm."


@dataclass(frozen=True, eq=False)
class Batch:
    """Samples of every channel, and where and when they came from."""

    data: NDArray[Any]
    stamps: NDArray[np.float64]
    arrival_s: float  # On the monotonic clock.
    stream: StreamDescription
    layout: Layout
    rejoined_because: str = ""  # Set if the stream's source_id does not prove it to be the same.


class Link:
    """Belongs, from the first sample on, to the stream that sent it. It has no thread of its own.

    `check` sees a stream before it is subscribed to, and raises InputError to refuse it. `hint` is
    added to the status until a stream is found.
    """

    def __init__(
        self,
        pylsl: Any,
        name: str | None,
        options: SourceOptions,
        check: Callable[[StreamDescription, Layout], object],
        hint: str = "",
    ) -> None:
        self._pylsl, self._name, self._options = pylsl, name, options
        self._check, self._hint = check, hint
        self._wanted = f"the LSL stream {name!r}" if name else "an LSL stream of type EEG"
        self.status = f"Looking for {self._wanted}."
        self.offer: StreamDescription | None = None  # A restarted sender that may be rejoined.
        self._confirmed_uid: str | None = None
        self._rejoined_because = ""
        self._last: Batch | None = None
        self._feed: Connection | None = None
        self._candidate: Connection | None = None
        self._search: Search | None = None
        self._refused: dict[str, str] = {}  # For each uid, how its channels differ.
        self._heard_s = time.monotonic()
        self._if_silent = ""  # What to say if the feed stays silent. It is said once.

    def confirm(self) -> None:
        """Rejoin the stream that is on offer at this moment. Any thread may call this."""
        if offer := self.offer:
            self._confirmed_uid, self.offer = offer.uid, None

    def clock_offset_s(self) -> float | None:
        """What turns a time on the sender's LSL clock into ours, once that is known."""
        return self._feed.clock_offset_s() if self._feed else None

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
                if self._if_silent:
                    self.status, self._if_silent = f"{self._subject()} {self._if_silent}.", ""
                self._look(0.0)
            if time.monotonic() >= deadline:
                return None

    def _pull(self, feed: Connection, samples: int, timeout_s: float) -> Batch | None:
        data, stamps = feed.pull(samples, timeout_s)
        batch = None
        if stamps.size and feed.layout:
            self._heard_s = time.monotonic()
            self._last = batch = Batch(
                data, stamps, self._heard_s, feed.stream, feed.layout, self._rejoined_because
            )
            self.status, self._search, self._candidate, self.offer = "", None, None, None
            self._if_silent = "has stopped sending"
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
        stream = self._same(self._last.stream, streams) if self._last else self._new(streams)
        if stream is None:
            return
        held = self._feed is not None and self._feed.stream.uid == stream.uid
        if not held or time.monotonic() - self._heard_s > _RESUBSCRIBE_S:
            sighting = next(s for s in sightings if s.description is stream)
            self._candidate = Connection(self._pylsl, sighting)

    def _new(self, streams: list[StreamDescription]) -> StreamDescription | None:
        stream = choose(streams, self._name, self._options.rate_hz)
        if stream is None:
            found = f"In sight: {_names(streams)}" if streams else "No stream found"
            self.status = f"Looking for {self._wanted}. {found}. {self._hint}".rstrip()
        return stream

    def _same(
        self, ours: StreamDescription, streams: list[StreamDescription]
    ) -> StreamDescription | None:
        """The one stream that is the session's own; else the status says what is there instead."""
        eligible = [stream for stream in streams if stream.uid not in self._refused]
        same = [s for s in eligible if s == ours]
        same = same or [s for s in eligible if replace(s, source_id=ours.source_id) == ours]
        namesakes = [s for s in streams if s.name == ours.name and s.is_eeg == ours.is_eeg]
        if (offer := self.offer) and [stream.uid for stream in same] == [offer.uid]:
            return None
        self.offer = None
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
            found = f"EEG in sight: {_names(eeg)}" if eeg else "No EEG stream found"
            self.status = f"{self._subject()} {what}. {found}."
        return None

    def _examine(self, candidate: Connection, timeout_s: float) -> None:
        """Make it the feed once its channels are known and are right."""
        if candidate.layout is None:
            candidate.describe(timeout_s)
        stream, layout, last = candidate.stream, candidate.layout, self._last
        if candidate.lost:
            self._candidate = None
            self.status = f"{self._subject(candidate)} is in sight but accepts no connection."
        elif layout is None:
            return
        elif last is None:
            self._candidate = None
            self._check(stream, layout)
            self._join(candidate)
        elif layout != last.layout:
            self._candidate = None
            how = self._refused[stream.uid] = _other_channels(last.layout, layout)
            self.status = f"{self._subject()} is back with {how}. {_NOT_JOINED}"
        elif stream == last.stream:
            self._join(candidate, "" if stream.source_id else "it has no source_id to compare")
        else:
            self._consider_rejoining(candidate, last, timeout_s)

    def _consider_rejoining(self, candidate: Connection, last: Batch, timeout_s: float) -> None:
        """The candidate differs from the session's stream in its source_id alone."""
        stream = candidate.stream
        if stream.uid == self._confirmed_uid:
            self._join(candidate, "the user confirmed it")
            return
        if self._options.rejoin:
            offset_s = candidate.clock_offset_s(timeout_s)
            if offset_s is None and not candidate.overdue:
                return
            if offset_s is not None:
                age_s = self._pylsl.local_clock() - offset_s - stream.created_s
                if age_s < time.monotonic() - last.arrival_s + _OVERLAP_S:
                    self._join(candidate, "the setting `rejoin` is on")
                    return
        how = " and ".join(differences(last.stream, stream))
        self.status = f"{self._subject()} is back with {how}. {_NOT_YET_JOINED}"
        self._candidate, self.offer = None, stream

    def _join(self, candidate: Connection, rejoined_because: str = "") -> None:
        self._feed, self._candidate, self._heard_s = candidate, None, time.monotonic()
        self._rejoined_because = rejoined_because
        self._if_silent = "is connected but sends no samples"

    def _subject(self, connection: Connection | None = None) -> str:
        known = connection or self._last or self._feed
        return f"The LSL stream '{known.stream.name if known else self._name}'"


def _names(streams: list[StreamDescription]) -> str:
    """Short, since it goes into the alarm banner."""
    return listing([f"'{s.name}' ({s.type or 'no type'})" for s in streams], most=4)


def _other_channels(before: Layout, now: Layout) -> str:
    old, new = (listing([c.label or "?" for c in x.channels]) for x in (before, now))
    if old == new:
        return "other channels (their order, units, types or ranges differ)"
    return f"other channels ({new}; they were {old})"
