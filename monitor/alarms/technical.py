"""Technical alarms: from the engine's readings, from silence, and from the runtime."""

import math

from monitor.alarms.board import Board
from monitor.alarms.limits import spoken
from monitor.alarms.model import Alarm, Priority
from monitor.engine.results import Reading

UNEXPLAINED_S = 60  # without a reading or an alarm that says why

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
        self._empty_s = 0

    def report(self, name: str, message: str | None, unwatched: bool = False) -> None:
        """A cause holds or, with no message, has passed."""
        priority, recovered = TECHNICAL[name]
        if message is None:
            self._board.clear(name, recovered)
        else:
            self._board.hold(Alarm(name, "technical", "medium" if unwatched else priority, message))

    def observe(self, reading: Reading, watched: str) -> None:
        """Take one second's faults. `watched` is the index that the profile depends on most."""
        empty = math.isnan(reading.values[watched])
        faults = reading.faults
        seizing = empty and any(event.type == "sz" for event in reading.open_events)
        explained = seizing or "no_signal" in faults or "implausible_scale" in faults
        self._empty_s = self._empty_s + 1 if empty and not explained and not faults else 0
        if self._empty_s >= UNEXPLAINED_S:
            reason = reading.reasons.get(watched, "the signal does not support one")
            faults = {"poor_signal": f"No {watched} reading for {spoken(self._empty_s)}: {reason}"}
        for name in _FROM_READINGS:
            if name in faults:
                # A late reading knows less about the silence than the ticks before it did.
                late = name == "no_signal" and reading.time_s < self._board.now_s
                if not (late and name in self._board.standing):
                    self.report(name, faults[name], empty and not seizing)
            elif name in self._board.standing and not _in_gap(reading):
                self.report(name, None)


def _in_gap(reading: Reading) -> bool:
    """Nothing is known to have mended while no samples come."""
    return any(event.type == "gap" for event in reading.open_events)
