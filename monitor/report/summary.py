"""The report's figures."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from monitor.engine.indices.anaesthesia import DOUBTFUL_QUALITY
from monitor.engine.results import Event, EventType
from monitor.engine.signal.verdict import Condition
from monitor.presentation.history import History
from monitor.presentation.log import AlarmEpisode, before_arming, end_of
from monitor.presentation.series import Values
from monitor.presentation.words import TARGET_DEPTH, for_profile

# The engine takes mains and other steady tones out, so they leave the signal clean.
_FILTERED_OUT = {Condition.MAINS.text, Condition.LINE.text}
_ELECTRODE_OFF = {condition.text for condition in Condition if condition.off}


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
class SignalTimes:
    """Seconds. Each is counted once, so together they make the whole case."""

    clean_s: int
    artefact_s: int
    poor_s: int  # An electrode was off, or the quality was doubtful though no artefact was named.
    missing_s: int
    causes_s: list[tuple[str, int]]  # The artefacts by cause, the longest first.
    filtered_s: int = 0  # How long interference was being filtered out.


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


def read_s(history: History, name: str) -> int:
    """Seconds in which an index had a value."""
    return int(np.isfinite(trend(history, name)).sum())


def signal_times(history: History) -> SignalTimes:
    """What the signal was like, second by second."""
    good = trend(history, "quality") >= DOUBTFUL_QUALITY
    unclaimed = np.ones(good.size, dtype=bool)

    def claim(event: Event) -> int:
        start, stop = round(event.onset_s), round(end_of(event, history.time_s))
        seconds = unclaimed[start : max(stop, start + 1)]
        count, seconds[:] = int(seconds.sum()), False
        return count

    missing_s = sum(map(claim, events(history, "gap")))
    causes_s: Counter[str] = Counter()
    off_s, filtered_s = 0, 0.0
    for event in events(history, "artifact"):
        if event.text in _FILTERED_OUT:
            filtered_s += end_of(event, history.time_s) - event.onset_s
        elif event.text in _ELECTRODE_OFF:
            off_s += claim(event)
        else:
            cause = for_profile(event.text or "artefact", history.settings.profile)
            causes_s[cause] += claim(event)
    clean_s, doubtful_s = (int((unclaimed & wanted).sum()) for wanted in (good, ~good))
    causes = (+causes_s).most_common()
    return SignalTimes(
        clean_s, causes_s.total(), off_s + doubtful_s, missing_s, causes, round(filtered_s)
    )


def alarms(history: History) -> list[AlarmEpisode]:
    """The alarms in order of time. Being awake before induction is none."""
    return [a for a in history.log.alarm_episodes(history.time_s) if not before_arming(a)]
