"""The report's figures."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from monitor.alarms.model import RANK
from monitor.engine.indices.anaesthesia import DOUBTFUL_QUALITY
from monitor.engine.results import Event, EventType
from monitor.presentation.history import History
from monitor.presentation.log import end_of
from monitor.presentation.series import Values
from monitor.presentation.words import TARGET_DEPTH
from monitor.settings.keys import Priority


@dataclass(frozen=True)
class DepthTimes:
    """Seconds, each judged by the limits in force at the time."""

    above_s: int
    within_s: int
    below_s: int
    unread_s: int

    @property
    def total_s(self) -> int:
        return self.above_s + self.within_s + self.below_s + self.unread_s


@dataclass(frozen=True)
class Episode:
    """An alarm from being raised to being cleared."""

    alarm: str
    onset_s: float
    end_s: float
    priority: Priority  # the highest that it reached
    message: str


def trend(history: History, name: str) -> Values:
    """An index for each second of the case."""
    return history.trends[name].window(0, history.trends[name].end)


def events(history: History, kind: EventType) -> list[Event]:
    """All of one type."""
    return history.log.events(kind, -math.inf, math.inf)


def total_s(history: History, kind: EventType) -> float:
    """How long the events of one type lasted in all."""
    return sum(end_of(event, history.time_s) - event.onset_s for event in events(history, kind))


def target(history: History) -> tuple[Values, Values]:
    """The lower and upper end of the target range in each second: the limits, or else 40 and 60."""
    seconds = history.trends["depth"].end
    ends = {
        s: np.full(seconds, v, "f4") for s, v in zip(("low", "high"), TARGET_DEPTH, strict=True)
    }
    for start_s, end_s, rule in history.limit_steps("depth"):
        ends[rule.side][int(start_s) : int(min(end_s, seconds))] = rule.limit
    return np.minimum(ends["low"], ends["high"]), ends["high"]


def depth_times(history: History, start: int = 0, stop: int | None = None) -> DepthTimes:
    """Over these seconds, or the whole case."""
    depth, low, high = (x[start:stop] for x in (trend(history, "depth"), *target(history)))
    above, below, unread = (int(x.sum()) for x in (depth > high, depth < low, np.isnan(depth)))
    return DepthTimes(above, depth.size - above - below - unread, below, unread)


def anaesthetised(history: History) -> tuple[int, int] | None:
    """From the first to the last second at or under the upper limit."""
    under = np.flatnonzero(trend(history, "depth") <= target(history)[1])
    return (int(under[0]), int(under[-1]) + 1) if under.size else None


def good_quality_s(history: History) -> int:
    """Seconds in which the signal was not doubtful."""
    return int((trend(history, "quality") >= DOUBTFUL_QUALITY).sum())


def read_s(history: History, name: str) -> int:
    """Seconds in which an index had a value."""
    return int(np.isfinite(trend(history, name)).sum())


def artefact_times_s(history: History) -> list[tuple[str, float]]:
    """By cause, the longest first."""
    times: Counter[str] = Counter()
    for event in events(history, "artifact"):
        times[event.text or "artefact"] += round(end_of(event, history.time_s) - event.onset_s)
    return list(times.most_common())


def episodes(history: History) -> list[Episode]:
    """In order of time."""
    found: list[Episode] = []
    newest: dict[str, int] = {}
    for span in sorted(history.log.alarm_spans(), key=lambda span: span.raised.time_s):
        change, end_s = span.raised, history.time_s if span.end_s is None else span.end_s
        if change.state == "escalated" and change.alarm in newest:
            before = found[newest[change.alarm]]
            priority = max(before.priority, change.priority, key=RANK.__getitem__)
            found[newest[change.alarm]] = replace(before, end_s=end_s, priority=priority)
        else:
            newest[change.alarm] = len(found)
            found.append(
                Episode(change.alarm, change.time_s, end_s, change.priority, change.message)
            )
    return found
