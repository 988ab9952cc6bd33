"""The worker thread: from the ring, through the engine, to the hub."""

import math
import threading
import time

from devices.protocol import End, Fault
from monitor.pipeline.inputs import Input, Restart
from monitor.pipeline.pipeline import length_of
from monitor.runtime.compiling import prepare_kernels
from monitor.runtime.errors import described
from monitor.runtime.hub import Hub
from monitor.runtime.ring import Ring

RECOVERED_AFTER_S = 10  # Seconds of readings from a restarted engine before its alarm clears.
_PART = "The engine"


class Worker:
    """An exception in the engine costs its history, not the monitoring: it is started afresh."""

    def __init__(
        self, ring: Ring, hub: Hub, ready: threading.Event, live: bool, frame_s: float
    ) -> None:
        self.alive_at = time.monotonic()
        self.trouble: str | None = None  # Why the engine failed, until it has recovered.
        self.failure: str | None = None  # The last failure, even if it has passed.
        self.done = threading.Event()
        self.hurry = threading.Event()  # Once it is set, the consumers are not waited for.
        self._ring = ring
        self._hub = hub
        self.ready = ready
        self._live = live
        self._frame_s = frame_s
        self._good_s = 0

    def run(self) -> None:
        """The thread's body."""
        try:
            if not self.ready.is_set():
                prepare_kernels(self._hub.pipeline.alarms.settings.engine_options())
        except Exception as error:
            self._fail(error)
        self.alive_at = time.monotonic()
        self.ready.set()
        item = None
        while not isinstance(item, End):
            self.alive_at = time.monotonic()
            if self._may_go_on() and (item := self._ring.take(self._frame_s)):
                self._process(item)
        self.done.set()

    def _may_go_on(self) -> bool:
        if self._live or self.hurry.is_set():
            return True
        return all(mailbox.wait_for_room(self._frame_s) for mailbox in self._hub.mailboxes)

    def _process(self, item: Input) -> None:
        try:
            readings, ended = self._hub.pipeline.analyse(item)
        except Exception as error:
            self._fail(error)
            self._restart_after(item)
            readings, ended = (), ()
        self._hub.judge(item, readings, ended)
        self._good_s += len(readings)
        if self.trouble and self._good_s >= RECOVERED_AFTER_S:
            self.trouble = None
            self._hub.judge(Fault("engine_fault", None, part=_PART))

    def _fail(self, error: Exception) -> None:
        self._good_s = 0
        self.failure = self.trouble = f"The analysis failed ({described(error)})"
        self._hub.judge(Fault("engine_fault", self.trouble, part=_PART))

    def _restart_after(self, item: Input) -> None:
        pipeline = self._hub.pipeline
        if pipeline.info is None or isinstance(item, End):
            return
        restart = Restart(math.ceil((pipeline.position + length_of(item)) / pipeline.info.rate_hz))
        try:
            ended = pipeline.analyse(restart)[1]
        except Exception as error:
            self._fail(error)
        else:
            self._hub.judge(restart, (), ended)
