"""Where the threads meet: inputs are judged one at a time and posted to every consumer."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from devices.protocol import Fault
from monitor.alarms.model import Alarm, AlarmChange
from monitor.engine.results import Event, Reading
from monitor.pipeline.inputs import Input
from monitor.pipeline.pipeline import Pipeline, Update
from monitor.runtime.mailbox import Mailbox

_PATIENCE_S = 3.0


class Hub:
    """The order in which inputs pass its lock is the order in which they are recorded."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self.status = pipeline.alarms.status()  # replaced whole, so any thread may read it
        self.mailboxes: tuple[Mailbox, ...] = ()
        self.quiet_until_s = -1.0  # where a seek is going
        self._lock = threading.Lock()
        self._broken = False

    def judge(
        self, item: Input, readings: Sequence[Reading] = (), ended: Sequence[Event] = ()
    ) -> None:
        """Pass an input through the alarms. If they fail or hang, that is itself announced."""
        if not self._lock.acquire(timeout=_PATIENCE_S):
            self._cry_out("The alarm logic has stalled")
            return
        try:
            update = self.pipeline.judge(item, readings, ended)
            if update.time_s < self.quiet_until_s:
                update = replace(update, catching_up=True)
            if not self._broken:
                self.status = self.pipeline.alarms.status()
            self._post(update)
        except Exception as error:
            self._cry_out(f"The alarm logic failed ({type(error).__name__}: {error})")
        finally:
            self._lock.release()

    @property
    def broken(self) -> bool:
        """Whether the alarm logic itself has failed. Nothing mends that but a restart."""
        return self._broken

    def _cry_out(self, cause: str) -> None:
        if self._broken:
            return
        self._broken = True
        message = f"{cause}: the patient is not being watched. Restart the monitor"
        alarm = Alarm("engine_fault", "technical", "high", message)
        self.status = replace(self.status, alarms=(alarm, *self.status.alarms), sounding=alarm)
        alarms = self.pipeline.alarms
        change = AlarmChange(
            alarms.time_s,
            None,
            alarm.name,
            "raised",
            "high",
            "technical",
            None,
            None,
            message,
            alarms.settings.bed,
        )
        fault = Fault(alarm.name, message)
        self._post(Update(fault, alarms.time_s, self.pipeline.position, changes=(change,)))

    def _post(self, update: Update) -> None:
        for mailbox in self.mailboxes:
            mailbox.put(update)
