"""More training examples, made by altering real ones.

Public seizures come from other amplifiers, sites and patients than the seizure-free hours do. These
variants cross the two, so that the model can tell them apart only by the seizure.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from kernels.jit import Floats
from monitor.engine.results import RATE_HZ
from monitor.study.seizure import mimics
from monitor.study.seizure.examples import Example, Singles, features_of, involved

_COPIES = 3  # of each kind, for each seizure
_RIVALS = 5
_LONGEST_S = 100  # of a seizure
_LEAD_IN_S = 70
_AFTER_S = 30  # the clips end with the seizure, so only these variants show what an end is
_STRETCH_S = 160


def variants(real: Sequence[Example], rng: Generator) -> Iterator[Example]:
    """Variants that draw on these examples and no others, so that folds stay apart."""
    calm = [e for e in real if not e.seizures and e.seconds >= _STRETCH_S // 2]
    for example in real:
        if example.seizures:
            yield from _of_seizures(example, calm, rng)
        yield from _of_background(example, calm, rng)


def _of_seizures(example: Example, calm: list[Example], rng: Generator) -> Iterator[Example]:
    features = features_of(example)
    for onset_s, end_s in example.seizures:
        rows = involved(features, (onset_s, end_s))
        first, onset = (int(max(s, 0) * RATE_HZ) for s in (onset_s - _LEAD_IN_S, onset_s))
        last = int(min(end_s, onset_s + _LONGEST_S) * RATE_HZ)
        for _ in range(_COPIES):
            x = example.eeg[rng.choice(rows)]
            before, during = x[first:onset], x[onset:last]
            whole = _altered(x[first:last], rng)
            yield _joined(example, "altered", whole, before.size / (last - first))
            late = _altered(during[int(rng.uniform(0.1, 0.4) * during.size) :], rng)
            yield _joined(example, "under way", late, 0)
            if calm:
                during = _altered(during, rng)
                if rng.random() < 0.3:  # a convulsion
                    noise = rng.uniform(1, 4) * _size(during) * mimics.muscle(during.size, rng)
                    during = during + noise.astype(np.float32)
                samples = before.size + during.size + _AFTER_S * RATE_HZ
                host = _stretch(_any(calm, rng), samples, rng)
                yield from _hosted(example, host, during, _size(before), rng)


def _hosted(
    example: Example, host: Singles, seizure: Singles, usual_uv: float, rng: Generator
) -> Iterator[Example]:
    """A seizure in somebody else's EEG, standing out from it about as it did from its own."""
    end = host.size - _AFTER_S * RATE_HZ
    onset = end - seizure.size
    if onset > 0 and usual_uv > 0:
        mixed = host.copy()
        gain = np.clip(_size(host) / usual_uv, 0.6, 2.0)
        mixed[onset:end] = gain * seizure + rng.choice([0.0, 0.5, 1.0]) * host[onset:end]
        yield Example(example.person, "hosted", mixed[None], ((onset / RATE_HZ, end / RATE_HZ),))


def _of_background(example: Example, calm: list[Example], rng: Generator) -> Iterator[Example]:
    def made(kind: str, x: Singles | Floats) -> Example:
        return Example(example.person, kind, x[None].astype(np.float32))

    if example.seizures:  # a patient's own EEG is scarce, and the hardest to tell from a seizure
        end = int(max(example.seizures[0][0] - 5, 0) * RATE_HZ)
        example = Example(example.person, "real", example.eeg[:, :end])
        copies = 2 * _COPIES
    else:
        copies = max(2, example.seconds // 400)
    if example.seconds < 20:
        return
    for copy in range(copies):
        x = _stretch(example, _STRETCH_S * RATE_HZ, rng)
        # Of a few stretches, the one with the steepest rise: that is where false alarms are.
        rivals = [_stretch(example, _STRETCH_S * RATE_HZ, rng) for _ in range(_RIVALS)]
        yield made("altered", _altered(max(rivals, key=_surge), rng))
        if calm and copy % 2:  # an abrupt change of state, or of electrodes, is no seizure
            other = _stretch(_any(calm, rng), _LEAD_IN_S * RATE_HZ, rng)
            yield made("joined", np.concatenate([other, _altered(x[: 60 * RATE_HZ], rng)]))
        kind = str(rng.choice([*mimics.MIMICS, "interference"]))
        yield made(kind, mimics.MIMICS[kind](x[: 120 * RATE_HZ].astype(np.float64), rng))
        if copy % 6 == 0 and _size(x):
            yield from _textbook(example.person, x, rng)


def _textbook(person: str, x: Singles, rng: Generator) -> Iterator[Example]:
    """Few public clips hold plain spike-waves, which no detector may miss."""
    onset = x.size // 2
    end = min(onset + int(rng.uniform(15, 60) * RATE_HZ), x.size)
    size_uv = max(_size(x) * np.exp(rng.uniform(1, 2.6)), 25)
    mixed = x.copy()
    mixed[onset:end] += size_uv * mimics.discharges(end - onset, rng)
    yield Example(person, "textbook", mixed[None], ((onset / RATE_HZ, end / RATE_HZ),))


def _joined(example: Example, kind: str, x: Singles, onset_share: float) -> Example:
    end_s = x.size / RATE_HZ
    return Example(example.person, kind, x[None], ((onset_share * end_s, end_s),))


def _any(examples: list[Example], rng: Generator) -> Example:
    weights = np.sqrt([example.seconds for example in examples])
    return examples[rng.choice(len(examples), p=weights / weights.sum())]


def _stretch(example: Example, samples: int, rng: Generator) -> Singles:
    start = rng.integers(max(example.eeg.shape[1] - samples, 0) + 1)
    return example.eeg[rng.integers(len(example.eeg)), start : start + samples]


def _size(x: Singles) -> float:
    """The median magnitude; 0 without any signal."""
    finite = x[np.isfinite(x)]
    return float(np.median(np.abs(finite))) if finite.size else 0.0


def _surge(x: Singles) -> float:
    """How far its liveliest ten seconds stand above the rest."""
    block = 10 * RATE_HZ
    sizes = np.abs(np.nan_to_num(x[: x.size // block * block])).reshape(-1, block).mean(axis=1)
    return float(sizes[1:].max() / (np.median(sizes) + 1))


def _altered(x: Singles, rng: Generator) -> Singles:
    """Up to a fifth faster or slower, 2.2 times larger or smaller, and duller or sharper."""
    if x.size < RATE_HZ:
        return x
    y = resample_poly(x, int(rng.integers(17, 25)), 20)
    y[1:] += rng.uniform(-0.3, 0.6) * np.diff(y)
    return np.asarray(y * np.exp(rng.uniform(-0.8, 0.8)), dtype=np.float32)
