"""Sources and waits for the tests of the engine, the runtime and sessions."""

import math
import queue
import subprocess
import sys
import time
from functools import cache

import numpy as np

from devices.protocol import End, Samples, SourceInfo, SourceOptions
from devices.simulator import Simulator

COMMAND = [sys.executable, "-m", "monitor"]


def command(*words, **options):
    """Run eeg-monitor in a process of its own."""
    options = {"capture_output": True, "text": True, "stdin": subprocess.DEVNULL, **options}
    return subprocess.run([*COMMAND, *map(str, words)], **options)


@cache
def simulated(seconds=60, rate_hz=128.0, channels=("Fp1", "Fp2"), scenario="awake"):
    """The first samples of a scenario, in µV."""
    device = Simulator(scenario, options=SourceOptions(channels, rate_hz=rate_hz))
    device.open()
    parts, wanted = [], math.ceil(seconds * rate_hz)
    while sum(map(len, parts)) < wanted:
        if isinstance(packet := device.read(0), Samples):
            parts.append(packet.data)
    samples = np.concatenate(parts)[:wanted].astype(float)
    samples.flags.writeable = False
    return samples


def described(rate_hz=128.0, labels=("Fp1", "Fp2"), kind="replay", **more):
    return SourceInfo("test", kind, rate_hz, tuple(labels), (1.0,) * len(labels), **more)


def table(readings):
    return np.array([[reading.time_s, *reading.values.values()] for reading in readings])


class Stored:
    """A source that gives these inputs."""

    live, status = False, ""

    def __init__(self, info, *inputs):
        self._info, self._inputs = info, inputs

    def open(self):
        self._left = iter(self._inputs)
        return self._info

    def read(self, timeout_s):
        return next(self._left, End())

    def close(self):
        pass


class Live:
    """A live source that gives what the test sends. An exception that is sent is raised."""

    live, status = True, ""

    def __init__(self, info=None):
        self.info = info or described(kind="live")
        self._packets = queue.SimpleQueue()
        self._sent_s = 0

    def send(self, *packets):
        for packet in packets:
            self._packets.put(packet)

    def send_eeg(self, seconds):
        for second in range(self._sent_s, self._sent_s + seconds):
            self.send(Samples(simulated()[second % 60 * 128 :][:128]))
        self._sent_s += seconds

    def open(self):
        return self.info

    def read(self, timeout_s):
        try:
            packet = self._packets.get(timeout=timeout_s)
        except queue.Empty:
            return None
        if isinstance(packet, Exception):
            raise packet
        return packet

    def close(self):
        pass


class Watcher:
    """Gathers a monitor's updates until something holds."""

    def __init__(self, monitor):
        self.updates = []
        self.mailbox = monitor.subscribe()

    def until(self, holds, meanwhile=None):
        deadline = time.monotonic() + 120
        while not holds():
            assert time.monotonic() < deadline, self.lines
            if meanwhile:
                meanwhile()
            self.updates += self.mailbox.take(0.1)

    def until_line(self, alarm, state, meanwhile=None):
        def found():
            return [c for c in self.changes if (c.alarm, c.state) == (alarm, state)]

        self.until(found, meanwhile)
        return found()[0]

    def until_read(self, time_s):
        self.until(lambda: self.readings and self.readings[-1].time_s >= time_s)

    def until_end(self):
        self.until(lambda: self.updates and isinstance(self.updates[-1].input, End))

    @property
    def readings(self):
        return [reading for update in self.updates for reading in update.readings]

    @property
    def events(self):
        return [event for update in self.updates for event in update.events]

    @property
    def changes(self):
        return [change for update in self.updates for change in update.changes]

    @property
    def lines(self):
        return [change.line() for change in self.changes]
