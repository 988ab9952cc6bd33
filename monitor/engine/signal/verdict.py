"""The answer to "is this EEG?", for each channel and second. Every measure reads it."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from monitor.engine.reasons import Reason


class Condition(IntEnum):
    """What one second of one channel holds, from the best to the worst."""

    CLEAN = 0

    # Usable EEG with a contaminant.
    MAINS = 1
    LINE = 2
    ECG = 3
    MUSCLE = 4
    BLINK = 5

    # Artefacts: the electrode is on, but something larger hides the EEG.
    EMG_BURST = 6
    MOVEMENT = 7
    CAUTERY = 8
    CLIPPING = 9

    # Not EEG: a signal that does not vary as a brain does.
    NOISE = 10

    # Off: the electrode gives nothing from the patient.
    LOOSE = 11
    SHORTED = 12
    FLAT = 13
    ABSENT = 14

    @cached_property
    def usable(self) -> bool:
        """Whether a measure may take this second as EEG."""
        return self <= Condition.BLINK

    @cached_property
    def artefact(self) -> bool:
        """Whether an artefact hides the EEG. A convulsion can look like any of these."""
        return Condition.EMG_BURST <= self <= Condition.CLIPPING

    @cached_property
    def has_eeg(self) -> bool:
        """Whether the signal comes from the patient, with or without an artefact."""
        return self < Condition.NOISE

    @cached_property
    def off(self) -> bool:
        """Whether the electrode gives nothing in this second."""
        return self >= Condition.LOOSE

    @cached_property
    def text(self) -> str:
        """Its name in events, reasons and alarms."""
        return _TEXT.get(self) or self.reason.value

    @cached_property
    def reason(self) -> Reason:
        """Why a measure has no value when it leaves such seconds out."""
        return Reason[self.name] if self >= Condition.BLINK else Reason.STARTING


_TEXT = {
    Condition.CLEAN: "clean",
    Condition.MAINS: "mains",
    Condition.LINE: "steady interference",
    Condition.ECG: "ECG",
    Condition.MUSCLE: "muscle",
}


@dataclass(frozen=True, slots=True)
class Verdict:
    """The judgement of one second, made before any measure runs."""

    conditions: tuple[Condition, ...] = ()  # One for each channel.
    off: tuple[int, ...] = ()  # The channels that have been off for long enough to alarm.
    primary: int | None = None  # The channel for single-channel measures; None if none has EEG.
    condition: Condition = Condition.ABSENT  # That of the primary channel, or of the last one.
    clean: bool = False  # Whether no artefact spoils that second for an entropy or a spectrum.
    brain_like: bool = False  # Whether that channel has shown that it varies as a brain does.
    withheld: Reason | None = None  # A wrong unit or rate, which makes µV or Hz meaningless.
