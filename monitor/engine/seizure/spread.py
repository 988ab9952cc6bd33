"""Which channels a seizure has reached, and in what order."""

from collections.abc import Sequence

import numpy as np

from kernels.detection.ictal_evidence import NONE
from kernels.jit import Floats
from monitor.engine.seizure.montage import Derivation

_MARGIN = 1.5  # A channel joins at this much less evidence than it takes to open an event.


class Spread:
    """A channel's evidence is the mean of its derivations', so a focus outranks its neighbours."""

    def __init__(self, channels: int) -> None:
        self.joined: list[int] = []
        self._above_s = np.zeros(channels, np.int64)
        self._shares = np.zeros((channels, 0))
        self._evidence = np.full(channels, NONE)
        self._resting = True

    def use(self, derivations: Sequence[Derivation]) -> None:
        """Follow these derivations from now on."""
        members = np.zeros((len(self._above_s), len(derivations)))
        for row, derivation in enumerate(derivations):
            members[list(derivation.channels), row] = 1
        self._shares = members / np.maximum(members.sum(axis=1, keepdims=True), 1)

    def observe(self, evidence: Floats, threshold: float) -> None:
        """Take in each derivation's evidence."""
        self._evidence = self._shares @ (evidence - NONE) + NONE
        self._above_s = np.where(self._evidence > threshold - _MARGIN, self._above_s + 1, 0)
        self._resting = False

    def rest(self) -> None:
        """Nothing is building up: forget what was."""
        if not self._resting:
            self._above_s[:], self.joined, self._resting = 0, [], True

    def join(self) -> None:
        """Add the channels that are now involved, earliest first; there is always one."""
        order = np.lexsort((-self._evidence, -self._above_s)).tolist()
        self.joined += [c for c in order if self._above_s[c] and c not in self.joined]
        self.joined = self.joined or order[:1]
