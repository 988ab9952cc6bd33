"""The message in which a bed describes itself to a ward, over LSL and MQTT alike.

Each message is complete, so a ward that starts late or misses some needs only the next one.
"""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from monitor.alarms.model import Kind
from monitor.settings.keys import Priority

MAX_MESSAGE_BYTES = 256 * 1024  # This is above the largest message that the limits below allow.
MAX_TEXT = 300
MAX_ALARMS = 50
MAX_LOG_ENTRIES = 50
MAX_TREND_POINTS = 360
TRENDS = ("depth", "suppression_ratio", "seizure_burden")
BED_ID_PATTERN = r"^[a-z0-9-]{1,48}$"

Status = Literal["live", "lost", "ended"]
Text = Annotated[str, Field(max_length=MAX_TEXT)]
Name = Annotated[str, Field(max_length=64)]
Percent = Annotated[float, Field(ge=0, le=100)]
Seconds = Annotated[float, Field(ge=0, le=1e11)]
Series = Annotated[
    tuple[Annotated[int, Field(ge=0, le=100)] | None, ...], Field(max_length=MAX_TREND_POINTS)
]


class _Part(BaseModel):
    # Unknown keys are ignored, so that a later release can add some.
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


class Numbers(_Part):
    """The present reading. Each number is None unless it is fresh."""

    depth: Percent | None = None
    suppression_ratio: Percent | None = None
    seizure_burden: Percent | None = None
    quality: Percent | None = None


class StandingAlarm(_Part):
    """An alarm that stands at the bedside."""

    alarm: Name
    priority: Priority
    kind: Kind
    message: Text
    acknowledged: bool = False
    audio_paused: bool = False
    announced_s: float = 0.0  # It changes whenever the alarm is raised or escalated.


class LogEntry(_Part):
    """A change of an alarm, or a marker."""

    time_s: Seconds  # On the sample clock.
    at: Seconds  # Unix time.
    what: Name  # The alarm's new state, or "marker".
    text: Text
    priority: Priority | None = None


class Trend(_Part):
    """Means over equal steps, oldest first. A step without a reading is None."""

    step_s: Annotated[int, Field(ge=1, le=3600)] = 10
    end_s: Seconds = 0  # The end of the last step, on the sample clock.
    depth: Series = ()
    suppression_ratio: Series = ()
    seizure_burden: Series = ()


class BedState(_Part):
    """All that a ward knows of a bed. docs/ward.md explains each key."""

    format: Literal[1]
    id: Annotated[str, Field(pattern=BED_ID_PATTERN)]
    case: Name
    bed: Text
    host: Text
    sent_at: Seconds
    uptime_s: Seconds
    state: Status
    reason: Text = ""
    kind: Literal["live", "replay", "simulation"]
    profile: Name
    time_s: Seconds
    armed: bool | None = None
    seizing: bool = False
    numbers: Numbers
    alarms: Annotated[tuple[StandingAlarm, ...], Field(max_length=MAX_ALARMS)]
    trend: Trend = Trend()
    long_trend: Trend = Trend()
    log: Annotated[tuple[LogEntry, ...], Field(max_length=MAX_LOG_ENTRIES)] = ()
    log_total: Annotated[int, Field(ge=0, le=2**40)] = 0
