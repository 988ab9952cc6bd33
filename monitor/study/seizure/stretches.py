"""Stretches of labelled EEG as the detector sees it, which are what training keeps in memory."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from monitor.engine.results import RATE_HZ
from monitor.engine.seizure.montage import derivations
from monitor.sources.seizure_lists import Spans
from monitor.study.seizure.labels import Labels, Recording

Halves = NDArray[np.float16]
CALM, ICTAL, UNKNOWN = 0, 1, -1

# A causal detector cannot know of an onset or an end at once, and labels are not exact either.
_BEFORE_ONSET_S, _AFTER_ONSET_S, _AFTER_END_S = 4, 3, 8
# Forehead strips and headbands are judged as recorded, so these sites are also learnt that way.
_HEADBAND = re.compile(r"Fp[12]|AF\d|F[78]|T[3478]", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some derivations of one recording, without a break."""

    person: str
    group: str
    eeg: Halves  # Rows × samples at RATE_HZ, in µV. A second without EEG is NaN.
    targets: NDArray[np.int8]  # CALM, ICTAL or UNKNOWN, for each second.
    seizures: Spans
    referential: bool = False  # Whether these are channels that the detector would have paired.

    @property
    def seconds(self) -> int:
        """Its length."""
        return self.targets.size

    @cached_property
    def usual_uv(self) -> list[float]:
        """Each row's median magnitude outside seizures."""
        samples = np.flatnonzero(np.repeat(self.targets != ICTAL, RATE_HZ))[::37]
        rows = (row[np.isfinite(row)] for row in np.abs(self.eeg[:, samples].astype(np.float32)))
        return [max(float(np.median(row)), 1.0) if row.size else 1.0 for row in rows]


def stretches_of(
    recording: Recording, labels: Labels, channels: Sequence[str], eeg: Halves, start_s: int
) -> Iterator[Stretch]:
    """The derivations of `eeg`, channels × samples, which starts `start_s` into the labels."""
    seconds = eeg.shape[1] // RATE_HZ
    spans = ((onset_s - start_s, end_s - start_s) for onset_s, end_s in labels.seizures or ())
    seizures = tuple(span for span in spans if span[1] > 0 and span[0] < seconds)
    targets = targets_of(seizures, seconds)
    if labels.pattern and seizures:
        targets[targets == CALM] = UNKNOWN
    pairs = derivations(channels)
    derived = np.array([pair.of(eeg) for pair in pairs])
    yield Stretch(recording.person, recording.group, derived, targets, seizures)
    headband = [c for c, label in enumerate(channels) if _HEADBAND.search(label)]
    if headband and all(d.minus >= 0 for d in pairs):
        yield Stretch(recording.person, recording.group, eeg[headband], targets, seizures, True)


def targets_of(seizures: Spans, seconds: int) -> NDArray[np.int8]:
    """What the network should say at the end of each second."""
    targets = np.full(seconds, CALM, np.int8)
    for target, early_s, late_s in (
        (UNKNOWN, _BEFORE_ONSET_S, _AFTER_END_S),
        (ICTAL, -_AFTER_ONSET_S, 0),
    ):
        for onset_s, end_s in seizures:
            targets[max(math.floor(onset_s - early_s), 0) : math.floor(end_s + late_s)] = target
    return targets
