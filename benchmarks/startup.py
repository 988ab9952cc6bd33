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

# The same, but it imports nothing early. It prints the wall clock and its own CPU time when each
# window is first drawn, and at the first reading.
_TELL_EACH_STEP = """
import os, sys, threading, time
from monitor.cli import main
def tell(step):
    print(step, time.time(), time.process_time(), flush=True)
def watch():
    steps = {
        "splash": ("monitor.ui.splash", "Splash", "paintEvent"),
        "dashboard": ("monitor.ui.bars", "Banner", "draw"),
        "reading": ("monitor.alarms.logic", "Alarms", "on_reading"),
    }
    if "--headless" in sys.argv:
        del steps["splash"], steps["dashboard"]
    for step, (module, name, method) in steps.items():
        while not (owner := getattr(sys.modules.get(module), name, None)):
            time.sleep(0.002)
        def told(*arguments, step=step, owner=owner, method=method, was=getattr(owner, method)):
            was(*arguments)
            setattr(owner, method, was)
            tell(step)
            if step == "reading":
                os._exit(0)
        setattr(owner, method, told)
threading.Thread(target=watch, daemon=True).start()
main()
"""
_STEPS = {
    "splash": ("a window with progress", 3),
    "dashboard": ("the dashboard, with progress", 0),
    "reading": ("the first reading", 15),
}


def run(material: Material) -> None:
    with scratch_home() as (_, environment):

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


def first_start(material: Material) -> None:
    """With no compiled kernel and no bytecode for any module, as after installing with uv."""
    _start_cold("headless", [str(material.operation), "--headless"], {})
    if shutil.which("Xvfb"):
        with virtual_display() as display:
            _start_cold("dashboard", [str(material.operation)], display)


def _start_cold(how: str, arguments: list[str], variables: dict[str, str]) -> None:
    with scratch_home() as (folder, environment):
        empty = {name: str(folder / name) for name in ("NUMBA_CACHE_DIR", "PYTHONPYCACHEPREFIX")}
        started = time.time()
        done = subprocess.run(
            [sys.executable, "-c", _TELL_EACH_STEP, "run", *arguments, "--speed", "max"],
            env=environment | variables | empty,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            text=True,
            check=True,
        )
    for step, at, cpu_s in map(str.split, done.stdout.splitlines()):
        (what, target_s), wall_s = _STEPS[step], float(at) - started
        row(
            f"First start ever, {how}: {what}",
            f"{wall_s:.1f} s ({float(cpu_s):.1f} s of CPU in the main process)",
            f"{target_s} s" if target_s else "",
            wall_s <= target_s if target_s else None,
        )
