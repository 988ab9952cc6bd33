"""A case: a monitor with its recorder, loudspeaker and other outputs. Both front ends run one."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from devices.protocol import SourceInfo
from monitor.alarms.inputs import Action
from monitor.alarms.model import Alarm
from monitor.outputs.command import Hook
from monitor.outputs.sound import Loudspeaker
from monitor.pipeline.pipeline import Pipeline, Update
from monitor.runtime.armed import ArmedFlag
from monitor.runtime.consumer import ConsumerThread, has_news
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
    overrides: Mapping[str, Any] = field(default_factory=dict)  # settings given as options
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
            source.open()  # so that a bad file is refused now
            source.close()
        hook = Hook(request.on_alarm) if request.on_alarm is not None else None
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
        self.outlets: list[ConsumerThread] = []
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
        self._recording: ConsumerThread | None = None
        if request.record or (source.live and not request.no_record):
            recorder = Recorder(request.record, settings)
            self.session_path = recorder.path
            self._recording = ConsumerThread(
                "Recording", recorder, Mailbox(), "recording_failed", finish=recorder.close
            )
            self.attach(self._recording)
        if hook:
            self.attach(
                ConsumerThread(
                    "The --on-alarm command", hook, Mailbox(has_news), stalled_after_s=math.inf
                )
            )
        if source.live:
            mailbox = Mailbox(
                lambda update: (
                    bool(update.readings) or isinstance(update.input, SourceInfo | Action)
                )
            )
            self.attach(ConsumerThread("Remembering the arming", self._remember_arming, mailbox))
        self._wakefulness = Wakefulness(screen) if source.live else None
        self.loudspeaker = None if request.mute else Loudspeaker(self._to_sound)

    @property
    def recording_trouble(self) -> str | None:
        """Why the session is not being written or, once closed, is incomplete."""
        return self._recording.trouble if self._recording else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is wrong but is no alarm, such as a missing audio device. Keep these shown."""
        parts = (self.loudspeaker, self._wakefulness)
        return tuple(part.problem for part in parts if part and part.problem)

    def attach(self, outlet: ConsumerThread) -> None:
        """Add a consumer, before `start`. The watchdog looks after it, and `close` closes it."""
        self.outlets.append(outlet)
        self.monitor.subscribe(outlet.mailbox)
        self.monitor.probes.append(outlet.probe)

    def start(self) -> None:
        """Begin monitoring."""
        self.monitor.start()

    def close(self, finished: bool = False) -> None:
        """Stop, and let every output finish. After `finished` comes another patient."""
        self.ended_by_user |= finished
        self.monitor.stop()
        for part in (self.loudspeaker, *self.outlets, self.publishing, self._wakefulness):
            if part:
                part.close()
        if finished and self._armed:
            self._armed.set(False)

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


def _saved_settings(source: str) -> Path | None:
    """What was saved from the dashboard applies unasked, except to a session, which has its own."""
    saved = saved_settings_path()
    return saved if os.path.isfile(saved) and not is_session(Path(source)) else None
