"""Frame times and memory of the dashboard, with 19 channels and 24 hours of trends.

The monitor runs as it does at a bedside, on the simulator in real time, from the 24th hour on. The
day before is a simulated operation, analysed once and repeated. `python -m benchmarks dashboard`
runs it under Xvfb; `python -m benchmarks.dashboard` fills the present display and prints JSON.
"""

import gc
import json
import math
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import psutil
from PyQt6.QtWidgets import QApplication

from benchmarks.common import Material, row, scratch_home, virtual_display
from devices.protocol import Gap, SourceInfo
from devices.simulator import Simulator
from monitor.pipeline.inputs import Restart
from monitor.presentation.history import DAY_S, History
from monitor.report.collect import collect
from monitor.runtime.case import Case, Request
from monitor.settings.schema import Settings
from monitor.ui.app import SWITCH_INTERVAL_S
from monitor.ui.dashboard import FRAME_MS, Dashboard
from monitor.ui.window import Window

OPERATION_S = 1792  # A whole number of the spectrogram's coarse steps.
BEFORE_THE_SEIZURE_S = 160
WARM_UP_S = 12.0
TIMED_S = 60.0
FAST_FORWARD_S = 1800  # Seconds of EEG played at full speed, to show any growth in memory.


def run(material: Material) -> None:
    """Print the rows."""
    what = "Dashboard, 19 simulated channels and 24 h of trends at 1920×1080"
    if not shutil.which("Xvfb"):
        row(what, "not measured: Xvfb is missing")
        return
    command = [sys.executable, "-m", "benchmarks.dashboard"]
    with virtual_display() as display, scratch_home() as (_, environment):
        root = Path(__file__).parents[1]
        found = json.loads(subprocess.check_output(command, env=environment | display, cwd=root))
    rate, p99_ms, growth_mb = found["frames_per_s"], found["p99_ms"], found["growth_mb"]
    row(what, f"{rate:.1f} frames/s", "25", round(rate) >= 25)
    times = (
        f"{p99_ms:.0f} ms (CPU {found['p99_cpu_ms']:.0f} ms; median {found['median_ms']:.0f} ms)"
    )
    row("Dashboard frame, 99th percentile", times, "under 40 ms", p99_ms < 40)
    memory = f"{growth_mb:+.1f} MB, at {found['memory_mb']:.0f} MB"
    row("Dashboard memory over a further 30 min of EEG", memory, "no growth", growth_mb < 1)


class _SimulatorAfterOneDay(Simulator):
    def open(self) -> SourceInfo:
        info = super().open()
        self._opening = [Restart(DAY_S), Gap(round(DAY_S * info.rate_hz))]
        return replace(info, duration_s=2 * DAY_S)

    def read(self, timeout_s: float = 0.0) -> Any:
        return self._opening.pop(0) if self._opening else super().read()


def measure(app: QApplication) -> dict[str, float]:
    """A frame lasts from taking the new samples until the X server has the pixels."""
    settings = Settings(profile="icu", channels=("10-20",))
    operation = _operation(settings)
    source = _SimulatorAfterOneDay("seizure", options=settings.source_options(), repeats=100)
    with patch("monitor.runtime.case.prepare", return_value=(source, settings)):
        window = Window(Case(Request("sim:seizure", mute=True), screen=True))
    window.setGeometry(window.screen().geometry())
    window.show()
    page = window.page
    assert isinstance(page, Dashboard)
    page.timer.stop()
    page.workspace.chosen.montage = "As recorded"

    def fast_forward(by_s: float) -> float:
        page.feed.monitor.pacer.change(hurry_until_s=page.feed.monitor.time_s + by_s)
        while page.feed.seeking:
            _frames(app, page, 0.2)
        _frames(app, page, 2.0)
        return psutil.Process().memory_info().rss / 1e6

    fast_forward(DAY_S + BEFORE_THE_SEIZURE_S)
    assert page.feed.history
    _repeat(operation, page.feed.history)
    gc.freeze()  # The application does this too, and sets the same switch interval.
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    _frames(app, page, WARM_UP_S)
    wall_ms, cpu_ms = _frames(app, page, TIMED_S).T
    # The first run at full speed fills the queues, which then stay that large.
    before_mb = fast_forward(FAST_FORWARD_S)
    after_mb = fast_forward(FAST_FORWARD_S)
    window.close_unasked()
    return {
        "frames_per_s": wall_ms.size / TIMED_S,
        "median_ms": float(np.median(wall_ms)),
        "p99_ms": float(np.percentile(wall_ms, 99)),
        "p99_cpu_ms": float(np.percentile(cpu_ms, 99)),
        "memory_mb": after_mb,
        "growth_mb": after_mb - before_mb,
    }


def _frames(app: QApplication, page: Dashboard, length_s: float) -> np.ndarray:
    """Draw frames for this long, and return each one's wall and CPU time in milliseconds."""
    times, due = [], time.perf_counter()
    end = due + length_s
    while (began := time.perf_counter()) < end:
        began_cpu = time.thread_time()
        page.refresh()
        app.processEvents()
        app.sync()
        times.append((time.perf_counter() - began, time.thread_time() - began_cpu))
        due = max(due + FRAME_MS / 1000, began)
        time.sleep(max(0.0, due - time.perf_counter()))
    return 1000 * np.array(times)


def _operation(settings: Settings) -> History:
    source = Simulator("anaesthesia", options=settings.source_options())
    return collect(source, settings, OPERATION_S).history


def _repeat(operation: History, history: History) -> None:
    """Fill the day before the present with the operation's trends, events and alarms."""
    pairs = [(operation.trends[name], series, 1) for name, series in history.trends.items()]
    pairs.append((operation.sides.asymmetry, history.sides.asymmetry, 1))
    for name, side in history.sides.by_name.items():
        before = operation.sides.by_name[name]
        pairs += [(before.margins_uv, side.margins_uv, 1), (before.coarse_db, side.coarse_db, 16)]
    for before, series, step_s in pairs:
        rows, first = before.window(0, OPERATION_S // step_s), series.end - series.capacity
        series.extend(first, rows[np.arange(first, DAY_S // step_s) % len(rows)])
    for shift_s in range(0, DAY_S - OPERATION_S, OPERATION_S):
        for kind in ("suppression", "artifact"):
            for event in operation.log.events(kind, 0, math.inf):
                history.log.add_event(replace(event, onset_s=event.onset_s + shift_s))
        for span in operation.log.alarm_spans():
            for state, time_s in (("raised", span.raised.time_s), ("cleared", span.end_s)):
                time_s = shift_s + (time_s or OPERATION_S)
                history.log.add_change(replace(span.raised, state=state, time_s=time_s))


if __name__ == "__main__":
    application = QApplication([])
    application.setStyle("Fusion")
    print(json.dumps(measure(application)))
