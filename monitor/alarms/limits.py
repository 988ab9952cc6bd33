"""One limit, with its delay and hysteresis."""

from monitor.alarms.board import Board
from monitor.alarms.model import Alarm
from monitor.engine.indices import INDICES
from monitor.settings.limits import Rule

LONGEST_RECOVERY_S = 5  # Seconds back within the limit before an alarm clears, at most.


class LimitWatch:
    """Counts readings past a limit. An empty one neither counts, nor resets, nor clears."""

    def __init__(self, rule: Rule, board: Board) -> None:
        self.rule = rule
        self._board = board
        self._past_s = 0
        self._back_s = 0
        self._dipped = False  # Whether the value has been within the limit since the alarm rose.

    def observe(self, value: float, armed: bool) -> None:
        """Take one second's value."""
        rule = self.rule
        excess = value - rule.limit if rule.side == "high" else rule.limit - value
        if excess > 0:
            self._past_s += 1
            self._back_s = 0
        elif excess <= 0:
            self._past_s, self._dipped = 0, True
            self._back_s = self._back_s + 1 if excess <= -rule.hysteresis else 0
        else:
            return  # The value is NaN.
        if rule.alarm in self._board.standing:
            if self._back_s >= max(1, min(rule.delay_s, LONGEST_RECOVERY_S)):
                self._board.clear(rule.alarm, f"{self._named(value)}, back within limits", value)
            else:
                self._board.hold(self._alarm(value, armed))
        elif self._past_s >= max(1, rule.delay_s):
            self._dipped = False
            self._board.announce(self._alarm(value, armed))

    def change_rule(self, rule: Rule) -> None:
        """Take new limits. Time spent past the old one says nothing about the new."""
        if rule.limit != self.rule.limit:
            self._past_s = self._back_s = 0
        self.rule = rule

    def rearm(self, armed: bool) -> None:
        """Give a standing alarm the priority that now applies."""
        alarm = self._board.standing.get(self.rule.alarm)
        if alarm is None or alarm.value is None:
            return
        if not armed and alarm.priority != "low":
            self._board.clear(alarm.name, "Disarmed for emergence", alarm.value)
        self._board.hold(self._alarm(alarm.value, armed))

    def _alarm(self, value: float, armed: bool) -> Alarm:
        rule = self.rule
        side = "above" if rule.side == "high" else "below"
        index = INDICES[rule.index]
        past = f"{side} {rule.limit:g}{'%' * (index.unit == '%')}"
        since = f"{'again ' * self._dipped}for {spoken(self._past_s)}"
        if not self._past_s:
            message = f"{index.label} was {past}, now {self._shown(value)}"
        elif round(value, index.decimals) == rule.limit:  # "60, above 60" would read as a mistake.
            message = f"{index.label} just {past} {since}"
        else:
            message = f"{self._named(value)}, {past} {since}"
        if not armed:
            return Alarm(
                rule.alarm, "physiological", "low", f"{message} (not armed)", value, rule.limit
            )
        return Alarm(rule.alarm, "physiological", rule.priority, message, value, rule.limit)

    def _named(self, value: float) -> str:
        return f"{INDICES[self.rule.index].label} {self._shown(value)}"

    def _shown(self, value: float) -> str:
        index = INDICES[self.rule.index]
        unit = index.unit if index.unit in ("", "%") else f" {index.unit}"
        return f"{value:.{index.decimals}f}{unit}"


def spoken(seconds: float) -> str:
    """A duration as it is said."""
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds // 60:.0f} min"
