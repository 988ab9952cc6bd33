"""Stretches of labelled EEG, and the features that the detector sees in them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.detection.ictal import MEASURES, SPAN
from monitor.engine.results import RATE_HZ
from monitor.engine.seizure.features import NAMES, Features
from monitor.engine.seizure.montage import Derivation
from monitor.study.seizure.labels import Spans

Singles = NDArray[np.float32]

# At the bedside an open event holds the background. Here the labels stand in for it.
_HELD_AFTER_S = 15
_RHYTHM_BANDS = [
    NAMES.index(f"{name}:over_background")
    for name in MEASURES
    if name.startswith(("power_3_", "power_4.5_", "power_6.5_", "power_9_"))
]


@dataclass(frozen=True, eq=False)
class Example:
    """EEG as the engine conditions it, already as derivations."""

    person: str
    kind: str  # "real", "referential", or how it was made from those
    eeg: Singles  # derivations × samples at RATE_HZ
    seizures: Spans = ()

    @property
    def seconds(self) -> int:
        """Its whole seconds."""
        return self.eeg.shape[1] // RATE_HZ


@dataclass(frozen=True, eq=False)
class Seen:
    """An example's features in place of its EEG."""

    person: str
    kind: str
    features: Singles
    seizures: Spans


def see(example: Example) -> Seen:
    """What the detector sees of an example."""
    return Seen(example.person, example.kind, features_of(example), example.seizures)


def within(spans: Spans, seconds: int, after_s: float, beyond_s: float = 0) -> NDArray[np.bool_]:
    """Which readings fall from `after_s` after a start to `beyond_s` beyond its end."""
    times_s = np.arange(1, seconds + 1)
    mask = np.zeros(seconds, dtype=np.bool_)
    for start_s, end_s in spans:
        mask |= (times_s >= start_s + after_s) & (times_s <= end_s + beyond_s)
    return mask


def features_of(example: Example) -> Singles:
    """Seconds × derivations × features, from the code that runs at the bedside."""
    rows = len(example.eeg)
    features = Features([Derivation("", row) for row in range(rows)])
    eeg = np.hstack([np.full((rows, SPAN), np.nan), example.eeg])
    dead = np.zeros(rows, np.int64)
    held = within(example.seizures, example.seconds, _HELD_AFTER_S)
    out = np.empty((example.seconds, rows, len(NAMES)), np.float32)
    for second in range(example.seconds):
        start = (second + 1) * RATE_HZ
        features.frozen[:] = held[second]
        features.update(eeg[:, start : start + SPAN].copy(), dead)
        out[second] = features.values
    return out


def involved(features: Singles, span: tuple[float, float]) -> NDArray[np.intp]:
    """The derivations that a seizure most plainly reaches, plainest first.

    Public labels give times only. These are the ones whose 3-13 Hz power rose most.
    """
    start = max(int(span[0]), 0)
    rise = features[start : min(int(span[1]), start + 60)][:, :, _RHYTHM_BANDS].mean(axis=2)
    usual = np.nan_to_num(rise).sum(axis=0)
    order = np.argsort(-usual, kind="stable")[: max(2, len(usual) // 4)]
    return order[usual[order] >= min(0.6 * usual.max(), usual.max())]
