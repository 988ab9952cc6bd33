"""Everything that can change a reading or an alarm. A session is these, in order."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Protocol

from devices.protocol import Packet, SourceInfo
from monitor.settings import Settings

ActionKind = Literal[
    "acknowledge", "pause_audio", "resume_audio", "arm", "emergence", "marker", "settings", "note"
]


@dataclass(frozen=True)
class Tick:
    """Time passes though no reading comes. Before the first sample, it counts from the start."""

    time_s: float
    no_signal: str | None = None  # the alarm's message, once the silence has lasted
    wall_time: datetime | None = None  # only before the first sample


@dataclass(frozen=True)
class Action:
    """Something that the user did.

    `text` is a marker's or a note's words, or the alarm to acknowledge (empty for all).
    """

    kind: ActionKind
    text: str = ""
    settings: Settings | None = None


@dataclass(frozen=True)
class AddIndices:
    """Compute these too, from now on."""

    names: tuple[str, ...]


@dataclass(frozen=True)
class Restart:
    """The engine starts afresh at this second; samples before it are not analysed."""

    start_s: int


Input = Packet | SourceInfo | Tick | Action | AddIndices | Restart


class Source(Protocol):
    """A device, or a stored session, which also gives back the inputs that were not samples."""

    @property
    def live(self) -> bool: ...

    @property
    def status(self) -> str: ...

    def open(self) -> SourceInfo | None: ...

    def read(self, timeout_s: float) -> Input | None: ...

    def close(self) -> None: ...
