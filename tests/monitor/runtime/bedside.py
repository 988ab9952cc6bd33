"""A whole case on a virtual clock, in which any part can be made to fail or to stall.

The runtime, the alarm logic and the outputs are the real ones. The amplifier, the engine and
whatever lies outside the process are scripted.
"""

import errno
import json
import math
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from devices.protocol import Gap, Samples
from monitor.alarms.logic import Alarms
from monitor.engine.results import Event, Reading
from monitor.headless import lines
from monitor.outputs import command, sound
from monitor.outputs.tones import SOUND_RATE_HZ
from monitor.pipeline import pipeline
from monitor.runtime import (
    acquisition,
    case,
    consumer,
    hub,
    mailbox,
    monitor,
    pacer,
    ring,
    sentinel,
    watchdog,
    worker,
)
from monitor.settings.schema import Settings
from tests.monitor.fakes import described
from tests.monitor.runtime.virtual_time import VirtualTime

RATE_HZ = 100
PARTS = (
    "open",
    "read",
    "source_status",
    "ring",
    "engine",
    "judging",
    "status",
    "probe",
    "disk",
    "stdout",
    "command",
    "publisher",
    "loudspeaker",
)
_THREADED = (
    *(acquisition, consumer, hub, mailbox, monitor, pacer, ring, sentinel, watchdog, worker),
    *(command, sound, lines),
)


class Bedside:
    """Set `depth`, `seizing` or `silent`, call `fail`, `stall` or `mend`, and then `run`."""

    def __init__(self, seed=0, source=None, request=None, **settings):
        self.clock = VirtualTime(seed)
        self.depth, self.seizing, self.silent = 50.0, False, False
        self.engine_cost_s = 0.0  # For each second of EEG.
        self.broken = {}
        self.received = {"stdout": [], "command": [], "publisher": []}
        self.heard_at = -math.inf
        self._updates, self._stdout = [], b""
        self._patch = pytest.MonkeyPatch()
        self.source = source or _Amplifier(self)
        self._replace_the_surroundings(Settings(**{"armed": True, **settings}))
        options = {"no_record": True, "on_alarm": "true", **(request or {})}
        self.case = case.Case(case.Request("test", **options), screen=False)
        self.monitor = self.case.monitor
        self._attach_outputs()
        self._all = self.monitor.subscribe()

    def start(self):
        self.case.start()
        return self

    def end(self):
        self.clock.end()
        self._patch.undo()
        assert self.clock.crashes == []

    def run(self, seconds):
        self.clock.run(seconds)

    def fail(self, part):
        self.broken[part] = "fails"

    def stall(self, part):
        self.broken[part] = "stalls"

    def mend(self, part):
        self.broken.pop(part, None)

    def act(self, action):
        """On a thread of its own, as the action may be the one that meets a stall."""
        self.clock.spawn(partial(self.monitor.act, action))
        self.run(0.01)

    @property
    def updates(self):
        self._updates += self._all.take()
        return self._updates

    @property
    def lines(self):
        return [json.loads(change.line()) for update in self.updates for change in update.changes]

    def story(self, alarm, output=None):
        """The state and the priority of each line of one alarm."""
        told = self.received[output] if output else self.lines
        return [(line["state"], line["priority"]) for line in told if line["alarm"] == alarm]

    @property
    def standing(self):
        return {alarm.name: alarm for alarm in self.monitor.status.alarms}

    def heard_within(self, seconds):
        return self.clock.now - self.heard_at <= seconds

    def use(self, part, stall_s=None):
        """Each scripted part calls this first."""

        def moving():
            return self.broken.get(part) != "stalls"

        if not (moving() or self.clock.wait(moving, stall_s)):
            raise TimeoutError(f"{part} took too long")
        if part in self.broken:
            raise OSError(errno.ENOSPC, f"{part} is broken")

    def _replace_the_surroundings(self, settings):
        replace = self._patch.setattr
        for module in _THREADED:
            replace(module, "threading", self.clock.threading, raising=False)
            replace(module, "time", self.clock.time, raising=False)
        replace(case, "prepare", lambda *_, **__: (self.source, settings))
        replace(case, "Wakefulness", lambda screen: None)
        replace(case, "Loudspeaker", partial(sound.Loudspeaker, opener=partial(_Speaker, self)))
        replace(pipeline, "Engine", partial(_Engine, self))
        replace(worker, "prepare_kernels", lambda options: self.use("compiler"))
        replace(lines, "os", SimpleNamespace(write=self._write_stdout))
        replace(command, "say", lambda *_: None)
        replace(command.AlarmCommand, "_run", self._run_command)
        self._hazard(Alarms, "on_reading", "judging")
        self._hazard(Alarms, "on_tick", "judging")
        self._hazard(Alarms, "status", "status")
        self._hazard(ring.Ring, "_write", "ring")

    def _hazard(self, owner, name, part):
        method = getattr(owner, name)
        self._patch.setattr(owner, name, lambda *args: self.use(part) or method(*args))

    def _attach_outputs(self):
        def publish(updates):
            self.use("publisher")
            self.received["publisher"] += [json.loads(c.line()) for u in updates for c in u.changes]

        for name, handle, alarm in (
            ("Standard output", lines.JsonLines(self.case, None), "output_failed"),
            ("Publishing", publish, "output_failed"),
            ("Recording", lambda updates: self.use("disk"), "recording_failed"),
        ):
            self.case.attach(consumer.ConsumerThread(name, handle, mailbox.Mailbox(), alarm))
        probe = self.monitor.probes[-1]
        self.monitor.probes[-1] = lambda: self.use("probe") or probe()

    def _write_stdout(self, descriptor, text):
        """It takes a little at a time, as a nearly full disk does."""
        self.use("stdout")
        *whole, self._stdout = (self._stdout + text[:150]).split(b"\n")
        self.received["stdout"] += map(json.loads, whole)
        return len(text[:150])

    def _run_command(self, line):
        self.use("command", command.TIME_LIMIT_S)
        self.received["command"].append(json.loads(line))


