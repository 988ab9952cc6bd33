"""What the parts share: the EEG, the timer and the report's rows."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba
import numpy as np

from devices.files import read_series
from kernels.jit import Floats

COMMAND = [str(Path(sys.executable).with_name("eeg-monitor"))]
WINDOW = 1280


@dataclass(frozen=True)
class Material:
    """Real recordings if there are any, else the simulator's."""

    data: Path | None

    @property
    def operation(self) -> Path:
        """The path of a one-channel recording of an operation."""
        simulated = Path(__file__).parents[1] / "replay_data/anaesthesia/operation1.edf"
        return self.data / "anaesthesia/case01.edf" if self.data else simulated

    def channel(self) -> tuple[Floats, float]:
        """Ten minutes from the middle of the operation, and their rate."""
        _, rate_hz, samples = read_series(self.operation, start_s=900, duration_s=600)
        assert rate_hz
        return np.ascontiguousarray(samples[:, 0]), rate_hz

    def montage(self, rate_hz: int) -> tuple[tuple[str, ...], Floats]:
        """A minute or more of 19 channels at this rate."""
        from scipy.signal import resample_poly

        from devices.protocol import SourceOptions
        from devices.simulator import Simulator

        if self.data:
            labels, own_hz, samples = read_series(self.data / "awake/rest01.edf")
            return tuple(labels), resample_poly(samples, rate_hz, round(own_hz or 0))
        simulator = Simulator("awake", options=SourceOptions(("10-20",), rate_hz=rate_hz))
        labels = simulator.open().labels
        return labels, np.concatenate([simulator.read(0).data for _ in range(45)]).astype(float)


def race(*calls: Callable[[], object], rounds: int = 15) -> list[float]:
    """Each call's median CPU time in seconds. They take turns, so a busy spell slows them all."""
    timers = [timeit.Timer(call, timer=time.process_time) for call in calls]
    for call in calls:
        call()
    counts = [max(1, round(0.02 / max(timer.timeit(1), 1e-6))) for timer in timers]
    times = [[t.timeit(n) / n for t, n in zip(timers, counts, strict=True)] for _ in range(rounds)]
    return np.median(times, axis=0).tolist()


def compiled_anew(kernel: Any, *arguments: Any) -> Any:
    """A copy of a kernel whose code can be read, as that of a cached one cannot."""
    fresh = numba.njit(fastmath=kernel.targetoptions["fastmath"])(kernel.py_func)
    fresh(*arguments)
    return fresh


def row(what: str, measured: str, target: str = "", met: bool | None = None) -> None:
    """Print a row of a Markdown table."""
    print(f"| {what} | {measured} | {target}{' (missed)' if met is False else ''} |", flush=True)


@contextmanager
def scratch_home() -> Iterator[tuple[Path, dict[str, str]]]:
    """A folder, and an environment in which a monitor keeps its files there."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"EEG_MONITOR_HOME": folder}
        # Containers often set this, and then every start compiles every module again.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        yield Path(folder), environment


@contextmanager
def virtual_display() -> Iterator[dict[str, str]]:
    """Runs Xvfb, and gives the variables that point Qt at it."""
    words = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1920x1080x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        assert server.stdout
        try:
            yield {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
        finally:
            server.terminate()
