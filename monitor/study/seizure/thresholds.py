"""Choose the three sensitivity levels from evidence on people whom the network never saw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kernels.detection.ictal_evidence import COLUMNS, NONE, weigh
from kernels.jit import Floats
from monitor.study.seizure.examples import Seen
from monitor.study.seizure.labels import Spans
from monitor.study.seizure.scoring import Tally, detect, score, total

# What each level may cost: false alarms a day in seizure-free recordings, and the share of
# recordings with a seizure that alarm before it.
BUDGETS = {"low": (1.0, 0.04), "medium": (3.0, 0.08), "high": (12.0, 0.2)}
_HIGHEST, _LOWEST, _STEP = 4.0, -1.5, 0.05
_APART = 0.3  # so that the levels differ however few the recordings


@dataclass(frozen=True, eq=False)
class Trace:
    """The pooled evidence in each second of an example."""

    kind: str
    seizures: Spans
    opening: list[float]
    holding: list[float]

    def tally(self, threshold: float) -> Tally:
        """Its score at a threshold."""
        found = detect(self.opening, self.holding, threshold)
        return score(self.seizures, found, len(self.opening))


def trace(seen: Seen, units: Floats, biases: Floats) -> Trace:
    """Weigh an example's features as the bedside would, up to its first alarm."""
    evidence = np.full((seen.features.shape[1], COLUMNS), NONE)
    pooled = [weigh(row, units, biases, True, evidence) for row in seen.features.astype(np.float64)]
    return Trace(seen.kind, seen.seizures, [p[1] for p in pooled], [p[2] for p in pooled])


def choose_thresholds(traces: Sequence[Trace]) -> dict[str, float]:
    """For each level, come down from the top until the next step would overspend its budget."""
    peaks = [np.fmax.reduce([NONE, *t.opening]) for t in traces]
    silent = [t.tally(np.inf) for t in traces]

    def affordable(threshold: float, per_day: float, early: float) -> bool:
        tallies = [
            t.tally(threshold) if peak > threshold else quiet
            for t, peak, quiet in zip(traces, peaks, silent, strict=True)
        ]
        calm, clips = total(t for t in tallies if not t.clips), total(t for t in tallies if t.clips)
        return not calm.false_per_day > per_day and clips.clips_alarmed_early <= early * clips.clips

    thresholds, threshold = {}, _HIGHEST
    for level, budget in BUDGETS.items():
        while threshold > _LOWEST and affordable(threshold - _STEP, *budget):
            threshold -= _STEP
        thresholds[level] = round(threshold, 2)
        threshold -= _APART
    return thresholds
