"""Kills recording monitors at seeded moments, and measures what their sessions lack.

Each monitor is forked from this process once it is warm, so that a kill costs no start-up.
"""

import math
import os
import random
import signal
import statistics
import tempfile
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from benchmarks.common import Material, row
from devices.protocol import InputError
from monitor.engine.engine import warm_up
from monitor.engine.options import EngineOptions
from monitor.runtime.case import Case, Request
from monitor.session.reader import Session

KILLS = 1000
SOURCE = "sim:awake"
MOST_LOST_S = 1.0
_AT_ONCE = 12


@dataclass(frozen=True)
class Kill:
    """A session, and how long its monitor had been running by the wall clock."""

    path: Path
    ran_s: float


def run(material: Material) -> None:
    with tempfile.TemporaryDirectory(dir=".") as folder:  # The usual one may not be on a disk.
        lost_s = [_lost_s(kill) for kill in kill_monitors(Path(folder), KILLS, 1.0, 3.0)]
        hurried = kill_monitors(Path(folder), KILLS // 10, math.inf, 0.5, at_once=1)
        damaged = sum(math.isinf(_lost_s(kill)) for kill in hurried)
    row(
        f"EEG lost by {KILLS:,} kills at seeded moments",
        f"median {statistics.median(lost_s):.2f} s, at most {max(lost_s):.2f} s; "
        f"{sum(map(math.isinf, lost_s))} sessions damaged",
        f"≤ {MOST_LOST_S:g} s",
        max(lost_s) <= MOST_LOST_S,
    )
    row(f"Sessions damaged by {KILLS // 10} kills at full speed", str(damaged), "0", not damaged)


def kill_monitors(
    folder: Path, count: int, speed: float, latest_s: float, at_once: int = _AT_ONCE
) -> Iterator[Kill]:
    """Give each monitor SIGKILL within `latest_s` of its start. Call it before any thread runs."""
    warm_up(EngineOptions())
    Case(Request(SOURCE, mute=True), screen=False).monitor.source.open()
    seeded = random.Random(0)
    for first in range(0, count, at_once):
        running = []
        for number in range(first, min(first + at_once, count)):
            path = folder / f"{speed}-{number}"
            process, started = _start(path, speed)
            running.append((started + seeded.uniform(0, latest_s), process, started, path))
        kills = []
        for due, process, started, path in sorted(running):
            time.sleep(max(0.0, due - time.monotonic()))
            os.kill(process, signal.SIGKILL)
            kills.append(Kill(path, time.monotonic() - started))
        for _, process, _, _ in running:
            if os.waitstatus_to_exitcode(os.waitpid(process, 0)[1]) != -signal.SIGKILL:
                raise RuntimeError("a monitor ended before it was killed")
        yield from kills


def _start(path: Path, speed: float) -> tuple[int, float]:
    """A new monitor's process, and the moment before it started its threads."""
    reading, writing = os.pipe()
    if (process := os.fork()) == 0:
        _monitor(path, speed, writing)
    os.close(writing)
    with open(reading) as pipe:
        return process, float(pipe.readline())


def _monitor(path: Path, speed: float, pipe: int) -> NoReturn:
    try:
        case = Case(Request(SOURCE, speed=speed, record=path, mute=True), screen=False)
        case.monitor.ready.set()  # The kernels were loaded before the fork.
        os.write(pipe, f"{time.monotonic()}\n".encode())
        case.start()
        time.sleep(120)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def _lost_s(kill: Kill) -> float:
    """Infinite if the session is damaged."""
    try:
        with Session(kill.path) as session:
            session.check()
            return max(0.0, kill.ran_s - session.summary().duration_s)
    except InputError:
        return math.inf
    finally:
        kill.path.unlink()
