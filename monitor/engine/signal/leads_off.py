"""Which electrodes have been off for long enough to raise `lead_off`, and what it says."""

from collections.abc import Sequence

from monitor.engine.signal.verdict import Condition

LONGEST_CHECK_S = 15  # A trace that is flat for longer is no impedance check.
LEAD_BACK_AFTER_S = 3
_MOST_NAMED = 6

_MESSAGES = {
    Condition.LOOSE: "Only mains or noise on {}: a lead is loose or off",
    Condition.SHORTED: "{} silent while the other channels have EEG: a lead is shorted or off",
    Condition.FLAT: "{} flat: a lead is off",
    Condition.ABSENT: "No valid samples on {}: a lead is off",
}
_WHEN_ALL_ARE_FLAT = ", or the brain is isoelectric below the amplifier's resolution"


class LeadsOff:
    """`channels` are those that the alarm names."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels
        self._back_s: dict[int, int] = {}  # For how long each has had a signal again.
        self._causes: dict[int, Condition] = {}
        self.channels: tuple[int, ...] = ()

    def follow(self, conditions: Sequence[Condition], off_s: Sequence[int]) -> None:
        """Take one second's conditions, and for how long each channel has been off."""
        for channel, seconds in enumerate(off_s):
            if seconds > LONGEST_CHECK_S or (seconds and channel in self._back_s):
                self._back_s[channel], self._causes[channel] = 0, conditions[channel]
            elif channel in self._back_s:
                self._back_s[channel] += 1
                if self._back_s[channel] >= LEAD_BACK_AFTER_S:
                    del self._back_s[channel], self._causes[channel]
        self.channels = tuple(sorted(self._causes))

    def message(self) -> str:
        """A sentence for each cause, with the channels that it applies to."""
        sentences = []
        for cause in sorted(set(self._causes.values())):
            labels = [self._labels[c] for c in self.channels if self._causes[c] is cause]
            names = ", ".join(labels[:_MOST_NAMED])
            if len(labels) > _MOST_NAMED:
                names += f" and {len(labels) - _MOST_NAMED} more"
            all_flat = cause is Condition.FLAT and len(self.channels) == len(self._labels)
            sentences.append(_MESSAGES[cause].format(names) + _WHEN_ALL_ARE_FLAT * all_flat)
        return ". ".join(sentences)
