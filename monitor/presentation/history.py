"""Everything that a case has given so far."""

from collections import deque
from datetime import datetime, timedelta

import numpy as np

from devices.protocol import End, Gap, ReferenceReading, Samples, SourceInfo
from monitor.alarms.inputs import Action
from monitor.engine.results import Reading
from monitor.pipeline.pipeline import Update
from monitor.presentation.log import Entry, Log
from monitor.presentation.series import Series
from monitor.presentation.sides import Sides
from monitor.presentation.store import EegStore
from monitor.presentation.traces import RecentEeg
from monitor.presentation.words import settings_change
from monitor.settings.limits import Rule, limit_rules
from monitor.settings.schema import Settings
from monitor.support.terminal import clock

DAY_S = 24 * 3600
_ACTIONS = {"pause_audio": "Audio paused", "resume_audio": "Audio resumed", "arm": "Alarm armed"}
_REFERENCE_FIELDS = {"depth": "bis", "suppression_ratio": "suppression_ratio", "quality": "quality"}
_REFERENCE_HOLDS_S = 5  # Another monitor's reading stands for this long, unless a newer one comes.
_TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S)


class History:
    """Takes the updates after a SourceInfo. Row n of a trend is the second from n to n + 1."""

    def __init__(
        self,
        info: SourceInfo,
        settings: Settings,
        trends_s: int = DAY_S,
        eeg_s: int = DAY_S,
        log: Log | None = None,
    ) -> None:
        self.info = info
        self.settings = settings
        self.time_s = 0.0
        self.ended = False
        self.latest: Reading | None = None
        self.trends: dict[str, Series] = {}
        self.references: dict[str, Series] = {}  # A connected BIS monitor's, by our index's name.
        self.sides = Sides(info.labels, trends_s)
        self.recent = RecentEeg(info)
        self.store = EegStore(len(info.labels), eeg_s)
        self.log = log or Log()
        # Each entry holds the rules that were in force from its time on.
        self.limits: deque[tuple[float, tuple[Rule, ...]]] = deque(maxlen=1000)
        self.limits.append((0.0, limit_rules(settings)))
        self._trends_s = trends_s

    def add(self, update: Update) -> None:
        """Take the next update."""
        item = update.input
        self.time_s = update.time_s
        if isinstance(item, Samples):
            self.recent.add(item.data, update.position)
        elif isinstance(item, Gap):
            self.recent.skip_to(update.position)
        elif isinstance(item, Action):
            self._add_action(item)
        elif isinstance(item, ReferenceReading):
            self._add_reference(item)
        elif isinstance(item, End):
            self.ended = True
        for reading in update.readings:
            self._add_reading(reading)
        for event in update.events:
            self.log.add_event(event)
        for change in update.changes:
            self.log.add_change(change)

    def value(self, name: str, time_s: float) -> float:
        """An index in the second that holds this time; NaN if it had none."""
        series, second = self.trends.get(name), int(time_s)
        return float(series.window(second, second + 1)[0]) if series else float("nan")

    def reference_value(self, name: str, time_s: float) -> float:
        """What the connected BIS monitor showed for an index at this time; NaN if nothing."""
        series, second = self.references.get(name), int(time_s)
        return float(series.window(second, second + 1)[0]) if series else float("nan")

    def limit_steps(self, name: str) -> list[tuple[float, float, Rule]]:
        """Each limit that an index has had: from when, until when, and the rule."""
        steps: list[tuple[float, float, Rule]] = []
        ends = [*(start_s for start_s, _ in self.limits), float("inf")][1:]
        for (start_s, rules), end_s in zip(self.limits, ends, strict=True):
            steps += [(start_s, end_s, rule) for rule in rules if rule.index == name]
        return steps

    def moment(self, time_s: float) -> datetime | None:
        """The date and time on the clock, if the case has one."""
        began = self.info.start_time
        if began is None:
            return None
        moment = began + timedelta(seconds=time_s)
        # A case from this computer's time zone follows its change to or from summer time.
        local = began.tzinfo is not None and began.astimezone().utcoffset() == began.utcoffset()
        return moment.astimezone() if local else moment

    def when(self, time_s: float, seconds: bool = True) -> str:
        """The time of day if the case has a clock, or else the time into the recording."""
        if moment := self.moment(time_s):
            return moment.strftime("%H:%M:%S" if seconds else "%H:%M")
        return clock(time_s) if seconds else clock(time_s)[:-3]

    def day_and_time(self, time_s: float) -> str:
        """As `when`, but with the day in a case that is long enough for a time to come twice."""
        moment = self.moment(time_s) if self.time_s >= DAY_S else None
        return f"{moment.day} {moment:%b %H:%M:%S}" if moment else self.when(time_s)

    def ticks(self, start_s: float, stop_s: float, most: int) -> list[tuple[float, str]]:
        """Round times for an axis, with their labels."""
        wanted_s = (stop_s - start_s) / max(most, 1)
        step_s = next((s for s in _TICKS_S if s >= wanted_s), DAY_S * (wanted_s // DAY_S + 1))
        origin_s = 0.0
        if began := self.info.start_time:
            midnight = began.replace(hour=0, minute=0, second=0, microsecond=0)
            origin_s = (began - midnight).total_seconds()
        first, last = -int(-(start_s + origin_s) // step_s), int((stop_s + origin_s) // step_s)
        times = [n * step_s - origin_s for n in range(first, last + 1)]
        brief = step_s >= 60 and began is not None
        return [(time_s, self.when(time_s + 1e-3, not brief)) for time_s in times]

    def close(self) -> None:
        """Release the stored EEG."""
        self.store.close()

    def _add_reading(self, reading: Reading) -> None:
        second = reading.time_s - 1
        self.latest = reading
        self.log.open = reading.open_events
        for name, value in reading.values.items():
            if name not in self.trends:
                self.trends[name] = Series(self._trends_s)
            self.trends[name].put(second, value)
        if reading.eeg is not None:
            self.sides.add(second, reading.eeg, reading.lead)
            self.store.put(second, reading.eeg)

    def _add_reference(self, reading: ReferenceReading) -> None:
        for name, field in _REFERENCE_FIELDS.items():
            value = getattr(reading, field)
            if value is not None and name not in self.references:
                self.references[name] = Series(self._trends_s + _REFERENCE_HOLDS_S)
            if series := self.references.get(name):
                held = np.full(_REFERENCE_HOLDS_S, np.nan if value is None else value)
                series.extend(max(int(reading.time_s), 0), held)

    def _add_action(self, action: Action) -> None:
        text = action.text if action.kind == "note" else _ACTIONS.get(action.kind, "")
        if action.kind == "arm" and action.text:
            text = f"{text}: {action.text}"
        if action.settings:
            text = settings_change(self.settings, action.settings)
            self.settings = action.settings
            if (rules := limit_rules(action.settings)) != self.limits[-1][1]:
                self.limits.append((self.time_s, rules))
        if text:
            self.log.note(Entry(self.time_s, "action", text))
