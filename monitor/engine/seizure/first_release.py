"""The detector of release 0.1, so that the models which users trained with it still run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from kernels.detection.first_release import context, measures
from kernels.detection.first_release.evidence import COLUMNS, HOLDING, NONE, weigh
from kernels.dsp.fourier import fourier_plan
from kernels.jit import Floats, Ints
from monitor.engine.results import RATE_HZ
from monitor.engine.seizure.montage import Derivation, carried_over, channel_pairs
from monitor.engine.signal.verdict import Condition

FEATURES = tuple(f"{m}:{summary}" for summary in context.SUMMARIES for m in measures.MEASURES)

# The background is held for the start of a seizure, and then while the pattern stays ictal.
_HELD_S = 45
_STILL_ICTAL = -2.0


@dataclass(frozen=True, eq=False)
class FirstReleaseModel:
    """One hidden layer on FEATURES, and the evidence that opens an event at each level."""

    units: Floats
    biases: Floats
    thresholds: Mapping[str, float]
    hysteresis: ClassVar[float] = 2.0  # As in that release.

    @classmethod
    def of(cls, stored: Mapping[str, Any], thresholds: Mapping[str, float]) -> "FirstReleaseModel":
        """The model in a file's fields. One that does not fit is a ValueError."""
        units, biases = (np.array(stored[key], dtype=np.float64) for key in ("units", "biases"))
        if tuple(stored["features"]) != FEATURES or units.shape[1:] != (len(FEATURES) + 3,):
            raise ValueError("it was trained on other features")
        if biases.shape != (2,) or not np.isfinite(np.append(units, biases)).all():
            raise ValueError("some of its numbers are missing")
        return cls(units, biases, thresholds)


class FirstReleaseEvidence:
    """It is used as monitor.engine.seizure.evidence.Evidence is."""

    def __init__(self, model: FirstReleaseModel) -> None:
        self._model = model
        self._tools = (
            measures.low_pass_taps(),
            measures.window_taper(),
            fourier_plan(measures.TRANSFORM),
            np.zeros((3, measures.SPAN)),
        )
        self._lasting = NONE
        self._eeg: Floats | None = None  # These features need more EEG than the engine keeps.
        self._derivations: Sequence[Derivation] = ()
        self._state = _new_state(0)

    def use(self, derivations: Sequence[Derivation]) -> None:
        """Follow these derivations from now on."""
        rows = len(derivations)
        self._state = carried_over(self._state, self._derivations, _new_state(rows), derivations)
        self._derivations, self._pairs = derivations, channel_pairs(derivations)
        self._measures = np.zeros((rows, len(measures.MEASURES)))
        self._features = np.full((rows, len(FEATURES)), np.nan)
        self._frozen = np.zeros(rows, np.int64)
        self.by_derivation = self._state[0][:, HOLDING]

    def step(self, eeg: Floats, conditions: Ints, open_s: int | None) -> tuple[float, float]:
        """Give this second's opening and holding evidence."""
        if self._eeg is None:
            self._eeg = np.full((len(eeg), measures.SPAN), np.nan)
        self._eeg[:, :-RATE_HZ], self._eeg[:, -RATE_HZ:] = self._eeg[:, RATE_HZ:], eeg[:, -RATE_HZ:]
        held = open_s is not None and (open_s <= _HELD_S or self._lasting > _STILL_ICTAL)
        self._frozen[:] = held
        evidence, spectra, recent, blocks, background, counts = self._state
        dead = (conditions >= Condition.NOISE).astype(np.int64)
        measures.measure_derivations(
            self._eeg, dead, self._pairs, *self._tools, spectra, self._measures
        )
        context.summarise(
            self._measures, self._frozen, recent, blocks, background, counts, self._features
        )
        model = self._model
        _, opening, holding, self._lasting = weigh(
            self._features, model.units, model.biases, not held, evidence
        )
        return opening, holding


def _new_state(rows: int) -> tuple[Any, ...]:
    width = len(measures.MEASURES)
    return (
        np.full((rows, COLUMNS), NONE),
        np.full((rows, 4, measures.BINS), 1 / measures.BINS),
        np.zeros((rows, context.RECENT_S, width)),
        np.zeros((rows, width, 2, context.BLOCKS)),
        np.zeros((rows, 2, width)),
        np.zeros((rows, 3), np.int64),
    )
