"""A case: a monitor with its recorder, loudspeaker and other outputs. Both front ends run one."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from devices.protocol import Attended, Fault, SourceInfo
from monitor.alarms.inputs import Action
from monitor.alarms.model import OUTPUT_FAILED, Alarm, highest
from monitor.outputs.command import COMMAND_NAME, AlarmCommand
from monitor.outputs.sound import Loudspeaker
from monitor.pipeline.pipeline import Pipeline, Update
from monitor.runtime.armed import ArmedFlag
from monitor.runtime.consumer import ConsumerThread, has_alarm_changes
from monitor.runtime.mailbox import Mailbox
from monitor.runtime.monitor import Monitor
from monitor.runtime.publishing import Publishing
from monitor.runtime.wakefulness import Wakefulness
from monitor.session.recorded import RecordedPipeline, shows_as_recorded
from monitor.session.recorder import Recorder
from monitor.session.schema import is_session
from monitor.settings.files import saved_settings_path
from monitor.sources.opening import prepare


@dataclass(frozen=True)
class Request:
    """What the user asked to monitor, and how."""

    source: str
    config: Path | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)  # Settings given as options.
    speed: float = 1.0
    duration_s: float | None = None
    record: Path | None = None
    no_record: bool = False
    mute: bool = False
    network: bool = False
    publish: bool = False
    on_alarm: str | None = None
    mqtt: str | None = field(default=None, repr=False)  # The broker's URL.
    recompute: bool = False  # Whether the dashboard gives today's opinion of a stored session.


class Case:
    """Building one raises InputError for bad input and starts nothing that reads the source."""

    def __init__(self, request: Request, screen: bool) -> None:
        self.config = request.config or _saved_settings(request.source)
        source, settings = prepare(request.source, self.config, request.overrides, request.network)
        if not source.live:
            source.open()  # A bad file is refused now, before anything starts.
            source.close()
        self._command = None if request.on_alarm is None else AlarmCommand(request.on_alarm)
        self._attended = source if isinstance(source, Attended) else None
        self.request = request
        self.ended_by_user = False  # Unlike a signal, this says that nobody needs watching now.
        # A new recording names today's models, so it must hold their results.
        recompute = request.recompute or not screen or request.record is not None
        self.as_recorded = shows_as_recorded(
            request.source, request.config, request.overrides, recompute
        )
        self.monitor = Monitor(
            source,
            settings,
            speed=request.speed,
            duration_s=request.duration_s,
            screen=screen,
            new_pipeline=(
                partial(RecordedPipeline, Path(request.source)) if self.as_recorded else Pipeline
            ),
        )
        self._consumers: list[ConsumerThread] = []
        self._armed: ArmedFlag | None = None
        self.publishing: Publishing | None = None
        if request.publish or request.mqtt is not None:
            self.publishing = Publishing(
                self.monitor,
                request.source,
                lambda: self.ended_by_user,
                lsl=request.publish,
                network=request.network,
                mqtt_url=request.mqtt,
            )
            for consumer in self.publishing.consumers:
                self.attach(consumer)
        self.session_path: Path | None = None
        if request.record or (source.live and not request.no_record):
            recorder = Recorder(request.record, settings)
            self.session_path = recorder.path
            self.attach(
                ConsumerThread(
                    "Recording", recorder, Mailbox(), "recording_failed", finish=recorder.close
                )
            )
        if self._command:
            self.attach(_command_thread(self._command))
        if source.live:
            name, mailbox = "Saving the armed state", Mailbox(_may_change_arming)
            self.attach(ConsumerThread(name, self._remember_arming, mailbox, "recording_failed"))
        self._wakefulness = Wakefulness(screen) if source.live else None
        self.loudspeaker = None if request.mute else Loudspeaker(self._to_sound)
        if source.live:
            self.monitor.probes.append(self._probe_sound)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is wrong but is no alarm, such as a missing audio device. Keep these shown."""
        parts = (self.loudspeaker, self._wakefulness)
        problems = [part.problem for part in parts if part]
        return tuple(filter(None, [*problems, self._attended.warning if self._attended else None]))

    @property
    def close_troubles(self) -> list[str]:
        """Once it is closed: what could not be written or delivered. Any of it fails the run."""
        return list(filter(None, (consumer.trouble for consumer in self._consumers)))

    def attach(self, consumer: ConsumerThread) -> None:
        """Add a consumer, before `start`. The watchdog looks after it, and `close` closes it."""
        self._consumers.append(consumer)
        self.monitor.subscribe(consumer.mailbox)
        self.monitor.probes.append(consumer.probe)

    def start(self) -> None:
        """Begin monitoring."""
        self.monitor.start()

    def close(self, finished: bool = False) -> None:
        """Stop, and let every output finish. `finished` means that the case is over."""
        self.ended_by_user |= finished
        self.monitor.stop()
        for consumer in self._consumers:
            consumer.mailbox.close()  # They all finish at the same time.
        for part in (self.loudspeaker, *self._consumers, self.publishing, self._wakefulness):
            if part:
                part.close()
        if finished and self._armed:
            self._armed.set(False)

    def stop_waiting(self) -> None:
        """Cut short the wait in `close` for undelivered lines. A signal handler may call it."""
        if self._command:
            self._command.stop_waiting()

    def _probe_sound(self) -> Fault:
        """Losing the sound is an alarm. Never having had any is only a warning."""
        loudspeaker = self.loudspeaker
        problem = loudspeaker.problem if loudspeaker and loudspeaker.has_worked else None
        alarms = self.monitor.status.alarms
        unheard = (a.priority for a in alarms if a.name != OUTPUT_FAILED and not a.acknowledged)
        message = problem and problem.rstrip(".")
        return Fault(OUTPUT_FAILED, message, part="The loudspeaker", priority=highest(unheard))

    def _to_sound(self) -> tuple[Alarm | None, float]:
        monitor = self.monitor
        return monitor.status.sounding if monitor.playing else None, monitor.settings.volume

    def _remember_arming(self, updates: list[Update]) -> None:
        for update in updates:
            if isinstance(update.input, SourceInfo):
                self._armed = ArmedFlag(update.input.name)
                if self._armed.was_armed() and self.monitor.status.armed is False:
                    self.monitor.act(Action("arm", "restarted in mid-case"))
        if self._armed and updates:
            self._armed.set(bool(self.monitor.status.armed))


def _command_thread(command: AlarmCommand) -> ConsumerThread:
    """The command keeps its own time limits, so it never counts as stalled."""
    return ConsumerThread(
        COMMAND_NAME,
        command,
        Mailbox(has_alarm_changes),
        stalled_after_s=math.inf,
        finish=command.close,
        poll_s=0.2,
    )


def _may_change_arming(update: Update) -> bool:
    return bool(update.readings) or isinstance(update.input, SourceInfo | Action)


def _saved_settings(source: str) -> Path | None:
    """What was saved from the dashboard applies unasked, except to a session, which has its own."""
    saved = saved_settings_path()
    return saved if os.path.isfile(saved) and not is_session(Path(source)) else None