class _Amplifier:
    """Its two channels carry the depth, and whether there is a seizure."""

    live = True

    def __init__(self, bedside):
        self._bedside = bedside
        self._due_at = None

    @property
    def status(self):
        self._bedside.use("source_status")
        return "The amplifier is off." if self._bedside.silent else ""

    def open(self):
        self._bedside.use("open")
        self._due_at = self._bedside.clock.now + 0.5
        return described(RATE_HZ, kind="live")

    def read(self, timeout_s):
        bedside, clock = self._bedside, self._bedside.clock
        bedside.use("read")
        if bedside.silent or self._due_at > clock.now + timeout_s:
            return clock.run(timeout_s)
        if missed := int((clock.now - self._due_at) * 2) if clock.now > self._due_at else 0:
            self._due_at += missed / 2
            return Gap(missed * RATE_HZ // 2)
        clock.run(max(0.0, self._due_at - clock.now))
        self._due_at += 0.5
        return Samples(np.full((RATE_HZ // 2, 2), [bedside.depth, bedside.seizing]))

    def close(self):
        pass


class _Engine:
    """Reads each second's values from its last sample."""

    def __init__(self, bedside, info, options, start_s=0, keep_eeg=False):
        self.info, self.options, self.position = info, options, start_s * RATE_HZ
        self.signal = SimpleNamespace(rate_error=0.0)
        self._bedside, self._seizure, self._absent_s = bedside, None, 0

    def feed(self, samples):
        self._bedside.use("engine")
        if cost_s := self._bedside.engine_cost_s * len(samples) / RATE_HZ:
            self._bedside.clock.run(cost_s)
        first, self.position = self.position, self.position + len(samples)
        seconds = range(first // RATE_HZ + 1, self.position // RATE_HZ + 1)
        return [self._read(time_s, *samples[time_s * RATE_HZ - first - 1]) for time_s in seconds]

    def skip(self, samples):
        return self.feed(np.full((max(samples, 0), 2), math.nan))

    def finish(self):
        return ()

    def set_sensitivity(self, level):
        self._bedside.sensitivity = level

    def _read(self, time_s, depth, seizing):
        values = {"depth": depth, "seizure": seizing, "suppression_ratio": 0 * depth}
        values |= {"quality": 100.0, "seizure_burden": 0.0}
        reasons = {"depth": "no EEG"} if math.isnan(depth) else {}
        self._absent_s = self._absent_s + 1 if math.isnan(depth) else 0
        faults = {"no_signal": "No EEG"} if self._absent_s >= 3 else {}
        lasting, ended = (Event("gap", 0, None, 0),) * bool(self._absent_s), ()
        if seizing == 1:
            self._seizure = self._seizure or Event("sz", time_s, None, time_s)
            lasting += (self._seizure,)
        elif seizure := self._seizure:
            ended = (Event("sz", seizure.onset_s, time_s - seizure.onset_s, seizure.onset_s),)
            self._seizure = None
        return Reading(time_s, values, faults, reasons, lasting, ended)


class _Speaker:
    def __init__(self, bedside):
        bedside.use("loudspeaker")
        self._bedside, self._open = bedside, True

    def start(self, stream):
        self._bedside.clock.spawn(partial(self._play, stream))

    def close(self):
        self._open = False

    def _play(self, stream):
        bedside = self._bedside
        while self._open and "loudspeaker" not in bedside.broken:
            if np.frombuffer(stream.send(SOUND_RATE_HZ // 2), np.float32).any():
                bedside.heard_at = bedside.clock.now
            bedside.run(0.5)
