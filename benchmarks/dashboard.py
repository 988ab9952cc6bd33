"""Frame times and memory of the dashboard, with 19 channels and 24 hours of trends.

    python benchmarks/dashboard.py [--seconds 60] [--size 1920x1080]

It starts an Xvfb of its own. The monitor runs as it does at a bedside, on the simulator in real
time, from the 24th hour on; the day before is a simulated operation, analysed once and repeated.
"""

import argparse
import gc
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from unittest.mock import patch

import numpy as np
import psutil

if TYPE_CHECKING:
    from monitor.history.history import History
    from monitor.settings import Settings

DAY_S = 24 * 3600
OPERATION_S = 1792  # a whole number of the spectrogram's coarse steps
WARM_UP_S = 12.0


def measure(seconds: float = 60.0, size: str = "1920x1080") -> dict[str, float]:
    """Run the dashboard under Xvfb, in a process of its own, and give its figures."""
    xvfb = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", f"{size}x24"]
    with (
        subprocess.Popen(xvfb, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server,
        tempfile.TemporaryDirectory() as home,
    ):
        try:
            assert server.stdout
            settings = {
                "DISPLAY": f":{int(server.stdout.readline())}",
                "QT_QPA_PLATFORM": "xcb",
                "EEG_MONITOR_HOME": home,
                "OPENBLAS_NUM_THREADS": "1",
            }
            command = [sys.executable, __file__, "--here", f"--seconds={seconds}", f"--size={size}"]
            return json.loads(subprocess.check_output(command, env=os.environ | settings))
        finally:
            server.terminate()


def _measure_here(seconds: float, size: str) -> dict[str, float]:
    """A frame lasts from taking the new samples until the X server has the pixels."""
    from PyQt6.QtWidgets import QApplication

    from devices.protocol import Gap
    from devices.simulator import Simulator
    from monitor.inputs import Restart
    from monitor.runtime.case import Case, Request
    from monitor.settings import Settings
    from monitor.ui.dashboard import FRAME_MS, Dashboard
    from monitor.ui.window import Window

    class ADayLater(Simulator):
        def open(self) -> Any:
            info = super().open()
            self.opening = [Restart(DAY_S), Gap(round(DAY_S * info.rate_hz))]
            return replace(info, duration_s=2 * DAY_S)

        def read(self, timeout_s: float = 0.0) -> Any:
            return self.opening.pop(0) if self.opening else super().read()

    settings = Settings(profile="icu", channels=("10-20",))
    source = ADayLater("seizure", options=settings.source_options(), repeats=1000)
    operation = _operation(settings)
    app = QApplication([])
    app.setStyle("Fusion")
    with patch("monitor.runtime.case.prepare", return_value=(source, settings)):
        case = Case(Request("sim:seizure", mute=True), screen=True)
    case.monitor.pacer.change(hurry_until_s=DAY_S + 165)  # so that a seizure and its alarm follow
    window = Window(case)
    window.setGeometry(0, 0, *map(int, size.split("x")))
    window.show()
    page = window.page
    assert isinstance(page, Dashboard)
    page.timer.stop()
    page.workspace.chosen.montage = "As recorded"
    while page.feed.history is None or page.feed.seeking:
        page.refresh()
        app.processEvents()
        time.sleep(0.002)
    _repeat(operation, page.feed.history)
    gc.freeze()  # as the application does

    def frames(length_s: float) -> np.ndarray:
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

    frames(WARM_UP_S)
    process = psutil.Process()
    halves, memory_mb = [], [process.memory_info().rss / 1e6]
    for _ in range(2):
        halves.append(frames(seconds / 2))
        memory_mb.append(process.memory_info().rss / 1e6)
    wall_ms, cpu_ms = np.concatenate(halves).T
    if picture := os.environ.get("DASHBOARD_PICTURE"):
        window.grab().save(picture)
    window.close_unasked()
    return {
        "frames_per_s": wall_ms.size / seconds,
        "median_ms": float(np.median(wall_ms)),
        "p99_ms": float(np.percentile(wall_ms, 99)),
        "longest_ms": float(wall_ms.max()),
        "p99_cpu_ms": float(np.percentile(cpu_ms, 99)),
        "memory_mb": memory_mb[-1],
        "growth_first_half_mb": memory_mb[1] - memory_mb[0],
        "growth_second_half_mb": memory_mb[2] - memory_mb[1],
    }


def _operation(settings: "Settings") -> "History":
    from devices.simulator import Simulator
    from monitor.report.collect import collect

    source = Simulator("anaesthesia", options=settings.source_options())
    return collect(source, settings, OPERATION_S).history


def _repeat(operation: "History", history: "History") -> None:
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


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description="Frame times and memory of the dashboard.")
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--size", default="1920x1080")
    parser.add_argument("--here", action="store_true", help="use the present display; print JSON")
    arguments = parser.parse_args()
    if arguments.here:
        print(json.dumps(_measure_here(arguments.seconds, arguments.size)))
        return
    for name, value in measure(arguments.seconds, arguments.size).items():
        print(f"{name:24}{value:8.1f}")


if __name__ == "__main__":
    main()
