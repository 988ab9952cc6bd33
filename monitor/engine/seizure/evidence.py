"""The running state of the networks on every derivation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.detection.ictal_derivation import new_past, new_tools
from kernels.detection.ictal_evidence import FRESH, HOLDING, weigh
from kernels.jit import Floats, Ints
from monitor.engine.seizure.model import Model
from monitor.engine.seizure.montage import Derivation, carried_over, channel_pairs


class Evidence:
    """Gives the evidence of a seizure over the whole head. `by_derivation` has each one's own."""

    def __init__(self, model: Model) -> None:
        self._networks, self._tools = model.networks, new_tools()
        self._derivations: Sequence[Derivation] = ()
        self._state = self._new_state(0)

    def use(self, derivations: Sequence[Derivation]) -> None:
        """Follow these derivations from now on. Those that were there before keep their past."""
        fresh = self._new_state(len(derivations))
        self._state = carried_over(self._state, self._derivations, fresh, derivations)
        self._derivations = derivations
        states, inputs, memories, evidence = self._state
        self._arguments = (
            channel_pairs(derivations),
            self._tools,
            self._networks,
            (states, inputs, memories),
            evidence,
            np.zeros(len(derivations)),
        )
        self.by_derivation = evidence[:, HOLDING]

    def step(self, eeg: Floats, conditions: Ints, open_s: int | None) -> tuple[float, float]:
        """The evidence to open an event, and to hold one open. They are NaN without EEG.

        `open_s` is the time since an open event was detected, or None without one.
        """
        return weigh(eeg, conditions, open_s is not None, *self._arguments)

    def _new_state(self, rows: int) -> tuple[NDArray[Any], ...]:
        return *new_past(rows, self._networks.size), np.tile(FRESH, (rows, 1))
