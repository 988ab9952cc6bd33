"""How a headless monitor is answered: words on stdin, or signals."""

import os
import signal
import threading
from collections.abc import Callable, Mapping

from monitor.alarms.inputs import Action, ActionKind
from monitor.support.terminal import say

HELP = "Type a (acknowledge), p (pause audio), arm, emergence, m TEXT (marker) or end, then Enter."
_WORDS: dict[str, ActionKind] = {
    "a": "acknowledge",
    "ack": "acknowledge",
    "acknowledge": "acknowledge",
    "p": "pause_audio",
    "pause": "pause_audio",
    "resume": "resume_audio",
    "arm": "arm",
    "emergence": "emergence",
    "m": "marker",
    "mark": "marker",
    "marker": "marker",
}
SIGNALS: dict[int, Action] = (
    {signal.SIGUSR1: Action("acknowledge"), signal.SIGUSR2: Action("pause_audio")}
    if os.name == "posix"
    else {}
)
_LONGEST_LINE = 4096

Commands = Mapping[str, Callable[[], None]]  # Words that are not actions, and what each does.


def parse(line: str) -> Action | None:
    """The action that a line asks for. Only a marker and an acknowledgement take further words."""
    word, _, rest = line.strip().partition(" ")
    if word.lower() == "induction":
        return Action("marker", line.strip())
    kind, rest = _WORDS.get(word.lower()), rest.strip()
    if kind is None or (kind != "acknowledge" and bool(rest) != (kind == "marker")):
        return None
    return Action(kind, rest)


def listen(act: Callable[[Action], None], commands: Commands) -> None:
    """Read stdin on a thread of its own. The run outlasts its end, as a service has no stdin."""
    if os.name == "posix":
        # Reading the terminal from the background would otherwise suspend the whole monitor.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    threading.Thread(target=_read, args=(act, commands), name="stdin", daemon=True).start()


def _read(act: Callable[[Action], None], commands: Commands) -> None:
    pending = b""
    try:
        # Unbuffered: Python aborts at exit if a daemon thread holds the lock of sys.stdin.
        while chunk := os.read(0, _LONGEST_LINE):
            *lines, pending = (pending[-_LONGEST_LINE:] + chunk).split(b"\n")
            for line in (line.decode(errors="replace") for line in lines):
                if action := parse(line):
                    act(action)
                elif command := commands.get(line.strip().lower()):
                    command()
                elif line.strip() or os.isatty(0):
                    say(HELP)
    except OSError:
        return
