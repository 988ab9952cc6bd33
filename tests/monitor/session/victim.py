"""Starts recording monitors and kills each with SIGKILL when its clock passes a seeded moment.

Run as a program, so that it can fork before it has threads. It prints each session's path with
how far its monitor had got.
"""

import json
import math
import os
import random
import select
import signal
import struct
import sys
from pathlib import Path

from monitor.engine.engine import warm_up
from monitor.engine.options import EngineOptions
from monitor.runtime.case import Case, Request


def monitor_and_report(path, speed, pipe):
    case = Case(Request("sim:faults", speed=speed, record=path, mute=True), screen=False)
    os.write(pipe, struct.pack("d", 0.0))
    mailbox = case.monitor.subscribe()
    case.start()
    while True:
        for update in mailbox.take(1):
            os.write(pipe, struct.pack("d", update.time_s))


def kill_at(folder, moments_s, speed):
    victims = {}
    for moment_s in moments_s:
        path, (reading, writing) = Path(folder, f"{speed}-{moment_s}"), os.pipe()
        if (pid := os.fork()) == 0:
            try:
                monitor_and_report(path, speed, writing)
            finally:
                os._exit(1)
        os.close(writing)
        victims[reading] = pid, path, moment_s
    while victims:
        for pipe in select.select(list(victims), [], [])[0]:
            pid, path, moment_s = victims[pipe]
            (reached_s,) = struct.unpack("d", os.read(pipe, 8))
            if reached_s >= moment_s:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
                del victims[pipe]
                print(json.dumps([str(path), speed == 1, reached_s]), flush=True)


if __name__ == "__main__":
    warm_up(EngineOptions())
    Case(Request("sim:faults", mute=True), screen=False).monitor.source.open()
    seeded = random.Random(0)
    kill_at(sys.argv[1], [0.0] + [seeded.uniform(2, 6) for _ in range(7)], 1)
    for _ in range(8):  # at full speed, a kill often lands inside a commit
        kill_at(sys.argv[1], [seeded.uniform(0, 400) for _ in range(2)], math.inf)
