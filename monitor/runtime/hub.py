"""Where the threads meet: inputs are judged one at a time and posted to every consumer."""

import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from devices.protocol import End, Fault
from monitor.alarms.inputs import Action, Tick
from monitor.alarms.model import Alarm, AlarmChange, AlarmStatus
from monitor.engine.results import Event, Reading
from monitor.pipeline.inputs import Input
from monitor.pipeline.pipeline import Pipeline, Update
from monitor.runtime.errors import described
from monitor.runtime.mailbox import Mailbox

PATIENCE_S = 3.0  # How long a user's action, or the end, waits for a stalled alarm logic.
TRUSTED_AFTER_S = 3  # Seconds judged without a failure before its alarm can be acknowledged.
RECOVERED_AFTER_S = 10  # Seconds judged without a failure before its alarm clears.

_ALARM, _PART = "engine_fault", "The alarm logic"


class Hub:
    """The order in which inputs pass its lock is the order in which they are recorded.

    The alarm logic cannot report its own failure. So `report_failure` puts an alarm into the status
    and the mailboxes directly, and that alarm is handed over to the logic once it works again.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self.mailboxes: tuple[Mailbox, ...] = ()
        self.quiet_until_s = -1.0  # Where a seek is going.
        self.failure: str | None = None  # The last failure, even if it has passed.
        self._lock = threading.Lock()
        self._status = pipeline.alarms.status()  # It is replaced whole, so any thread may read it.
        self._actions: deque[Action] = deque()
        self._judged = 0
        self._ended = False

        self._post_lock = threading.Lock()
        self._time_s, self._position = 0.0, 0  # Of the last update that was posted.
        self._fault_announced = False

        self._fault_lock = threading.Lock()
        self._fault: Fault | None = None
        self._emergency: Alarm | None = None
        self._handed_over = False
        self._good_s = 0

    @property
    def status(self) -> AlarmStatus:
        """The alarms as they stand, under the failure of the alarm logic if there is one."""
        emergency, status = self._emergency, self._status
        if emergency is None:
            return status
        others = (alarm for alarm in status.alarms if alarm.name != emergency.name)
        return replace(status, alarms=(emergency, *others), sounding=emergency)

    @property
    def responsive(self) -> bool:
        """Whether the status can be trusted to follow the patient."""
        return self._emergency is None

    def work_in_hand(self) -> int | None:
        """The number of the input that is being judged, or None between inputs."""
        return self._judged if self._lock.locked() else None

    def judge(
        self, item: Input, readings: Sequence[Reading] = (), ended: Sequence[Event] = ()
    ) -> None:
        """Pass an input through the alarms, waiting for as long as that takes."""
        with self._lock:
            if self._ended and isinstance(item, Tick):
                return  # The watchdog made it while the End was being judged.
            self._ended |= isinstance(item, End)
            self._judge(item, readings, ended)
            self._judge_actions()

    def act(self, action: Action) -> None:
        """Judge a user's action. While the logic is stalled, it is kept for later."""
        self._actions.append(action)
        if self._lock.acquire(timeout=PATIENCE_S if self.responsive else 0.1):
            try:
                self._judge_actions()
            finally:
                self._lock.release()
        elif action.kind in ("acknowledge", "pause_audio"):
            # Applied later, it could silence an alarm that nobody has seen.
            with suppress(ValueError):
                self._actions.remove(action)

    def end(self) -> None:
        """Give the consumers their End in place of a worker that is stuck."""
        if self._lock.acquire(timeout=PATIENCE_S):
            try:
                self._apply(End())
            finally:
                self._lock.release()
        else:
            self._post(Update(End(), self._time_s, self._position))

    def report_failure(self, cause: str) -> None:
        """Say that alarms cannot be relied on. Any thread may, and it needs no working logic."""
        message = f"{cause}: the patient is not being watched. If this lasts, restart the monitor"
        fault = Fault(_ALARM, message, part=_PART, priority="high")
        with self._fault_lock:
            self.failure, self._good_s, self._handed_over = cause, 0, False
            self._fault = fault
            self._emergency = Alarm(_ALARM, "technical", "high", message)
        with self._post_lock:
            if self._fault and not self._fault_announced:
                self._fault_announced = True
                line = self._line(message)
                self._put(Update(fault, self._time_s, self._position, changes=(line,)))

    def _judge_actions(self) -> None:
        while self._actions:
            try:
                action = self._actions.popleft()
            except IndexError:  # `act` has just withdrawn it.
                return
            self._judge(action)

    def _judge(
        self, item: Input, readings: Sequence[Reading] = (), ended: Sequence[Event] = ()
    ) -> None:
        succeeded = self._apply(item, readings, ended)
        if self._fault:
            self._recover(len(readings) + isinstance(item, Tick) if succeeded else 0)
        self._judged += 1

    def _apply(
        self, item: Input, readings: Sequence[Reading] = (), ended: Sequence[Event] = ()
    ) -> bool:
        """False if the logic failed. The consumers get the input and its readings even then."""
        pipeline, failure = self.pipeline, None
        try:
            update = pipeline.judge(item, readings, ended)
        except Exception as error:
            failure = error
            update = Update(item, pipeline.alarms.time_s, pipeline.position, readings, ended)
        try:
            self._status = pipeline.alarms.status()
        except Exception as error:
            failure = error
        self._post(update)
        if failure:
            self.report_failure(f"The alarm logic failed ({described(failure)})")
        return failure is None

    def _recover(self, good_s: int) -> None:
        with self._fault_lock:
            self._good_s += good_s
            fault = None if self._handed_over else self._fault
            self._handed_over = True
        if fault:
            self._apply(fault)
        with self._fault_lock:
            if self._good_s >= TRUSTED_AFTER_S:
                self._emergency = None
            if recovered := self._good_s >= RECOVERED_AFTER_S:
                self._fault = None
        if recovered:
            self._apply(Fault(_ALARM, None, part=_PART))

    def _post(self, update: Update) -> None:
        with self._post_lock:
            item, lines = update.input, update.changes
            if isinstance(item, Fault) and item.part == _PART:
                if item.message and self._fault_announced:  # Its line has gone out already.
                    update = replace(update, changes=[c for c in lines if c.alarm != _ALARM])
                    if not update.changes:
                        return
                self._fault_announced = item.message is not None
            elif any((line.alarm, line.state) == (_ALARM, "cleared") for line in lines):
                self._fault_announced = False
            if update.time_s < self.quiet_until_s:
                update = replace(update, catching_up=True)
            self._time_s, self._position = update.time_s, update.position
            self._put(update)

    def _put(self, update: Update) -> None:
        for mailbox in self.mailboxes:
            mailbox.put(update)

    def _line(self, message: str) -> AlarmChange:
        info = self.pipeline.info
        start = info.start_time if info else None
        return AlarmChange(
            self._time_s,
            start + timedelta(seconds=self._time_s) if start else None,
            _ALARM,
            "raised",
            "high",
            "technical",
            None,
            None,
            message,
            self.pipeline.alarms.settings.bed,
        )
