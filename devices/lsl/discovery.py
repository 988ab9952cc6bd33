"""Finds streams, and decides which one is meant."""

import math
import re
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from devices.channels import listing
from devices.lsl.layout import SAMPLE_FORMATS
from devices.lsl.library import load
from devices.protocol import MAX_RATE_HZ, MIN_RATE_HZ, InputError
from devices.text import one_line

RESOLVE_S = 1.0  # A shorter search misses streams, and so misses that a name is ambiguous.
_LONGEST_TEXT = 1000
# What senders make up anew at each start: nothing, pylsl's hash, or a UUID.
_MADE_UP_ID = re.compile(r"|-?\d{15,20}|[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}", re.IGNORECASE)


@dataclass(frozen=True)
class StreamDescription:
    """What a stream announces. Its texts are the sender's, with control characters replaced."""

    name: str
    type: str
    channels: int
    rate_hz: float  # 0 if irregular
    format: str
    source_id: str
    host: str
    uid: str = field(default="", compare=False)  # This is new each time that the sender starts.
    created_s: float = field(default=0.0, compare=False)  # On the LSL clock of its host.

    @property
    def identity(self) -> str:
        """What tells its amplifier from others from day to day."""
        lasting = not _MADE_UP_ID.fullmatch(self.source_id)
        return f"lsl:{self.name} ({self.source_id if lasting else self.host})"

    def is_called(self, name: str) -> bool:
        """Whether this is its name or its source_id."""
        return _clean(name) in {self.name, self.source_id} - {""}

    @property
    def is_eeg(self) -> bool:
        """Whether it says that it is EEG, and carries numbers."""
        return self.type.strip().lower() in ("eeg", "exg") and self.format != "string"

    def problem(self, rate_hz: float | None = None) -> str | None:
        """Why it cannot be monitored, at its own rate or the one given."""
        rate_hz = self.rate_hz if rate_hz is None else rate_hz
        if self.format in ("string", "undefined"):
            return "it carries text, not samples"
        if rate_hz == 0:
            return "its rate is irregular"
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            return f"its rate, {rate_hz:g} Hz, is outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:,g} Hz"
        return None

    def __str__(self) -> str:
        rate = f"{self.rate_hz:g} Hz" if self.rate_hz else "irregular"
        return (
            f"'{self.name}' ({self.type or 'no type'}, {self.channels} ch, {rate}, "
            f"source_id '{self.source_id}' on {self.host})"
        )


@dataclass(frozen=True)
class Sighting:
    """A stream, with the handle that an inlet needs."""

    description: StreamDescription
    handle: Any


class Search:
    """One search for every stream. It runs in liblsl's own thread, so waiting can be cut short."""

    def __init__(self, pylsl: Any, duration_s: float = RESOLVE_S) -> None:
        # No query: a user's text never goes into one.
        self._resolver = pylsl.ContinuousResolver(forget_after=duration_s + 60)
        self._end = time.monotonic() + duration_s

    def wait(self, timeout_s: float = math.inf) -> list[Sighting] | None:
        """What was found, or None if the search is not over in time."""
        left_s = self._end - time.monotonic()
        time.sleep(max(min(left_s, timeout_s), 0))
        if left_s > timeout_s:
            return None
        found = [Sighting(_describe(handle), handle) for handle in self._resolver.results()]
        return sorted(found, key=lambda sighting: str(sighting.description))


def list_streams(network: bool = False, wait_s: float = RESOLVE_S) -> list[StreamDescription]:
    """The streams in sight, by name. Blocks for `wait_s`, and for at least a second."""
    found = Search(load(network), max(wait_s, RESOLVE_S)).wait()
    return [sighting.description for sighting in found or ()]


def source_texts(streams: Sequence[StreamDescription]) -> list[str]:
    """The SOURCE that selects each stream: its name or, where that is shared, its source_id."""
    names = Counter(stream.name for stream in streams if stream.is_eeg)
    return [f"lsl:{s.source_id if names[s.name] > 1 and s.source_id else s.name}" for s in streams]


def choose(
    streams: Sequence[StreamDescription], name: str | None, rate_hz: float | None = None
) -> StreamDescription | None:
    """The stream with this name or source_id, or the only EEG stream; None if it is not there."""
    if name is None:
        matches = [stream for stream in streams if stream.is_eeg]
    else:
        matches = [stream for stream in streams if stream.is_called(name)]
        matches = [stream for stream in matches if stream.name == _clean(name)] or matches
        # Headsets publish their motion sensors and markers under the name of their EEG.
        matches = [stream for stream in matches if stream.is_eeg] or matches
    if not matches:
        return None
    if len(matches) > 1:
        raise InputError(
            f"{len(matches)} LSL streams could be meant, and a guess could monitor the wrong "
            f"patient: {listing([str(match) for match in matches])}. "
            "Choose one with lsl:NAME or lsl:SOURCE_ID, or stop the others."
        )
    (stream,) = matches
    if problem := stream.problem(rate_hz):
        remedy = "" if stream.format == "string" else ", or give --rate if the rate is misstated"
        raise InputError(
            f"The LSL stream '{stream.name}' cannot be monitored: {problem}. "
            f"Choose another from `eeg-monitor streams`{remedy}."
        )
    return stream


def differences(before: StreamDescription, now: StreamDescription) -> list[str]:
    """How a stream that has come back is not what it was, as phrases."""
    pairs = {
        "rate": (f"{before.rate_hz:.10g} Hz", f"{now.rate_hz:.10g} Hz"),
        "channel count": (before.channels, now.channels),
        "source_id": (f"'{before.source_id}'", f"'{now.source_id}'"),
        "host": (before.host, now.host),
        "type": (f"'{before.type}'", f"'{now.type}'"),
        "sample format": (before.format, now.format),
    }
    return [
        f"another {what} ({new}, was {old})" for what, (old, new) in pairs.items() if old != new
    ]


def _clean(text: str) -> str:
    return one_line(text, _LONGEST_TEXT)


def _describe(handle: Any) -> StreamDescription:
    return StreamDescription(
        name=_clean(handle.name()),
        type=_clean(handle.type()),
        channels=handle.channel_count(),
        rate_hz=handle.nominal_srate(),
        format=SAMPLE_FORMATS.get(handle.channel_format(), "undefined"),
        source_id=_clean(handle.source_id()),
        host=_clean(handle.hostname()),
        uid=handle.uid(),
        created_s=handle.created_at(),
    )
