"""The technical alarms, and those of them that follow from the engine's readings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from monitor.alarms.board import Board
from monitor.alarms.model import Alarm
from monitor.alarms.outage import Outage
from monitor.engine.indices import INDICES
from monitor.engine.reasons import Reason
from monitor.engine.results import EventType, Reading
from monitor.settings.keys import Priority

STARTING_ALLOWANCE_S = 30  # Seconds of each outage that the measures may spend starting.
LEAD_OFF_EASED_S = 30  # Seconds of readings before a medium lead_off becomes low again.


class TechnicalAlarm(NamedTuple):
    """An alarm's usual priority, and the message with which it clears."""

    priority: Priority
    recovered: str


# Whatever leaves the patient unwatched is medium, and so escalates.
TECHNICAL = {
    "no_signal": TechnicalAlarm("medium", "EEG is arriving"),
    "lead_off": TechnicalAlarm("low", "The leads have signal again"),
    "poor_signal": TechnicalAlarm("medium", "The signal is usable again"),
    "rate_mismatch": TechnicalAlarm("medium", "The sample rate is as declared"),
    "implausible_scale": TechnicalAlarm("medium", "The signal is the size of EEG"),
    "overrun": TechnicalAlarm("medium", "The analysis is keeping up again"),
    "engine_fault": TechnicalAlarm("medium", "The analysis is running again"),
    "recording_failed": TechnicalAlarm("low", "Recording has resumed"),
    "output_failed": TechnicalAlarm("low", "Alarm lines are being delivered again"),
}
_ENGINE_FAULTS = ("no_signal", "lead_off", "implausible_scale")
_LEAD_REASONS = (Reason.LEAD_OFF, Reason.LOOSE, Reason.SHORTED, Reason.FLAT)


class TechnicalWatch:
    """Follows the engine's faults, and decides whether the patient is unwatched.

    A patient is unwatched while an index that an alarm depends on has no reading. If no other
    alarm says why, `poor_signal` does.
    """

    def __init__(self, board: Board) -> None:
        self.labels: Sequence[str] = ()
        self._board = board
        self._outage = Outage()
        self._starting_s = 0
        self._read_s = 0  # Seconds in a row with every watched reading.

    def report_silence(self, message: str) -> None:
        """Raise `no_signal` without a reading, because no samples come."""
        self._hold("no_signal", message)

    def observe(self, reading: Reading, watched: Sequence[str]) -> None:
        """Take one second. `watched` names the indices that the alarms in force depend on."""
        empty = [index for index in watched if math.isnan(reading.values.get(index, 0.0))]
        self._read_s = 0 if empty else self._read_s + 1
        missing = self._unexcused(empty, reading) if empty else None
        self._follow_engine_faults(reading, missing)
        if not empty:
            self._starting_s = 0
            self._outage.count_present()
            if self._outage.over:
                self._clear("poor_signal")
        elif explanation := self._explanation(reading, empty[0]):
            self._outage.count_explained()
            if explanation != "no_signal":  # During a gap nothing is known to have changed.
                self._board.clear("poor_signal", f"Replaced by {explanation}")
        elif missing:
            self._outage.count_missing()
            if self._outage.too_long:
                self._announce_outage(reading, missing)

    def _unexcused(self, empty: Sequence[str], reading: Reading) -> str | None:
        """The first empty index that is not merely starting, or hidden by an alarmed seizure."""
        reasons = {index: reading.reasons.get(index) for index in empty}
        self._starting_s += Reason.STARTING in reasons.values()
        for index, reason in reasons.items():
            starting = reason == Reason.STARTING and self._starting_s <= STARTING_ALLOWANCE_S
            seizing = index != "seizure" and (reason == Reason.SEIZURE or _is_open("sz", reading))
            if not (starting or (seizing and "seizure" in self._board.standing)):
                return index
        return None

    def _follow_engine_faults(self, reading: Reading, missing: str | None) -> None:
        """These faults come with their own delays, so the alarms follow them at once."""
        board = self._board
        for name in _ENGINE_FAULTS:
            message, standing = reading.faults.get(name), board.standing.get(name)
            if message is None:
                if standing and not _is_open("gap", reading):
                    self._clear(name)
            elif name == "lead_off":
                if standing and standing.priority != "low" and self._read_s >= LEAD_OFF_EASED_S:
                    board.clear(name, "There are readings again")
                unwatched = not standing and missing and _lead_is_the_cause(reading, missing)
                self._hold(name, message, "medium" if unwatched else "low")
            elif not (name == "no_signal" and standing and reading.time_s < board.now_s):
                # A late reading knows less about a silence than the ticks before it did.
                self._hold(name, message)

    def _explanation(self, reading: Reading, index: str) -> str | None:
        """The alarm, of at least medium priority, that already says why this index is empty."""
        names = list(_ENGINE_FAULTS)
        if reading.reasons.get(index) == Reason.RATE_MISMATCH:
            names.append("rate_mismatch")
        standing = self._board.standing
        return next((n for n in names if n in standing and standing[n].priority != "low"), None)

    def _announce_outage(self, reading: Reading, index: str) -> None:
        if "lead_off" in reading.faults and _lead_is_the_cause(reading, index):
            self._hold("lead_off", reading.faults["lead_off"], "medium")
            return
        where, primary = "", reading.verdict.primary
        if index != "seizure" and primary is not None and primary < len(self.labels):
            where = f" on {self.labels[primary]}"
        reason = reading.reasons.get(index, Reason.TOO_LITTLE_EEG)
        what = "seizure detection" if index == "seizure" else INDICES[index].label.lower()
        self._hold("poor_signal", f"No {what} for {self._outage.duration}{where}: {reason}")

    def _hold(self, name: str, message: str, priority: Priority | None = None) -> None:
        self._board.hold(Alarm(name, "technical", priority or TECHNICAL[name].priority, message))

    def _clear(self, name: str) -> None:
        self._board.clear(name, TECHNICAL[name].recovered)


def _lead_is_the_cause(reading: Reading, index: str) -> bool:
    return reading.verdict.primary is None or reading.reasons.get(index) in _LEAD_REASONS


def _is_open(kind: EventType, reading: Reading) -> bool:
    return any(event.type == kind for event in reading.open_events)
