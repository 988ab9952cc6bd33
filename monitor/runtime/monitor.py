"""One source being monitored: its threads, and what the user can do to them."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from devices.protocol import End, Marker, SourceInfo
from monitor.alarms.inputs import Action
from monitor.alarms.model import AlarmStatus
from monitor.engine.engine import warm_up
from monitor.pipeline.inputs import AddIndices, SetSensitivity, Source
from monitor.pipeline.pipeline import Pipeline
from monitor.runtime.acquisition import Acquisition, LiveAcquisition, ReplayAcquisition
from monitor.runtime.hub import Hub
from monitor.runtime.mailbox import Mailbox
from monitor.runtime.pacer import Pacer
from monitor.runtime.ring import Ring
from monitor.runtime.sentinel import Sentinel
from monitor.runtime.watchdog import Probe, Watchdog
from monitor.runtime.worker import Worker
from monitor.settings.schema import Settings

_FRAME_S = {True: 0.04, False: 0.25}  # How often samples are passed on, with and without a screen.
_JOIN_S = 5.0


class Monitor:
    """Subscribe, then start. Any one thread may call its methods, and none blocks for long.

    Each mailbox gets a SourceInfo, the updates and an End. After a seek backwards it gets them all
    again, so a SourceInfo means: forget what came before.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        *,
        speed: float = 1.0,
        duration_s: float | None = None,
        screen: bool = False,
        ring_s: float | None = None,
        new_pipeline: Callable[[Settings, bool], Pipeline] = Pipeline,
    ) -> None:
        self.source = source
        self.duration_s = duration_s
        self.ready = threading.Event()  # Set once the kernels are compiled.
        self.pacer = Pacer(speed)
        self.probes: list[Probe] = []
        self._screen = screen
        self._ring_s = ring_s
        self._settings = settings  # As the user last set them. A replay restarts from these.
        self._new_pipeline = new_pipeline
        self._markers: list[Marker] = []  # The user's own, to put back after a seek backwards.
        self._hub = Hub(new_pipeline(settings, screen))
        self._threads: list[threading.Thread] = []
        self._assemble()

    @property
    def live(self) -> bool:
        """Whether a patient may be on the other end."""
        return self.source.live

    @property
    def info(self) -> SourceInfo | None:
        """None until the source has been found."""
        return self._hub.pipeline.info

    @property
    def settings(self) -> Settings:
        """Those in force."""
        return self._hub.pipeline.alarms.settings

    @property
    def status(self) -> AlarmStatus:
        """The alarms as they stand."""
        return self._hub.status

    @property
    def time_s(self) -> float:
        """The sample clock."""
        return self._hub.pipeline.alarms.time_s

    @property
    def playing(self) -> bool:
        """False while a replay is paused, seeking or over: its alarms are then silent."""
        seeking = self.time_s < self._hub.quiet_until_s
        return not (seeking or self.pacer.paused or self._worker.done.is_set())

    @property
    def ran_out(self) -> bool:
        """Whether the source came to its own end, or the duration was reached."""
        return self._acquisition.ran_out

    @property
    def responsive(self) -> bool:
        """False while nothing keeps `status` up to date."""
        return self._hub.responsive

    @property
    def error(self) -> Exception | None:
        """What stopped the source, if not its end. An InputError is the user's to mend."""
        return self._acquisition.error

    @property
    def failure(self) -> str | None:
        """How a part of the monitor failed, even if monitoring went on."""
        return self._hub.failure or self._worker.failure or self._acquisition.failure

    def subscribe(self, mailbox: Mailbox | None = None) -> Mailbox:
        """A replay waits for each open mailbox, so empty it or close it."""
        mailbox = mailbox or Mailbox()
        self._hub.mailboxes = (*self._hub.mailboxes, mailbox)
        return mailbox

    def start(self) -> None:
        """Start the threads. The worker first compiles the kernels, and then sets `ready`."""
        watchdog = Watchdog(
            self.source, self._acquisition, self._ring, self._worker, self._hub, self.probes
        )
        self._threads = [
            _thread("acquisition", self._acquisition.run),
            _thread("worker", self._worker.run),
            _thread("watchdog", watchdog.run),
        ]
        _thread("sentinel", partial(Sentinel(self._hub, watchdog).run, self._worker.done))

    def wait(self, timeout_s: float | None = None) -> bool:
        """True once the source has ended and all of it has been judged."""
        return self._worker.done.wait(timeout_s)

    def stop(self) -> None:
        """End the run. A thread that is stuck is left behind; the consumers still get their End."""
        if not self._threads:
            return
        acquisition, worker, watchdog = self._threads
        self._threads = []
        self._acquisition.stop.set()
        self._worker.hurry.set()
        acquisition.join(_JOIN_S)
        if acquisition.is_alive():
            self._ring.put(End())
        worker.join(_JOIN_S if self.ready.is_set() else 0)
        if not self._worker.done.is_set():
            if self.ready.is_set():
                self._worker.failure = "The analysis stalled"
            self._hub.end()
            self._worker.done.set()
        watchdog.join(_JOIN_S if self.ready.is_set() else 0)

    def act(self, action: Action) -> None:
        """Acknowledge, pause, arm, mark or change limits: at once, and on the record."""
        self._hub.act(action)
        if action.kind in ("marker", "emergence") and not self.live:
            self._markers.append(Marker(self.time_s, action.text or action.kind))
        if action.settings:
            if action.settings.seizure_sensitivity != self._settings.seizure_sensitivity:
                self._ring.put(SetSensitivity(action.settings.seizure_sensitivity))
            self._settings = action.settings
            self._include(action.settings)

    def add_indices(self, names: tuple[str, ...]) -> None:
        """Compute these too, as soon as their kernels are compiled."""
        indices = tuple(dict.fromkeys((*self.settings.indices, *names)))
        self.act(Action("settings", settings=self.settings.changed({"indices": indices})))

    def seek(self, time_s: float) -> None:
        """Go to a moment of a replay by analysing all up to it, so readings are as if played."""
        if self.live:
            raise ValueError("a live source cannot seek")
        if time_s < self.time_s + self._ring.backlog_s or self._worker.done.is_set():
            self.stop()
            mailboxes, self._hub.mailboxes = self._hub.mailboxes, ()
            self._hub = Hub(self._new_pipeline(self._settings, self._screen))
            self._hub.mailboxes = mailboxes
            self._assemble()
        self._hub.quiet_until_s = time_s - 0.1  # samples need not fall on the moment itself
        self.pacer.change(hurry_until_s=time_s)
        if not self._threads:
            self.start()

    def _assemble(self) -> None:
        frame_s = _FRAME_S[self._screen]
        self._ring = Ring(self._ring_s)
        self._included = set(self._settings.engine_options().indices)
        self._worker = Worker(self._ring, self._hub, self.ready, self.live, frame_s)
        parts = self.source, self._ring, self.ready, self.duration_s, frame_s
        self._acquisition: Acquisition = (
            LiveAcquisition(*parts)
            if self.live
            else ReplayAcquisition(*parts, self.pacer, tuple(self._markers))
        )

    def _include(self, settings: Settings) -> None:
        options, ring = settings.engine_options(), self._ring
        if new := tuple(name for name in options.indices if name not in self._included):
            self._included.update(new)

            def compile_then_add() -> None:
                warm_up(replace(options, indices=new))
                ring.put(AddIndices(new))

            _thread("compiler", compile_then_add)


def _thread(name: str, body: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=body, name=name, daemon=True)
    thread.start()
    return thread
