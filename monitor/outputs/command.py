"""`--on-alarm COMMAND`: the user's program gets each alarm line on its stdin."""

import math
import os
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO

from devices.protocol import InputError
from monitor.alarms.model import OUTPUT_FAILED, AlarmChange
from monitor.outputs.backlog import Backlog, Delivery
from monitor.pipeline.pipeline import Update
from monitor.support.terminal import say

COMMAND_NAME = "The --on-alarm command"
TIME_LIMIT_S = 10.0
_LAST_CHANCE_S = 1.0  # One Ctrl-C can arrive twice, when a launcher passes it on.
_POLL_S = 0.1


class AlarmCommand:
    """The handler of a ConsumerThread. It runs the command until each line has been taken.

    Each run has a thread of its own, so a call never waits for one.
    """

    def __init__(self, command: str, time_limit_s: float = TIME_LIMIT_S) -> None:
        try:
            # Backslashes in Windows paths are not escapes.
            self._words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
        except ValueError as error:
            raise InputError(f"--on-alarm {command!r}: {error}.") from None
        if not self._words or not shutil.which(self._words[0]):
            raise InputError(f"--on-alarm {command!r}: no such program, or it cannot be run.")
        self._time_limit_s = time_limit_s
        self._backlog = Backlog()
        self._changed = threading.Condition()
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._delivered_at = 0.0
        self._give_up_at = math.inf
        self._closed = False

    @property
    def undelivered(self) -> list[AlarmChange]:
        """The lines that the command has not yet taken."""
        with self._changed:
            return [delivery.change for delivery in self._backlog.waiting]

    def __call__(self, updates: list[Update]) -> str | None:
        with self._changed:
            for update in updates:
                for change in update.changes:
                    self._backlog.add(change)
            self._start_runs()
            return self._backlog.trouble

    def stop_waiting(self) -> None:
        """Make `close` give up within a second. It takes no lock, for a signal handler's sake."""
        self._give_up_at = min(self._give_up_at, time.monotonic() + _LAST_CHANCE_S)

    def close(self) -> str | None:
        """Go on delivering until no line gets through for one time limit. Say what is left."""
        with self._changed:
            self._backlog.retry_now()
            self._delivered_at = time.monotonic()
            while self._worth_waiting():
                self._start_runs()
                self._changed.wait(_POLL_S)
            self._closed = True
            for process in self._processes:
                _kill(process)
            left = sum(d.change.alarm != OUTPUT_FAILED for d in self._backlog.waiting)
            lost = left + self._backlog.dropped
        return f"{COMMAND_NAME} never took {lost} alarm line{'s' * (lost > 1)}" if lost else None

    def _worth_waiting(self) -> bool:
        deadline = min(self._delivered_at + self._time_limit_s, self._give_up_at)
        waiting = self._backlog.waiting
        only_about_itself = all(delivery.change.alarm == OUTPUT_FAILED for delivery in waiting)
        if not waiting or (only_about_itself and waiting[0].trouble):
            return False
        return time.monotonic() < deadline

    def _start_runs(self) -> None:
        while not self._closed and (delivery := self._backlog.start_next(time.monotonic())):
            try:
                threading.Thread(target=self._deliver, args=(delivery,), daemon=True).start()
            except RuntimeError as error:
                self._finish(delivery, f"{COMMAND_NAME} could not start: {error}")

    def _deliver(self, delivery: Delivery) -> None:
        try:
            trouble = self._run(delivery.change.line())
        except Exception as error:
            trouble = f"{COMMAND_NAME} could not start: {getattr(error, 'strerror', None) or error}"
        with self._changed:
            self._finish(delivery, trouble)
            self._start_runs()

    def _finish(self, delivery: Delivery, trouble: str | None) -> None:
        now, change = time.monotonic(), delivery.change
        if trouble is None:
            self._delivered_at = now
        elif trouble != delivery.trouble and not self._closed:
            say(f'{trouble}. The line "{change.alarm} {change.state}" will be tried again.')
        self._backlog.finish(delivery, trouble, now)
        self._changed.notify_all()

    def _run(self, line: str) -> str | None:
        # Its own session keeps the terminal's Ctrl-C from it, and lets its children be killed too.
        process = subprocess.Popen(
            self._words,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        assert process.stdin and process.stdout
        with self._changed:
            self._processes.add(process)
            if self._closed:
                _kill(process)
        try:
            relay = threading.Thread(target=_relay, args=(process.stdout,), daemon=True)
            relay.start()
            with suppress(OSError), process.stdin:  # A command need not read its line.
                process.stdin.write(f"{line}\n".encode())
            status = process.wait(self._time_limit_s)
            relay.join(_POLL_S)  # What the command left in the background may go on printing.
        except subprocess.TimeoutExpired:
            _kill(process)
            with suppress(subprocess.TimeoutExpired):
                process.wait(1.0)
            return f"{COMMAND_NAME} was stopped after {self._time_limit_s:g} s"
        finally:
            with self._changed:
                self._processes.discard(process)
        return f"{COMMAND_NAME} exited with status {status}" if status else None


def _relay(output: IO[bytes]) -> None:
    """What the command prints goes to stderr, because stdout is for alarm lines."""
    with output:
        while chunk := output.read(4096):
            with suppress(OSError, ValueError, AttributeError):
                sys.stderr.buffer.write(chunk)
                sys.stderr.buffer.flush()


def _kill(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if os.name == "posix":
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
