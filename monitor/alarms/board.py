"""The alarms that stand, and the life of each: raised, escalated, acknowledged, cleared."""

from dataclasses import replace
from datetime import datetime, timedelta

from monitor.alarms.model import RANK, Alarm, AlarmChange, State

AUDIO_PAUSE_S = 120.0


class Board:
    """Knows nothing of causes. Every change that it makes becomes a line."""

    def __init__(self) -> None:
        self.standing: dict[str, Alarm] = {}
        self.now_s = 0.0  # The clock of escalation, reminders and the audio pause.
        self.stamp_s = 0.0  # The time written in lines. It stays 0 until the first sample.
        self.wall_origin: datetime | None = None  # The date and time at which now_s was 0.
        self.bed = ""
        self.paused_until_s = 0.0
        self._changes: list[AlarmChange] = []

    def take_changes(self) -> list[AlarmChange]:
        """The lines since the last call."""
        changes, self._changes = self._changes, []
        return changes

    def announce(self, alarm: Alarm, state: State = "raised") -> None:
        """Raise or escalate. Either needs a new answer, and sounds through an audio pause."""
        before = self.standing.get(alarm.name)
        raised_s = before.raised_s if before and state == "escalated" else self.stamp_s
        fresh = replace(
            alarm, raised_s=raised_s, announced_s=self.now_s, acknowledged=False, paused=False
        )
        self._set(fresh, state)

    def hold(self, alarm: Alarm) -> None:
        """Keep an alarm standing: raise it, escalate it if it became graver, or reword it."""
        before = self.standing.get(alarm.name)
        if before is None:
            self.announce(alarm)
        elif RANK[alarm.priority] > RANK[before.priority]:
            self.announce(alarm, "escalated")
        else:
            self.standing[alarm.name] = replace(
                before, message=alarm.message, value=alarm.value, limit=alarm.limit
            )

    def clear(self, name: str, message: str, value: float | None = None) -> None:
        """End an alarm, if it stands."""
        if alarm := self.standing.pop(name, None):
            self._log(replace(alarm, message=message, value=value), "cleared")

    def latch(self, name: str, message: str) -> None:
        """The cause has passed. The alarm stays until somebody has acknowledged it."""
        alarm = self.standing.get(name)
        if alarm and alarm.acknowledged:
            self.clear(name, message)
        elif alarm:
            self.standing[name] = replace(alarm, latched=True, message=message)

    def acknowledge(self, name: str = "") -> None:
        """Silence one alarm, or all. Its light stays until the cause has passed."""
        for alarm in list(self.standing.values()):
            if name in ("", alarm.name) and not alarm.acknowledged:
                answered = replace(alarm, acknowledged=True, acknowledged_s=self.now_s)
                self._set(answered, "acknowledged")
                if alarm.latched:
                    self.clear(alarm.name, alarm.message)

    def pause_audio(self, paused: bool) -> None:
        """Start or end the pause of the alarms that stand now."""
        self.paused_until_s = self.now_s + AUDIO_PAUSE_S * paused
        if paused:
            self.standing = {name: replace(a, paused=True) for name, a in self.standing.items()}

    def escalate_unanswered(self, after_s: float) -> None:
        """Medium becomes high, and high becomes overdue. Low alarms only advise, and stay low."""
        for alarm in list(self.standing.values()):
            if alarm.priority == "low" or alarm.acknowledged or alarm.overdue:
                continue
            since_s = self.paused_until_s if alarm.paused else alarm.announced_s
            if self.now_s - since_s >= after_s:
                graver = replace(alarm, priority="high", overdue=alarm.priority == "high")
                self.announce(graver, "escalated")

    def remind(self, after_s: float) -> None:
        """Sound an acknowledged high alarm again. It still stands, so its cause has gone on."""
        for alarm in list(self.standing.values()):
            silenced = alarm.acknowledged and alarm.priority == "high"
            if silenced and self.now_s - alarm.acknowledged_s >= after_s:
                self.announce(replace(alarm, overdue=False), "escalated")

    def rebase(self, by_s: float) -> None:
        """Move the origin of the clock forward, keeping what is left of every wait."""
        self.now_s -= by_s
        self.paused_until_s -= by_s
        self.standing = {
            name: replace(
                alarm,
                announced_s=alarm.announced_s - by_s,
                acknowledged_s=alarm.acknowledged_s - by_s,
            )
            for name, alarm in self.standing.items()
        }

    def by_urgency(self) -> tuple[Alarm, ...]:
        """Unanswered before answered, then by priority, the patient before the machine."""
        return tuple(
            sorted(
                self.standing.values(),
                key=lambda a: (
                    a.acknowledged or a.priority == "low",
                    -RANK[a.priority],
                    a.kind == "technical",
                    -a.announced_s,
                ),
            )
        )

    def audible(self, alarm: Alarm) -> bool:
        """Whether this alarm may sound now."""
        return not alarm.acknowledged and not (alarm.paused and self.now_s < self.paused_until_s)

    def _set(self, alarm: Alarm, state: State) -> None:
        self.standing[alarm.name] = alarm
        self._log(alarm, state)

    def _log(self, alarm: Alarm, state: State) -> None:
        wall_time = self.wall_origin and self.wall_origin + timedelta(seconds=self.now_s)
        self._changes.append(
            AlarmChange(
                self.stamp_s,
                wall_time,
                alarm.name,
                state,
                alarm.priority,
                alarm.kind,
                alarm.value,
                alarm.limit,
                alarm.message,
                self.bed,
            )
        )
