"""The alarms that stood during a session, rebuilt from its stored lines."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

from devices.protocol import Fault
from monitor.alarms.board import Board
from monitor.alarms.inputs import Action
from monitor.alarms.logic import Alarms
from monitor.alarms.model import Alarm, AlarmChange, AlarmStatus
from monitor.engine.results import Reading
from monitor.pipeline.inputs import Input
from monitor.settings.schema import Settings


class RecordedAlarms(Alarms):
    """The alarm logic keeps the clock, the limits and the arming; the record says what stood.

    A fault of the replay itself still raises its alarm, beside the recorded ones.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._coming: deque[AlarmChange] = deque()
        self._shown = Board()
        self._present = Alarms(settings)
        self._present.start(None)

    def load(self, changes: Iterable[AlarmChange]) -> None:
        """Take the session's lines, in the order that they were written."""
        self._coming = deque(changes)

    def on_recorded_input(
        self, item: Input, readings: Sequence[Reading], at_end: bool
    ) -> list[AlarmChange]:
        """The stored lines whose time has come."""
        self._shown.now_s = self.time_s
        due = []
        while self._coming and (at_end or self._coming[0].time_s <= self.time_s):
            due.append(self._coming.popleft())
            self._show(due[-1])
        if readings and (seizure := self._shown.standing.get("seizure")):
            over = not any(event.type == "sz" for event in readings[-1].open_events)
            self._shown.standing["seizure"] = replace(seizure, latched=over)
        self._follow_audio_pause(item)
        return due

    def on_present_input(self, item: Input) -> list[AlarmChange]:
        """The viewer can silence a recorded alarm, but that adds no line to its history."""
        self._present.move_to(self.time_s)
        self._follow_audio_pause(item)
        if isinstance(item, Fault):
            return self._present.on_fault(item)
        if isinstance(item, Action) and item.kind == "acknowledge":
            for name, alarm in self._shown.standing.items():
                if item.text in ("", name):
                    self._shown.standing[name] = replace(alarm, acknowledged=True)
        return self._present.on_action(item) if isinstance(item, Action) else []

    def status(self) -> AlarmStatus:
        """A snapshot for the screen and the loudspeaker."""
        present, recorded = self._present.status(), self._shown.by_urgency()
        audible = (a for a in recorded if self._shown.audible(a) and not _is_unarmed(a))
        return replace(
            super().status(),
            alarms=(*present.alarms, *recorded),
            sounding=present.sounding or next(audible, None),
        )

    def _follow_audio_pause(self, item: Input) -> None:
        if isinstance(item, Action) and item.kind in ("pause_audio", "resume_audio"):
            self._shown.pause_audio(item.kind == "pause_audio")

    def _show(self, change: AlarmChange) -> None:
        standing = self._shown.standing
        before = standing.pop(change.alarm, None)
        if change.state == "cleared":
            return
        alarm = Alarm(
            change.alarm,
            change.kind,
            change.priority,
            change.message,
            change.value,
            change.limit,
            raised_s=change.time_s,
            announced_s=change.time_s,
        )
        if before and change.state == "acknowledged":
            alarm = replace(before, message=change.message, acknowledged=True)
        elif before and change.state == "escalated":
            overdue = before.priority == "high" and not before.acknowledged
            alarm = replace(alarm, raised_s=before.raised_s, overdue=overdue)
        standing[change.alarm] = alarm


def _is_unarmed(alarm: Alarm) -> bool:
    """Before it is armed, `depth_high` stands at low priority and makes no sound."""
    return alarm.name == "depth_high" and alarm.priority == "low"
