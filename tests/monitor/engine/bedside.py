"""Simulated patients and what can spoil their EEG, for the tests of depth and quality."""

from functools import cache

import numpy as np
from scipy import signal

from devices.protocol import Samples, SourceInfo, SourceOptions
from devices.simulator import Simulator
from monitor.engine.engine import Engine

RATE_HZ = 128


@cache
def _operation():
    simulator = Simulator("anaesthesia", 3, SourceOptions(("Fp1", "Fp2"), rate_hz=RATE_HZ))
    simulator.open()
    parts = []
    while sum(map(len, parts)) < 560 * RATE_HZ:
        packet = simulator.read(0)
        assert isinstance(packet, Samples)
        parts.append(packet.data)
    x = np.concatenate(parts, dtype=float).T
    return x - x.mean(axis=1, keepdims=True)


def awake(seconds, channel=0):
    assert seconds <= 120
    return _operation()[channel, : seconds * RATE_HZ].copy()


def asleep(seconds, channel=0):
    assert seconds <= 330
    return _operation()[channel, 230 * RATE_HZ : (230 + seconds) * RATE_HZ].copy()


def times(seconds):
    return np.arange(seconds * RATE_HZ) / RATE_HZ


def during(x, start_s, end_s):
    time_s = np.arange(len(x)) / RATE_HZ
    return (time_s >= start_s) & (time_s < end_s)


def noise(seconds, rms_uv, band_hz=None, seed=0):
    x = np.random.default_rng(seed).normal(size=seconds * RATE_HZ)
    if band_hz:
        x = signal.sosfilt(signal.butter(4, band_hz, "bandpass", fs=RATE_HZ, output="sos"), x)
    return rms_uv * x / x.std()


def pulses(seconds, height_uv, period_s, width_s):
    return height_uv * np.exp(-(((times(seconds) % period_s - period_s / 2) / width_s) ** 2) / 2)


def heartbeat(seconds, height_uv):
    return pulses(seconds, height_uv, 0.83, 0.014)


class Watched:
    """The engine's output for channels in µV. `watched[column][i]` is from i to i + 1 s."""

    def __init__(self, *channels, labels=None, rate_hz=RATE_HZ):
        labels = labels or ("Fp1", "Fp2", "O1")[: len(channels)]
        engine = Engine(SourceInfo("test", "replay", rate_hz, labels, (1.0,) * len(labels)))
        self.readings = engine.feed(np.column_stack(channels))
        self._events = [e for r in self.readings for e in r.closed_events] + list(engine.finish())

    def __getitem__(self, column):
        return np.array([reading.values[column] for reading in self.readings])

    def events(self, kind):
        return [event for event in self._events if event.type == kind]

    def fault(self, name):
        """The times at which it stood."""
        return [reading.time_s for reading in self.readings if name in reading.faults]

    @property
    def faults(self):
        return {name for reading in self.readings for name in reading.faults}
