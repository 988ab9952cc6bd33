"""The values that alarms are made of. All are frozen, so they can cross threads."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from monitor.settings.keys import Priority
from monitor.settings.limits import Rule

Kind = Literal["physiological", "technical"]
State = Literal["raised", "escalated", "acknowledged", "cleared"]

RANK: dict[Priority, int] = {"low": 0, "medium": 1, "high": 2}
OUTPUT_FAILED = "output_failed"


def highest(priorities: Iterable[Priority]) -> Priority:
    """The highest of these priorities, or low if there are none."""
    return max(priorities, key=RANK.__getitem__, default="low")


@dataclass(frozen=True)
class Alarm:
    """An alarm that stands."""

    name: str
    kind: Kind
    priority: Priority
    message: str
    value: float | None = None
    limit: float | None = None
    raised_s: float = 0.0
    announced_s: float = 0.0  # When it was last raised or escalated.
    acknowledged: bool = False
    latched: bool = False  # Its cause has passed, but nobody has acknowledged it yet.
    overdue: bool = False  # It has been high and unanswered for a long time.
    paused: bool = False  # It was standing when the audio was paused.
    acknowledged_s: float = 0.0  # When it was last acknowledged.


@dataclass(frozen=True)
class AlarmChange:
    """One line of alarms.jsonl."""

    time_s: float
    wall_time: datetime | None
    alarm: str
    state: State
    priority: Priority
    kind: Kind
    value: float | None
    limit: float | None
    message: str
    bed: str = ""

    def line(self) -> str:
        """As JSON on one line. It is ASCII, so no text in it can steer a terminal."""
        fields = {
            "time_s": round(float(self.time_s), 3),
            "wall_time": self.wall_time and self.wall_time.isoformat(timespec="seconds"),
            "alarm": self.alarm,
            "state": self.state,
            "priority": self.priority,
            "kind": self.kind,
            "value": _number(self.value),
            "limit": _int_if_whole(_number(self.limit)),
            "message": self.message,
        }
        if self.bed:
            fields["bed"] = self.bed
        return json.dumps(fields)


@dataclass(frozen=True)
class AlarmStatus:
    """What the screen and the loudspeaker need to know."""

    alarms: tuple[Alarm, ...]  # The most urgent comes first.
    rules: tuple[Rule, ...]
    armed: bool | None  # None where there is no depth_high to arm.
    arms_in_s: float | None  # The time left after an induction marker.
    pause_left_s: float
    sounding: Alarm | None


def _number(value: float | None) -> float | None:
    return float(f"{value:.6g}") if value is not None and math.isfinite(value) else None


def _int_if_whole(value: float | None) -> float | None:
    return int(value) if value is not None and value.is_integer() else value
