"""The inputs that only the alarms take: the passing of time, and what the user does."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from monitor.settings.schema import Settings

ActionKind = Literal[
    "acknowledge", "pause_audio", "resume_audio", "arm", "emergence", "marker", "settings", "note"
]


@dataclass(frozen=True)
class Tick:
    """Time passes though no reading comes. Before the first sample, it counts from the start."""

    time_s: float
    no_signal: str | None = None  # The message of no_signal, once the silence is long enough.
    wall_time: datetime | None = None  # Given only before the first sample.


@dataclass(frozen=True)
class Action:
    """Something that the user did.

    `text` is a marker's or a note's words, or the alarm to acknowledge (empty for all).
    """

    kind: ActionKind
    text: str = ""
    settings: Settings | None = None
