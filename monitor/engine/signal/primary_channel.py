"""Which channel the single-channel measures read."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from monitor.engine.signal.preference import by_preference, frontal_channels

SWITCH_AFTER_S = 3
RETURN_AFTER_S = 10
_NOT_FRONTAL = "No channel is labelled frontal: depth from channel {} is unproven"
_FRONTAL_LOST = "The frontal channels have no signal: depth from channel {} is unproven"


class PrimaryChannel:
    """Keeps a channel while it works, as each has its own spectrum, but prefers the forehead."""

    def __init__(self, labels: Sequence[str], states: NDArray[Any]) -> None:
        self._labels = labels
        self._frontal, self._all = frontal_channels(labels), by_preference(labels)
        self._usable_s, self._unusable_s = states["usable_s"], states["unusable_s"]
        self._off_s = states["off_s"]
        self._take(self._all[0])

    def choose(self) -> int:
        """The channel for this second, once its states are up to date."""
        channel = self.channel
        if self._off_s[channel]:
            self._move(self._all, 1)
        elif self._unusable_s[channel] >= SWITCH_AFTER_S:
            # Artefact on the forehead is no reason to trust the back of the head instead.
            self._move(self._frontal if channel in self._frontal else self._all, SWITCH_AFTER_S)
        elif self._frontal and channel not in self._frontal:
            self._move(self._frontal, RETURN_AFTER_S)
        return self.channel

    def _move(self, among: tuple[int, ...], usable_s: int) -> None:
        self._take(next((c for c in among if self._usable_s[c] >= usable_s), self.channel))

    def _take(self, channel: int) -> None:
        self.channel = channel
        note = _FRONTAL_LOST if self._frontal else _NOT_FRONTAL
        self.note = "" if channel in self._frontal else note.format(self._labels[channel])
