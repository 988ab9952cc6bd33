"""The `seizure` and `seizure_burden` alarms."""

import math

from monitor.alarms.board import Board
from monitor.alarms.limits import spoken
from monitor.alarms.model import Alarm
from monitor.engine.results import Event, Reading
from monitor.settings.keys import Priority
from monitor.settings.limits import Rule

# ACNS critical care EEG terminology, 2021.
STATUS_DURATION_S = 600
STATUS_HOUR_PERCENT = 20
BURDEN_STEPS = (50, 90)  # percent of 5 min; each is announced anew
_STATUS = len(BURDEN_STEPS) + 2
_NAMED_CHANNELS = 4


class SeizureWatch:
    """Raises the alarm for each new seizure, and latches it when the seizure ends."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._known_at_s: float | None = None
        self._unseen_end = False  # losing the signal does not clear the alarm

    def lose_sight(self) -> None:
        """No end will be reported for a seizure that is under way."""
        alarm = self._board.standing.get("seizure")
        self._unseen_end = alarm is not None and not alarm.latched

    def observe(self, reading: Reading, priority: Priority) -> None:
        """Take one second's events."""
        for event in (*reading.closed_events, *reading.open_events):
            if event.type != "sz":
                continue
            alarm = Alarm(
                "seizure",
                "physiological",
                priority,
                _described(event, reading),
                reading.values["seizure"],
            )
            if event.detected_at_s != self._known_at_s:
                self._known_at_s = event.detected_at_s
                self._board.announce(alarm)
            elif event.duration_s is None:
                self._board.hold(alarm)
            if event.duration_s is None:
                continue
            self._unseen_end = math.isnan(reading.values["seizure"])
            if self._unseen_end:
                self._board.hold(alarm)
            else:
                self._board.latch("seizure", alarm.message)
        if self._unseen_end and not math.isnan(reading.values["seizure"]):
            self._unseen_end = False
            if not any(event.type == "sz" for event in reading.open_events):
                self._board.latch("seizure", "Seizure ended while the signal was lost")


def _described(event: Event, reading: Reading) -> str:
    where = ", ".join(event.channels[:_NAMED_CHANNELS]) + " …" * (
        len(event.channels) > _NAMED_CHANNELS
    )
    where = where and f" ({where})"
    if event.duration_s is None:
        return f"Seizure for {spoken(reading.time_s - event.onset_s)}{where}"
    if math.isnan(reading.values["seizure"]):
        return f"Signal lost {spoken(event.duration_s)} into a seizure, which may go on{where}"
    return f"Seizure ended after {spoken(event.duration_s)}{where}"


class BurdenWatch:
    """Announces the burden at its limit, at each step above, and as status epilepticus."""

    def __init__(self, rule: Rule, board: Board) -> None:
        self.rule = rule
        self._board = board
        self._level = 0
        self._past_s = 0

    def observe(self, reading: Reading) -> None:
        """Take one second's burden. Without EEG nothing changes."""
        rule, values = self.rule, reading.values
        burden, hour = values["seizure_burden"], values["seizure_burden_hour"]
        if math.isnan(values["seizure"]) or math.isnan(burden):
            return
        lasted_s = values.get("seizure_duration", 0.0)
        level = self._level_of(burden, hour, lasted_s)
        self._past_s = self._past_s + 1 if level else 0
        message = f"Seizure burden {burden:.0f}% of the last 5 min"
        if lasted_s >= STATUS_DURATION_S:
            message = f"Status epilepticus: seizure for {spoken(lasted_s)}"
        elif hour >= STATUS_HOUR_PERCENT:
            message = f"Status epilepticus: seizures for {hour:.0f}% of the last hour"
        priority = "high" if level > 1 else rule.priority
        alarm = Alarm(rule.alarm, "physiological", priority, message, burden, rule.limit)

        # A step is left only once the burden is clear of it, so that none is announced twice.
        eased = self._level_of(burden + rule.hysteresis, hour + rule.hysteresis, lasted_s)
        self._level = min(self._level, eased if burden or hour else 0)
        if level > self._level and (self._past_s >= rule.delay_s or level == _STATUS):
            self._board.announce(
                alarm, "escalated" if rule.alarm in self._board.standing else "raised"
            )
            self._level = level
        elif self._level:
            self._board.hold(alarm)
        else:
            self._board.clear(rule.alarm, message, burden)

    def _level_of(self, burden: float, hour: float, lasted_s: float) -> int:
        if lasted_s >= STATUS_DURATION_S or hour >= STATUS_HOUR_PERCENT:
            return _STATUS
        if burden < self.rule.limit or burden == 0:
            return 0
        return 1 + sum(burden >= step for step in BURDEN_STEPS)
