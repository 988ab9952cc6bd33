"""A monitor in another process on a real LSL stream: latency, processor and memory."""

import json
import shutil
import subprocess
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import psutil
import tomli_w

import monitor
from benchmarks.common import COMMAND, Material, row, scratch_home, virtual_display
from devices.lsl.library import load
from kernels.jit import Floats

RATE_HZ = 256
CHUNK = 8
LATENCY_S = 180
FOOTPRINT_S = 60
_FAST_CHANGING = (
    "permutation_entropy",
    "sample_entropy",
    "muscle_power",
    "spectral_edge",
    "seizure",
)


class Sender:
    """Sends in real time from its first consumer on, and notes when each second was completed."""

    def __init__(self, labels: tuple[str, ...], samples: Floats) -> None:
        pylsl = load(network=False)
        self.name = f"benchmark-{uuid.uuid4().hex[:8]}"
        info = pylsl.StreamInfo(self.name, "EEG", len(labels), RATE_HZ, "float32", self.name)
        info.set_channel_labels(list(labels))
        info.set_channel_units("microvolts")
        self.completed_at: dict[int, float] = {}
        self.outlet = pylsl.StreamOutlet(info)
        self._samples = np.ascontiguousarray(samples, np.float32)
        self._stop = threading.Event()

    @contextmanager
    def sending(self) -> Iterator[None]:
        thread = threading.Thread(target=self._send)
        thread.start()
        try:
            yield
        finally:
            self._stop.set()
            thread.join()

    def _send(self) -> None:
        while not self.outlet.wait_for_consumers(0.2):
            if self._stop.is_set():
                return
        started, sent = time.perf_counter(), 0
        while not self._stop.wait(max(0, started + (sent + CHUNK) / RATE_HZ - time.perf_counter())):
            rows = np.arange(sent, sent + CHUNK) % len(self._samples)
            sent += CHUNK
            if sent % RATE_HZ == 0:
                self.completed_at[sent // RATE_HZ] = time.perf_counter()
            self.outlet.push_chunk(self._samples[rows])


def latency(material: Material) -> None:
    labels, samples = material.montage(RATE_HZ)
    _latency("headless", labels, samples, None)
    if shutil.which("Xvfb"):
        with virtual_display() as display:
            _latency("dashboard", labels, samples, display)
    else:
        row("Sample to alarm line, dashboard", "not measured: Xvfb is missing")


def _latency(
    what: str, labels: tuple[str, ...], samples: Floats, display: dict[str, str] | None
) -> None:
    """Limits at the indices' medians, with no delay, make an alarm line in most seconds."""
    columns = monitor.analyze(samples, RATE_HZ, labels)
    fast_changing = [name for name in columns if name in _FAST_CHANGING or name.endswith("_power")]
    limits = {
        f"{name}_high": {"limit": float(np.nanmedian(columns[name])), "delay_s": 0, "hysteresis": 0}
        for name in fast_changing
    }
    sender = Sender(labels, samples)
    with scratch_home() as (folder, environment), sender.sending():
        (folder / "limits.toml").write_text(tomli_w.dumps({"alarms": limits}))
        words = [*COMMAND, "run", f"lsl:{sender.name}", "--config", str(folder / "limits.toml")]
        words += [
            "--duration",
            str(LATENCY_S),
            *(["--publish", "--bed", sender.name] if display else ["--headless"]),
        ]
        with subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment | (display or {}),
        ) as process:
            assert process.stdout
            delays: dict[float, float] = {}
            for line in _published(sender.name, process) if display else process.stdout:
                now, time_s = time.perf_counter(), json.loads(line)["time_s"]
                if time_s in sender.completed_at:
                    delays.setdefault(time_s, (now - sender.completed_at[time_s]) * 1e3)
    median, tail = np.percentile(list(delays.values()), [50, 99])
    measured = f"{tail:.1f} ms at the 99th percentile, median {median:.1f} ({len(delays)} seconds)"
    row(
        f"Sample to alarm line, 19 channels, recording, {what}", measured, "20 ms", bool(tail <= 20)
    )


def _published(bed: str, process: "subprocess.Popen[bytes]") -> Iterator[str]:
    """The dashboard prints no lines, so they are taken from its LSL stream: one more hop."""
    pylsl = load(network=False)
    (found,) = pylsl.resolve_byprop("name", f"eeg-monitor-{bed}-alarms", timeout=60)
    inlet = pylsl.StreamInlet(found, recover=False)
    while process.poll() is None:
        try:
            sample, _ = inlet.pull_sample(1.0)
        except pylsl.util.LostError:
            return
        yield from sample or ()


def footprint(material: Material) -> None:
    labels, samples = material.montage(RATE_HZ)
    sender = Sender(labels[:4], samples[:, :4])
    words = [*COMMAND, "run", f"lsl:{sender.name}", "--headless", "--heartbeat", "10"]
    with scratch_home() as (_, environment), sender.sending():
        pipes = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.DEVNULL,
        }
        with psutil.Popen(words, env=environment, **pipes) as process:
            used = []
            for line in map(json.loads, process.stdout):
                if "heartbeat" in line and line["time_s"] > 5:
                    used.append((time.perf_counter(), sum(process.cpu_times()[:2])))
                    if used[-1][0] - used[0][0] >= FOOTPRINT_S - 1:
                        break
            megabytes = process.memory_info().rss / 1e6
            process.terminate()
    percent = 100 * (used[-1][1] - used[0][1]) / (used[-1][0] - used[0][0])
    measured = f"{percent:.1f}% of a core, {megabytes:.0f} MB"
    row(
        "Headless, 4 channels at 256 Hz, recording",
        measured,
        "2%, 250 MB",
        percent <= 2 and megabytes <= 250,
    )
