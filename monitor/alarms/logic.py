"""The alarm logic: readings, ticks and actions in, alarm lines out."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from devices.protocol import Fault, Marker
from monitor.alarms.arming import Arming
from monitor.alarms.board import Board
from monitor.alarms.faults import FaultWatch
from monitor.alarms.inputs import Action, Tick
from monitor.alarms.limits import LimitWatch
from monitor.alarms.model import AlarmChange, AlarmStatus
from monitor.alarms.seizures import BurdenWatch, SeizureWatch
from monitor.alarms.technical import TechnicalWatch
from monitor.engine.results import Reading
from monitor.settings.limits import Rule, limit_rules, seizure_priority
from monitor.settings.schema import Settings

_INDUCTION = re.compile(r"\s*induction\b", re.IGNORECASE)


class Alarms:
    """A plain object on the sample clock: the same inputs always give the same lines."""

    def __init__(self, settings: Settings) -> None:
        self._board = Board()
        self._started = False
        self._arming = Arming(armed=False)
        self._technical = TechnicalWatch(self._board)
        self._faults = FaultWatch(self._board)
        self._seizures = SeizureWatch(self._board)
        self._limits: dict[str, LimitWatch] = {}
        self._burden: BurdenWatch | None = None
        self._configure(settings, None)

    @property
    def time_s(self) -> float:
        """The sample clock. It never runs backwards."""
        return self._board.stamp_s

    def start(self, wall_time: datetime | None, labels: Sequence[str] = ()) -> None:
        """Start the sample clock: the first samples of these channels have come, at this date."""
        self._technical.labels = labels
        self._started = True
        self._board.wall_origin = wall_time
        if self._arming.due_s is not None:
            self._arming.due_s -= self._board.now_s
        self._board.rebase(self._board.now_s)

    def move_to(self, time_s: float) -> None:
        """Samples have come up to this time."""
        board = self._board
        board.now_s = max(board.now_s, time_s)
        if self._started:
            board.stamp_s = board.now_s

    def on_reading(self, reading: Reading) -> list[AlarmChange]:
        """Judge one second."""
        self._started = True
        self.move_to(float(reading.time_s))
        values, arming = reading.values, self._arming
        if not arming.armed and (depth_high := self._limits.get("depth_high")):
            arming.observe(values["depth"], depth_high.rule.limit)
        self._follow_arming()
        if self._seizure_priority:
            self._seizures.observe(reading, self._seizure_priority)
        for name, watch in self._limits.items():
            if (value := values.get(watch.rule.index)) is not None:
                watch.observe(value, arming.armed or name != "depth_high")
        if self._burden:
            self._burden.observe(reading)
        self._technical.observe(reading, self._watched)
        return self._escalate_and_collect()

    def on_tick(self, tick: Tick) -> list[AlarmChange]:
        """Let time pass without a reading."""
        self.move_to(tick.time_s)
        if tick.wall_time and not self._started:
            self._board.wall_origin = tick.wall_time - timedelta(seconds=self._board.now_s)
        self._follow_arming()
        if tick.no_signal:
            self._technical.report_silence(tick.no_signal)
        return self._escalate_and_collect()

    def on_fault(self, fault: Fault) -> list[AlarmChange]:
        """A device or the runtime reports on itself."""
        self._faults.report(fault)
        return self._board.take_changes()

    def on_restart(self) -> None:
        """The engine has forgotten any seizure that it was following."""
        self._seizures.lose_sight()

    def on_marker(self, marker: Marker) -> None:
        """A marker that starts with "induction" arms `depth_high` two minutes later."""
        if _INDUCTION.match(marker.text):
            self._arming.induction(marker.time_s)

    def on_action(self, action: Action) -> list[AlarmChange]:
        """Do what the user asked."""
        match action.kind:
            case "acknowledge":
                self._board.acknowledge(action.text)
            case "pause_audio" | "resume_audio":
                self._board.pause_audio(action.kind == "pause_audio")
            case "arm":
                self._arming.arm()
            case "emergence":
                self._arming.emergence()
            case "marker":
                self.on_marker(Marker(self._board.now_s, action.text))
            case "settings" if action.settings:
                self._configure(action.settings, self.settings)
        self._follow_arming()
        return self._board.take_changes()

    def status(self) -> AlarmStatus:
        """A snapshot for the screen and the loudspeaker."""
        board, arming = self._board, self._arming
        alarms = board.by_urgency()
        heard = (a for a in alarms if board.audible(a) and (arming.armed or a.name != "depth_high"))
        return AlarmStatus(
            alarms,
            self._rules,
            arming.armed if "depth_high" in self._limits else None,
            None if arming.due_s is None else max(0.0, arming.due_s - board.now_s),
            max(0.0, board.paused_until_s - board.now_s),
            next(heard, None),
        )

    def _configure(self, settings: Settings, before: Settings | None) -> None:
        self.settings = settings
        self._rules = limit_rules(settings)
        self._seizure_priority = seizure_priority(settings)
        self._watched = _watched_indices(self._rules, self._seizure_priority is not None)
        self._board.bed = settings.bed
        kept = {rule.alarm for rule in self._rules} | {self._seizure_priority and "seizure"}
        for alarm in list(self._board.standing.values()):
            if alarm.kind == "physiological" and alarm.name not in kept:
                self._board.clear(alarm.name, "Switched off in the settings")
        burden = next((rule for rule in self._rules if rule.alarm == "seizure_burden"), None)
        if burden and self._burden:
            self._burden.rule = burden
        else:
            self._burden = BurdenWatch(burden, self._board) if burden else None
        self._limits = {r.alarm: self._watch_for(r) for r in self._rules if r is not burden}
        if _armed_by(settings) and not (before and _armed_by(before)):
            self._arming.arm()
        if before is None:
            self._was_armed = self._arming.armed

    def _watch_for(self, rule: Rule) -> LimitWatch:
        watch = self._limits.get(rule.alarm) or LimitWatch(rule, self._board)
        watch.change_rule(rule)
        return watch

    def _follow_arming(self) -> None:
        self._arming.advance(self._board.now_s)
        if self._arming.armed != self._was_armed:
            self._was_armed = self._arming.armed
            if watch := self._limits.get("depth_high"):
                watch.rearm(self._was_armed)

    def _escalate_and_collect(self) -> list[AlarmChange]:
        if self._board.standing:
            self._board.escalate_unanswered(self.settings.escalate_after_s)
            self._board.remind(self.settings.remind_after_s)
        return self._board.take_changes()


def _watched_indices(rules: Sequence[Rule], seizure_alarm: bool) -> tuple[str, ...]:
    """The indices without which the patient is unwatched. The first is named in the alarm."""
    limited = [rule.index for rule in rules]
    # Whatever empties the suppression ratio empties depth too, so one of the two is enough.
    of_anaesthesia: list[str] = ["depth", "suppression_ratio"]
    watched = [index for index in of_anaesthesia if index in limited][:1]
    if seizure_alarm or "seizure_burden" in limited:
        watched.append("seizure")
    return tuple(watched or limited)


def _armed_by(settings: Settings) -> bool:
    """Only the theatre has an induction to wait for, and a paralysed patient is past it."""
    return settings.armed or settings.paralysed or settings.profile != "theatre"
