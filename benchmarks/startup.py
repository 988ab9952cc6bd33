"""The time from giving a command until monitoring has begun."""

import shutil
import statistics
import subprocess
import sys
import time

from benchmarks.common import COMMAND, Material, row, scratch_home, virtual_display
from benchmarks.live import RATE_HZ, Sender

# The real command, patched to exit once the first samples have been through the engine.
_EXIT_AFTER_FIRST_SAMPLES = """
import os, sys
import monitor.runtime.hub as hub
from monitor.cli import main
judge = hub.Hub.judge
def exit_once_analysing(self, item, *rest):
    judge(self, item, *rest)
    if self.pipeline.position:
        os._exit(0)
hub.Hub.judge = exit_once_analysing
main()
"""


def run(material: Material) -> None:
    with scratch_home() as (folder, environment):

        def timed(words: list[str], rounds: int = 5, **variables: str) -> float:
            times = []
            for _ in range(rounds):
                started = time.perf_counter()
                subprocess.run(
                    words,
                    env=environment | variables,
                    capture_output=True,
                    stdin=subprocess.DEVNULL,
                    check=True,
                )
                times.append(time.perf_counter() - started)
            return statistics.median(times)

        def report(what: str, seconds: float, target_s: float) -> None:
            row(what, f"{seconds:.2f} s", f"{target_s:g} s", seconds <= target_s)

        report("`--help`", timed([*COMMAND, "--help"]), 0.3)
        start = [sys.executable, "-c", _EXIT_AFTER_FIRST_SAMPLES, "run"]
        replay = [*start, str(material.operation), "--speed", "max"]
        report("Start to monitoring, headless, file", timed([*replay, "--headless"]), 2)
        labels, samples = material.montage(RATE_HZ)
        sender = Sender(labels[:4], samples[:, :4])
        with sender.sending():
            report("The same, LSL", timed([*start, f"lsl:{sender.name}", "--headless"]), 2)
        if shutil.which("Xvfb"):
            with virtual_display() as display:
                report("Start to monitoring, dashboard, file", timed(replay, **display), 3)
        cold = {"NUMBA_CACHE_DIR": str(folder / "cache")}
        report("First ever start, headless", timed([*replay, "--headless"], 1, **cold), 30)
