"""72 h of simulated EEG with faults, at full speed, through the threads and the recorder."""

import math
import tempfile
import time
import zlib
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import Material, row
from devices.protocol import Packet, Samples
from devices.simulator import Simulator
from monitor.pipeline.inputs import Input
from monitor.pipeline.pipeline import length_of
from monitor.runtime.consumer import ConsumerThread
from monitor.runtime.mailbox import Mailbox
from monitor.runtime.monitor import Monitor
from monitor.session.reader import Session
from monitor.session.recorder import Recorder
from monitor.settings.schema import Settings

HOURS = 72
_SCENARIO_S = 1200


class Tally:
    """The number of samples, the position including gaps, and a checksum of the values."""

    def __init__(self) -> None:
        self.samples = self.position = self.checksum = 0

    def add(self, item: Input) -> None:
        self.position += length_of(item)
        if isinstance(item, Samples):
            self.samples += len(item.data)
            self.checksum = zlib.crc32(np.ascontiguousarray(item.data, np.float32), self.checksum)


class TalliedSimulator(Simulator):
    """Tallies what it sends."""

    tally = Tally()

    def read(self, timeout_s: float) -> Packet:
        packet = super().read(timeout_s)
        self.tally.add(packet)
        return packet


def run(material: Material) -> None:
    source, settings = TalliedSimulator("faults", repeats=HOURS * 3600 // _SCENARIO_S), Settings()
    with tempfile.TemporaryDirectory() as folder:
        recorder = Recorder(Path(folder, "soak"), settings)
        monitor = Monitor(source, settings, speed=math.inf)
        consumer = ConsumerThread(
            "Recording", recorder, Mailbox(), "recording_failed", finish=recorder.close
        )
        monitor.subscribe(consumer.mailbox)
        monitor.probes.append(consumer.probe)
        started, sizes, process = time.perf_counter(), [], psutil.Process()
        monitor.start()
        while not monitor.wait(0.1):
            if monitor.time_s >= 3600:
                sizes.append(process.memory_info().rss / 1e6)
        monitor.stop()
        consumer.close()
        taken_s = time.perf_counter() - started
        stored = Tally()
        with Session(recorder.path) as session:
            for item in session.inputs():
                stored.add(item)
            readings = sum(1 for _ in session.readings())
        gigabytes = recorder.path.stat().st_size / 1e9
    complete = vars(stored) == vars(source.tally) and readings == HOURS * 3600
    passed = complete and not (monitor.failure or monitor.error or consumer.trouble)
    measured = (
        f"{stored.samples:,} of {source.tally.samples:,} samples stored, checksum "
        f"{'equal' if complete else 'DIFFERENT'}, {readings:,} readings, "
        f"{gigabytes:.2f} GB, in {taken_s:.0f} s"
    )
    row(f"Soak, {HOURS} h of 4 channels with faults", measured, "all", passed)
    growth = max(sizes) - sizes[0]
    row(
        "Soak, memory after the first hour",
        f"{sizes[0]:.0f} MB, then at most {growth:.1f} MB more",
        "10 MB",
        growth < 10,
    )
