"""Runs a case without a screen until it ends or is told to."""

import os
import signal
from collections import deque
from types import FrameType

from devices.protocol import Attended, Fault, Gap, InputError, Samples
from monitor.alarms.inputs import Tick
from monitor.alarms.model import OUTPUT_FAILED
from monitor.headless import controls
from monitor.headless.lines import JsonLines, Narrator
from monitor.outputs.stderr import stderr_is_blocked
from monitor.pipeline.pipeline import Update
from monitor.runtime.case import Case
from monitor.runtime.consumer import ConsumerThread
from monitor.runtime.errors import described
from monitor.runtime.mailbox import Mailbox
from monitor.support.terminal import say

_POLL_S = 0.2
_SLOW_START_S = 2.5


def run_headless(case: Case, heartbeat_s: float | None = None) -> int:
    """The exit status: 0 done, 1 failed. Bad input that shows only once it runs is raised."""
    monitor, user = case.monitor, _UserRequests(case)
    json_lines = JsonLines(case, heartbeat_s)
    poll_s = min(0.5, (heartbeat_s or 2) / 4)
    stdout = ConsumerThread("Standard output", json_lines, Mailbox(_worth_telling), poll_s=poll_s)
    case.attach(stdout)
    case.attach(ConsumerThread("Describing the case", Narrator(case), Mailbox(_worth_telling)))
    monitor.probes.append(_probe_stderr)
    if os.isatty(0):
        say(controls.HELP)
    try:
        case.start()
        controls.listen(monitor.act, {"end": user.end_case, "rejoin": user.rejoin})
        waited_s = 0.0
        while not (monitor.wait(_POLL_S) or json_lines.closed or user.stopping):
            user.act_on_signals()
            if waited_s < _SLOW_START_S <= waited_s + _POLL_S and not monitor.ready.is_set():
                say("Compiling the kernels, which takes up to 30 s. Later starts are quick.")
            waited_s += _POLL_S
        while not (monitor.live or user.stopping or stdout.drain(_POLL_S)):
            pass  # A replay's reader may take its time.
    finally:
        user.act_on_signals()
        case.close(user.ended_case)
    if isinstance(monitor.error, InputError):
        raise monitor.error
    troubles = [
        monitor.error and f"The source failed ({described(monitor.error)})",
        monitor.failure,
        stdout.mailbox.lost and "Standard output was blocked for so long that lines may be missing",
        *case.close_troubles,
    ]
    say(*(f"eeg-monitor: {trouble}" for trouble in troubles if trouble))
    return int(any(troubles))


class _UserRequests:
    """What signals and stdin ask of the main thread. Making one takes over the signals."""

    def __init__(self, case: Case) -> None:
        self.stopping = False
        self.ended_case = False
        self._case = case
        self._signals: deque[int] = deque()
        numbers = [signal.SIGINT, signal.SIGTERM, *controls.SIGNALS]
        if os.name == "posix" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)
        for number in numbers:
            signal.signal(number, self._note_signal)

    def act_on_signals(self) -> None:
        """Acknowledge or pause, for each such signal that has come."""
        while self._signals:
            self._case.monitor.act(controls.SIGNALS[self._signals.popleft()])

    def end_case(self) -> None:
        """Stop, because this patient no longer needs watching."""
        self.ended_case = self.stopping = True

    def rejoin(self) -> None:
        """Accept the sender that has restarted."""
        source = self._case.monitor.source
        if isinstance(source, Attended) and source.rejoin_offer:
            source.rejoin()
        else:
            say("No restarted sender is waiting to be rejoined.")

    def _note_signal(self, number: int, frame: FrameType | None) -> None:
        """A handler may interrupt the holder of any lock, so it only takes note."""
        if number in controls.SIGNALS:
            self._signals.append(number)
        elif self.stopping:
            self._case.stop_waiting()
        else:
            self.stopping = True


def _worth_telling(update: Update) -> bool:
    routine = isinstance(update.input, Samples | Gap | Tick)
    return bool(update.changes or update.readings) or not routine


def _probe_stderr() -> Fault:
    message = "Standard error is blocked" if stderr_is_blocked() else None
    return Fault(OUTPUT_FAILED, message, part="Standard error")
