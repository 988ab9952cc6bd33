"""The watchdog thread: it depends on none of the parts that it watches."""

import time
from collections.abc import Callable, Sequence
from datetime import datetime

from devices.protocol import Fault
from monitor.alarms.inputs import Tick
from monitor.engine.signal.gaps import NO_SIGNAL_AFTER_S
from monitor.pipeline.inputs import Source
from monitor.runtime.acquisition import Acquisition, LiveAcquisition
from monitor.runtime.hub import Hub
from monitor.runtime.ring import Ring
from monitor.runtime.worker import Worker

PERIOD_S = 0.2
STALLED_AFTER_S = 4.0
BEHIND_S = 5.0  # a live analysis this far behind, for as long, is an overrun
OVERRUN_SHOWN_S = 10.0

Probe = Callable[[], Fault]


class Watchdog:
    """Raises technical alarms, and keeps the alarms' clock going while no readings come."""

    def __init__(
        self,
        source: Source,
        acquisition: Acquisition,
        ring: Ring,
        worker: Worker,
        hub: Hub,
        probes: Sequence[Probe],
    ) -> None:
        self._source = source
        self._live = acquisition if isinstance(acquisition, LiveAcquisition) else None
        self._ring = ring
        self._worker = worker
        self._hub = hub
        self._probes = probes
        self._standing: set[str] = set()
        self._ticked_at = self._kept_up_at = time.monotonic()
        self._dropped = 0
        self._dropped_at = -OVERRUN_SHOWN_S

    def run(self) -> None:
        """The thread's body."""
        self._kept_up_at = time.monotonic()
        while not self._worker.done.wait(PERIOD_S):
            self.check(time.monotonic())

    def check(self, now: float) -> None:
        """Look at everything once."""
        stalled = now - self._worker.alive_at > STALLED_AFTER_S
        faults = [probe() for probe in self._probes]
        if stalled:
            faults.append(Fault("engine_fault", "The analysis has stalled: there are no readings"))
        if self._live:
            faults += [Fault("engine_fault", self._live.trouble), self._overrun(now, stalled)]
            self._tick(self._live, now, stalled)
        causes = {fault.alarm: fault for fault in faults if fault.message}
        for name in sorted(causes.keys() - self._standing):
            self._hub.judge(causes[name])
        for name in sorted(self._standing - causes.keys()):
            if not (name == "engine_fault" and self._worker.trouble):
                self._hub.judge(Fault(name, None))
        self._standing = set(causes)

    def _overrun(self, now: float, stalled: bool) -> Fault:
        if self._ring.dropped > self._dropped:
            self._dropped, self._dropped_at = self._ring.dropped, now
        if stalled or self._ring.backlog_s < BEHIND_S:
            self._kept_up_at = now
        if self._dropped and now - self._dropped_at < OVERRUN_SHOWN_S:
            return Fault(
                "overrun", f"The analysis cannot keep up: {self._dropped} samples were lost"
            )
        if now - self._kept_up_at > BEHIND_S:
            return Fault("overrun", f"The analysis is {self._ring.backlog_s:.0f} s behind the EEG")
        return Fault("overrun", None)

    def _tick(self, live: LiveAcquisition, now: float, stalled: bool) -> None:
        time_s, silent_s = live.silence()
        if (silent_s < 1 and not stalled) or now - self._ticked_at < 1 - PERIOD_S / 2:
            return
        self._ticked_at = now
        message = None
        if silent_s >= NO_SIGNAL_AFTER_S:
            message = ". ".join(filter(None, [f"No EEG for {silent_s:.0f} s", self._source.status]))
        wall_time = None if live.started else datetime.now().astimezone()
        self._hub.judge(Tick(round(time_s + silent_s, 3), message, wall_time))
