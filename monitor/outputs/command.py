"""`--on-alarm COMMAND`: the user's program gets each alarm line on its stdin."""

import os
import shlex
import shutil
import signal
import subprocess
from contextlib import suppress

from devices.protocol import InputError
from monitor.pipeline.pipeline import Update
from monitor.support.terminal import say

TIME_LIMIT_S = 10.0


class Hook:
    """Runs the command without a shell, once for each line, in order."""

    def __init__(self, command: str, time_limit_s: float = TIME_LIMIT_S) -> None:
        try:
            # Backslashes in Windows paths are not escapes.
            self._words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
        except ValueError as error:
            raise InputError(f"--on-alarm {command!r}: {error}.") from None
        if not self._words or not shutil.which(self._words[0]):
            raise InputError(f"--on-alarm {command!r}: no such program, or it cannot be run.")
        self._time_limit_s = time_limit_s
        self._trouble: str | None = None

    def __call__(self, updates: list[Update]) -> str | None:
        for update in updates:
            for change in update.changes:
                trouble = self._run(change.line())
                if trouble:
                    say(trouble)
                # Otherwise a command that fails for some lines would answer its own alarm for ever.
                if change.alarm != "output_failed":
                    self._trouble = trouble
        return self._trouble

    def _run(self, line: str) -> str | None:
        try:
            # Its output goes to stderr, as stdout is for alarm lines. Its own session keeps the
            # terminal's Ctrl-C from it, and lets its children be stopped with it.
            process = subprocess.Popen(
                self._words, stdin=subprocess.PIPE, stdout=2, start_new_session=True
            )
        except OSError as error:
            return f"The --on-alarm command could not start: {error.strerror}"
        try:
            process.communicate(f"{line}\n".encode(), timeout=self._time_limit_s)
        except subprocess.TimeoutExpired:
            with suppress(ProcessLookupError):
                if os.name == "posix":
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
            process.wait()
            return f"The --on-alarm command was stopped after {self._time_limit_s:g} s"
        status = process.returncode
        return f"The --on-alarm command exited with status {status}" if status else None
