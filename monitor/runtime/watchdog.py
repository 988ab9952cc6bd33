"""The watchdog thread: it depends on none of the parts that it watches."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

from devices.protocol import Fault
from monitor.alarms.inputs import Tick
from monitor.engine.signal.gaps import NO_SIGNAL_AFTER_S
from monitor.pipeline.inputs import Source
from monitor.runtime.acquisition import Acquisition, LiveAcquisition
from monitor.runtime.errors import described
from monitor.runtime.hub import Hub
from monitor.runtime.ring import Ring
from monitor.runtime.worker import Worker

PERIOD_S = 0.2
STALLED_AFTER_S = 4.0
LONGEST_START_S = 180.0  # A live analysis that has not started by then counts as stalled.
BEHIND_S = 5.0  # A live analysis that is this far behind, for this long, is an overrun.
OVERRUN_SHOWN_S = 10.0
REWORD_AFTER_S = 2.0  # A fault's message may change this often. Each change is recorded.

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
        self._checks: int | None = None
        self._findings: dict[int, Fault] = {}  # The last answer of each probe.
        self._reported: dict[tuple[str, str], tuple[Fault, float]] = {}  # By alarm and part.
        self._source_status = ""
        self._ticked_at = self._kept_up_at = time.monotonic()
        self._dropped = 0
        self._dropped_at = 0.0

    def work_in_hand(self) -> int | None:
        """The number of the check that is under way or due, or None before the first."""
        return self._checks

    def run(self) -> None:
        """The thread's body. It begins when the kernels are ready."""
        self._worker.ready.wait(LONGEST_START_S if self._live else None)
        self._kept_up_at, self._checks = time.monotonic(), 0
        while not self._worker.done.wait(PERIOD_S):
            self.check(time.monotonic())
            self._checks += 1

    def check(self, now: float) -> None:
        """Look at everything once."""
        stalled = now - self._worker.alive_at > STALLED_AFTER_S
        probes: list[Probe] = [partial(self._stall, stalled), *self._probes]
        if self._live:
            probes += [partial(self._device, self._live), partial(self._overrun, now, stalled)]
        self._report(self._ask(probes), now)
        if self._live:
            self._tick(self._live, now, stalled)

    def _ask(self, probes: Sequence[Probe]) -> list[Fault]:
        """A probe that raises is a fault of its own, and its last answer still holds."""
        broken = Fault("engine_fault", None, part="The watchdog")
        for number, probe in enumerate(probes):
            try:
                fault = probe()
                self._findings[number] = replace(fault, part=fault.part or f"Probe {number}")
            except Exception as error:
                message = f"The monitor cannot check one of its parts ({described(error)})"
                broken = replace(broken, message=message)
        return [*self._findings.values(), broken]

    def _report(self, findings: Sequence[Fault], now: float) -> None:
        faults = {(fault.alarm, fault.part): fault for fault in findings if fault.message}
        for key, fault in faults.items():
            before, reported_at = self._reported.get(key, (None, now))
            reworded = fault != before and now - reported_at >= REWORD_AFTER_S
            if before is None or fault.priority != before.priority or reworded:
                self._reported[key] = fault, now
                self._hub.judge(fault)
        # Clearing comes last, so that an alarm stands without a break when its cause changes.
        for alarm, part in [key for key in self._reported if key not in faults]:
            del self._reported[alarm, part]
            self._hub.judge(Fault(alarm, None, part=part))

    def _stall(self, stalled: bool) -> Fault:
        # A worker that waits for a stalled alarm logic has been announced already.
        at_fault = stalled and self._hub.responsive
        message = "The analysis has stalled: there are no readings" if at_fault else None
        return Fault("engine_fault", message, part="The worker")

    def _device(self, live: LiveAcquisition) -> Fault:
        try:
            self._source_status = self._source.status
        except Exception as error:
            self._source_status = f"The source cannot say why ({described(error)})"
        return Fault("engine_fault", live.trouble, part="The source")

    def _overrun(self, now: float, stalled: bool) -> Fault:
        if self._ring.dropped > self._dropped:
            self._dropped, self._dropped_at = self._ring.dropped, now
        if stalled or self._ring.backlog_s < BEHIND_S:
            self._kept_up_at = now
        message = None
        if self._dropped and now - self._dropped_at < OVERRUN_SHOWN_S:
            message = f"The analysis cannot keep up: {self._dropped} samples were lost"
        elif now - self._kept_up_at > BEHIND_S:
            message = f"The analysis is {self._ring.backlog_s:.0f} s behind the EEG"
        return Fault("overrun", message, part="The worker")

    def _tick(self, live: LiveAcquisition, now: float, stalled: bool) -> None:
        """Without readings, only a tick each second lets alarms escalate and sound again."""
        time_s, silent_s = live.silence()
        no_readings = silent_s >= 1 or stalled or self._worker.trouble
        if not no_readings or now - self._ticked_at < 1 - PERIOD_S / 2:
            return
        self._ticked_at = now
        message = None
        if silent_s >= NO_SIGNAL_AFTER_S:
            message = ". ".join(filter(None, [f"No EEG for {silent_s:.0f} s", self._source_status]))
        wall_time = None if live.started else datetime.now().astimezone()
        self._hub.judge(Tick(round(time_s + silent_s, 3), message, wall_time))
