from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest

from devices.protocol import End, Fault, Gap, Marker, Samples
from monitor.alarms.inputs import Action, Tick
from monitor.pipeline.inputs import AddIndices, Restart
from monitor.pipeline.pipeline import Pipeline
from monitor.session.recorder import Recorder
from monitor.settings.schema import Settings
from tests.monitor.fakes import described, simulated

NASTY = "=cmd|'); DROP TABLE events; --\t\x1b[2J 10 µg"


def eventful_inputs():
    """One of every kind of input."""
    x = simulated(120).astype(np.float32)
    stamps = 5000 + np.arange(len(x)) / 128

    def eeg(start_s, stop_s):
        edges = [*range(start_s * 128, stop_s * 128, 50), stop_s * 128]
        return [Samples(x[a:b], stamps[a:b]) for a, b in pairwise(edges)]

    started = datetime.fromisoformat("2026-03-02T09:00:00+01:00")
    return [
        Tick(3.0, "No EEG yet", started),
        described(kind="live", start_time=started),
        *eeg(0, 30),
        Action("marker", NASTY),
        Action("arm"),
        Action("acknowledge"),
        Tick(33.5, "No EEG for 3 s"),
        Gap(5 * 128),
        Marker(36.0, "incision"),
        *eeg(35, 60),
        Action(
            "settings", settings=Settings(bed="2", alarms={"sample_entropy_high": {"limit": 0.1}})
        ),
        AddIndices(("approximate_entropy",)),
        Action("pause_audio"),
        *eeg(60, 80),
        Fault("engine_fault", "The analysis failed"),
        Restart(81),
        *eeg(80, 100),
        Fault("engine_fault", None),
        *eeg(100, 120),
        End(),
    ]


def record(path, inputs, settings=None):
    """Write a session; gives its updates."""
    settings = settings or Settings(bed="2")
    pipeline, recorder = Pipeline(settings), Recorder(path, settings)
    updates = [pipeline.apply(item) for item in inputs]
    for update in updates:
        assert recorder([update]) is None
    assert recorder.close() is None
    return updates


@pytest.fixture
def stored(tmp_path):
    """A session's path, and the updates that made it."""
    path = tmp_path / "case 1?#%.dat"
    return path, record(path, eventful_inputs())
