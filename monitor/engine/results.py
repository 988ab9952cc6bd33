"""What the engine gives out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from monitor.engine.signal.verdict import Verdict

RATE_HZ = 128  # every source is analysed at this rate

EventType = Literal["sz", "suppression", "artifact", "gap", "marker"]


@dataclass(frozen=True)
class Event:
    """A stretch of the recording, in seconds on the sample clock."""

    type: EventType
    onset_s: float
    duration_s: float | None  # None while it lasts
    detected_at_s: float
    confidence: float | None = None
    channels: tuple[str, ...] = ()  # in the order that they joined in
    text: str = ""  # a marker's words, or the kind of artefact


@dataclass(frozen=True, eq=False)
class Reading:
    """Everything known at the end of one second. NaN in `values` means no reading."""

    time_s: int
    values: Mapping[str, float]
    faults: Mapping[str, str] = field(default_factory=dict)  # technical alarm → its message
    reasons: Mapping[str, str] = field(default_factory=dict)  # empty index → why
    open_events: tuple[Event, ...] = ()
    closed_events: tuple[Event, ...] = ()  # those that ended since the last reading
    lead: int | None = None  # the channel behind the single-channel indices
    note: str = ""  # a caution that goes with depth
    eeg: NDArray[np.float32] | None = None  # channels × RATE_HZ in µV, as analysed, if asked for
    verdict: Verdict = field(default_factory=Verdict)  # what each channel held
