"""Technical alarms: from the engine's readings, from silence, and from the runtime."""

import math

from monitor.alarms.board import Board
from monitor.alarms.limits import spoken
from monitor.alarms.model import Alarm
from monitor.engine.results import EventType, Reading
from monitor.settings.keys import Priority

UNEXPLAINED_S = 60  # without a reading or an alarm that says why
SETTLED_S = 30  # with readings or without, before a standing alarm changes its priority for that

# name: (priority while the watched indices still have readings, words when it clears).
# Whatever leaves the patient unwatched is medium, and so escalates.
TECHNICAL: dict[str, tuple[Priority, str]] = {
    "no_signal": ("medium", "EEG is arriving"),
    "lead_off": ("low", "The leads have signal again"),
    "poor_signal": ("low", "The signal is usable again"),
    "rate_mismatch": ("medium", "The sample rate is as declared"),
    "implausible_scale": ("medium", "The signal is the size of EEG"),
    "overrun": ("medium", "The analysis is keeping up again"),
    "engine_fault": ("medium", "The analysis is running again"),
    "recording_failed": ("low", "Recording has resumed"),
    "output_failed": ("low", "Alarm lines are being delivered again"),
}
_FROM_READINGS = ("no_signal", "lead_off", "poor_signal", "implausible_scale")


class TechnicalWatch:
    """The causes carry their own delays, so these alarms follow them directly."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._empty_s = self._read_s = 0  # for how long the watched index has been one or the other
        self._unexplained_s = 0

    def report(self, name: str, message: str | None, unwatched: bool = False) -> None:
        """A cause holds or, with no message, has passed."""
        priority, recovered = TECHNICAL[name]
        if message is None:
            self._board.clear(name, recovered)
        else:
            self._board.hold(Alarm(name, "technical", "medium" if unwatched else priority, message))

    def observe(self, reading: Reading, watched: str) -> None:
        """Take one second's faults. `watched` is the index that the profile depends on most."""
        # A seizure empties depth, and has an alarm of its own.
        empty = math.isnan(reading.values[watched]) and not _during("sz", reading)
        self._empty_s, self._read_s = (self._empty_s + 1, 0) if empty else (0, self._read_s + 1)
        faults = reading.faults
        self._unexplained_s = self._unexplained_s + 1 if empty and not faults else 0
        if self._unexplained_s >= UNEXPLAINED_S:
            reason = reading.reasons.get(watched, "the signal does not support one")
            faults = {"poor_signal": f"No {watched} reading for {spoken(self._empty_s)}: {reason}"}
        for name in _FROM_READINGS:
            if name in faults:
                self._hold(name, faults[name], reading)
            elif name in self._board.standing and not _during("gap", reading):
                # During a gap nothing is known to have mended.
                if empty and faults and name != "no_signal":
                    self._board.clear(name, f"Replaced by {next(iter(faults))}")
                else:
                    self.report(name, None)

    def _hold(self, name: str, message: str, reading: Reading) -> None:
        standing = self._board.standing.get(name)
        if standing and name == "no_signal" and reading.time_s < self._board.now_s:
            return  # a late reading knows less about the silence than the ticks before it did
        minor = TECHNICAL[name][0] == "low"
        if standing and minor and standing.priority != "low" and self._read_s >= SETTLED_S:
            self._board.clear(name, "There are readings again")
        self.report(name, message, unwatched=self._empty_s >= (SETTLED_S if standing else 1))


def _during(kind: EventType, reading: Reading) -> bool:
    return any(event.type == kind for event in reading.open_events)
