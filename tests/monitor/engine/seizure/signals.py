"""Test signals, made otherwise than those of training."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np

from monitor.engine.engine import Engine
from monitor.engine.options import EngineOptions
from tests.monitor.fakes import described, simulated

RATE = 128
FIRST_RELEASE_MODEL = Path(__file__).with_name("first_release_model.json")
TEN_TWENTY = tuple("Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split())  # noqa: SIM905


def awake(seconds, labels=("Fp1",)):
    """Resting EEG, there and back again for as long as it is wanted."""
    once = simulated(150, channels=labels)
    return np.pad(once, ((0, seconds * RATE), (0, 0)), "reflect")[: seconds * RATE]


def spike_waves(seconds, rate_hz=3.0, size_uv=120):
    time_s = np.arange(seconds * RATE) / RATE
    phase = 2 * np.pi * (rate_hz * time_s + 0.15 * np.sin(0.9 * time_s))
    x = 0.5 * np.sin(phase) + 1.3 * np.exp(14 * (np.cos(phase + 1) - 1))
    return size_uv * (x - x.mean())


def with_seizure(before_s, during_s, after_s, labels=("Fp1",), where=(0,)):
    x = awake(before_s + during_s + after_s, labels)
    for channel in where:
        x[before_s * RATE : (before_s + during_s) * RATE, channel] += spike_waves(during_s)
    return x


def watch(x, labels=("Fp1",), rate_hz=RATE, start_s=0, **options):
    engine = Engine(described(float(rate_hz), labels), EngineOptions(**options), start_s=start_s)
    readings = engine.feed(x)
    events = [*(event for reading in readings for event in reading.closed_events), *engine.finish()]
    columns = {name: np.array([r.values[name] for r in readings]) for name in engine.columns}
    return SimpleNamespace(
        readings=readings, events=[e for e in events if e.type == "sz"], **columns
    )
