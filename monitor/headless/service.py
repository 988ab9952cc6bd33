"""Runs a case without a screen until it ends or is told to."""

import os
import signal
from collections import deque

from devices.protocol import InputError, SourceInfo
from monitor.alarms.inputs import Action
from monitor.headless import controls
from monitor.headless.lines import JsonLines, Narrator
from monitor.pipeline.pipeline import Update
from monitor.runtime.case import Case
from monitor.runtime.consumer import ConsumerThread
from monitor.runtime.mailbox import Mailbox
from monitor.support.terminal import say

_POLL_S = 0.2
_SLOW_START_S = 2.5


def run_headless(case: Case, heartbeat_s: float | None = None) -> int:
    """The exit status: 0 done, 1 failed. Bad input that shows only once it runs is raised."""
    monitor = case.monitor
    signals: deque[int] = deque()  # a handler may interrupt a lock's holder, so it only takes note
    hangup = (
        [signal.SIGHUP]
        if os.name == "posix" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
        else []
    )
    for number in (signal.SIGINT, signal.SIGTERM, *hangup, *controls.SIGNALS):
        signal.signal(number, lambda number, _: signals.append(number))
    poll_s = min(0.5, (heartbeat_s or 2) / 4)
    stdout = ConsumerThread(
        "Standard output", JsonLines(case, heartbeat_s), Mailbox(_of_note), poll_s=poll_s
    )
    stderr = ConsumerThread("Standard error", Narrator(case), Mailbox(_of_note))
    case.attach(stdout)
    case.attach(stderr)
    if os.isatty(0):
        say(controls.HELP)
    try:
        case.start()
        controls.listen(monitor.act)
        waited_s = 0.0
        while not monitor.wait(_POLL_S) and not stdout.error and _obey(signals, case):
            if waited_s < _SLOW_START_S <= waited_s + _POLL_S and not monitor.ready.is_set():
                say("Compiling the kernels, which takes up to 30 s. Later starts are quick.")
            waited_s += _POLL_S
        while not monitor.live and _obey(signals, case) and not stdout.drain(_POLL_S):
            pass  # a replay's reader may take its time
    finally:
        case.close()
    if isinstance(monitor.error, InputError):
        raise monitor.error
    troubles = [
        monitor.error and f"The source failed ({type(monitor.error).__name__}: {monitor.error})",
        monitor.failure,
        f"Standard output failed: {stdout.error}" if stdout.error else stdout.trouble,
        stdout.mailbox.lost and "Standard output was blocked for so long that lines may be missing",
        case.recording_trouble,
    ]
    if not stderr.trouble:
        say(*(f"eeg-monitor: {trouble}" for trouble in troubles if trouble))
    return int(any(troubles))


def _of_note(update: Update) -> bool:
    return bool(update.changes or update.readings) or isinstance(update.input, SourceInfo | Action)


def _obey(signals: deque[int], case: Case) -> bool:
    """Act on the signals that have come; false once one of them says to stop."""
    while signals and signals[0] in controls.SIGNALS:
        case.monitor.act(controls.SIGNALS[signals.popleft()])
    return not signals
