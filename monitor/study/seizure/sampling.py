"""Choose the crops that a network is trained on.

Labels give a seizure's times and not its derivations, so the network's own scores choose those.
The same scores find the seizure-free EEG that it is closest to alarming on.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit

from kernels.detection.dense import Singles
from kernels.detection.ictal_derivation import scan
from kernels.detection.ictal_inputs import LEVEL, WAVEFORM, described
from kernels.jit import Floats
from monitor.engine.results import RATE_HZ
from monitor.study.seizure import crops
from monitor.study.seizure.crops import CROP_S, LEAD_S, PIECE_S, PIECES, SAMPLES, Crop
from monitor.study.seizure.stretches import CALM, ICTAL, UNKNOWN, Stretch

# The share of the crops that is of each kind.
KINDS = {
    "seizure": 0.33,
    "made seizure": 0.07,
    "calm": 0.10,
    "child": 0.14,
    "mined": 0.21,
    "mimic": 0.15,
}
HOSTED = 0.6  # This share has somebody else's EEG mixed in.
NEXT_DERIVATION = 0.85  # Each is drawn this often, relative to the one that looks more ictal.
_STEP_S = 6  # Between the places where a seizure-free crop may be taken.
_PATIENT_WEIGHT = 2.0  # A patient's own EEG is scarce, and the hardest to tell from a seizure.
_REFERENTIAL_WEIGHT = 0.2
_ENOUGH_ICTAL_S = 120  # People with more than this count alike.
_SETTLING_S = 3


@dataclass(frozen=True, eq=False)
class Batch:
    """Each array is crops × seconds, and the first two have a third axis of values."""

    inputs: Singles
    contrasts: Singles
    targets: NDArray[np.int8]


class Sampler:
    """Draws altered crops from these stretches and no others, so that folds stay apart."""

    def __init__(self, stretches: Sequence[Stretch], rng: Generator) -> None:
        self._stretches, self._rng = stretches, rng
        self._seizures = [(n, span) for n, s in enumerate(stretches) for span in s.seizures]
        self._seizure_odds = np.cumsum(_seizure_weights(stretches))
        self._places, self._weights = _calm_places(stretches)
        self._calm_odds = self._mined_odds = np.cumsum(self._weights)
        self._scores = {n: _rise(s) for n, s in enumerate(stretches) if s.seizures}

    def review(self, network: NDArray[np.void]) -> None:
        """Score all the EEG with the network as it is now, and draw by those scores from now on."""
        peaks = []
        for number, stretch in enumerate(self._stretches):
            scores = np.nan_to_num(scan(stretch.eeg, network), nan=-9)
            if stretch.seizures:
                self._scores[number] = scores
            peaks.append(_in_steps(scores).mean(axis=2)[:, _calm_steps(stretch)].ravel())
        self._mined_odds = np.cumsum(self._weights * expit(np.concatenate(peaks)))

    def batch(self, size: int) -> Batch:
        """The next crops, as the network takes them."""
        kinds = self._rng.choice(list(KINDS), size, p=list(KINDS.values()))
        drawn = [self._crop(kind) for kind in kinds]
        inputs = described(np.array([crop.eeg for crop in drawn]))
        summaries = inputs[:, :, WAVEFORM:]
        pieces = summaries[:, :LEAD_S].reshape(size, PIECES, PIECE_S, -1)[:, :, 2:]
        contrasts = np.ones((size, CROP_S, summaries.shape[2] + 2), np.float32)
        contrasts[:, :, :-2] = summaries[:, LEAD_S:] - pieces.mean(axis=(1, 2))[:, None]
        contrasts[:, :, -2] = pieces[..., LEVEL].std(axis=(1, 2))[:, None]
        contrasts[[not crop.has_background for crop in drawn]] = 0
        targets = np.array([crop.targets for crop in drawn])
        targets[:, :_SETTLING_S] = UNKNOWN
        return Batch(inputs[:, LEAD_S:], contrasts, targets)

    def _crop(self, kind: str) -> Crop:
        rng, size_uv = self._rng, None
        speed = crops.any_speed(rng)
        if kind == "child":
            speed, size_uv = rng.uniform(*crops.CHILD_SPEEDS), rng.uniform(*crops.CHILD_SIZES_UV)
        if kind == "seizure":
            crop = self._seizure(speed)
        else:
            crop = self._calm(self._mined_odds if kind == "mined" else self._calm_odds, speed)
            if kind != "child" and rng.random() < 0.15:
                crops.change_state(crop, rng)
        crops.rescale(crop, size_uv, rng)
        crops.recolour(crop, rng)
        if rng.random() < HOSTED:
            crops.add_host(crop, *self._host(), rng)
        if kind == "mimic":
            crops.add_mimic(crop, rng)
        elif kind == "made seizure":
            crops.add_seizure(crop, rng)
        if rng.random() < 0.2:
            crops.add_muscle(crop, rng)
        crops.change_amplifier(crop, rng)
        crop.has_background &= rng.random() > 0.05
        return crop

    def _seizure(self, speed: float) -> Crop:
        rng = self._rng
        number, (onset_s, end_s) = self._seizures[self._draw(self._seizure_odds)]
        start_s = onset_s - rng.uniform(0, 20)
        if rng.random() < 0.5:
            start_s = rng.uniform(start_s, max(end_s - 12, start_s))
        first = max(int(max(start_s, onset_s)), 0)
        last = max(int(min(start_s + CROP_S, end_s)), first + 1)
        order = np.argsort(-self._scores[number][:, first:last].sum(axis=1))
        # The smaller the montage, the fewer of its derivations a seizure needs to reach.
        ratio = NEXT_DERIVATION if len(order) > 6 else NEXT_DERIVATION / 2
        row = order[(rng.geometric(1 - ratio) - 1) % len(order)]
        # Where monitoring began in the middle of a seizure, the background is ictal too.
        ictal_background = rng.random() < 0.03
        stretch = self._stretches[number]
        crop = crops.cut(stretch, row, start_s, min(start_s + 8, onset_s - 2), speed, rng)
        if ictal_background and (ictal := np.flatnonzero(crop.targets == ICTAL)).size >= PIECE_S:
            seconds = crop.eeg.reshape(-1, RATE_HZ)
            seconds[:LEAD_S] = seconds[LEAD_S + np.resize(ictal, LEAD_S)]
        return crop

    def _calm(self, odds: Floats, speed: float) -> Crop:
        number, row, second = self._places[self._draw(odds)]
        start_s = second - self._rng.uniform(2, CROP_S - _STEP_S)
        crop = crops.cut(self._stretches[number], row, start_s, start_s, speed, self._rng)
        crop.targets[crop.targets == ICTAL] = UNKNOWN  # The seizure may not reach this row.
        return crop

    def _host(self) -> tuple[Singles, float]:
        number, row, second = self._places[self._draw(self._calm_odds)]
        stretch = self._stretches[number]
        first = max(second - LEAD_S - CROP_S, 0)
        seconds = np.arange(first, min(first + LEAD_S + CROP_S + 1, stretch.seconds))
        calm = stretch.eeg[row].reshape(-1, RATE_HZ)[seconds[stretch.targets[seconds] == CALM]]
        host = np.resize(calm.astype(np.float32), SAMPLES)
        host[np.isnan(host)] = 0
        return host, stretch.usual_uv[row]

    def _draw(self, odds: Floats) -> int:
        return int(odds.searchsorted(self._rng.random() * odds[-1]))


def _seizure_weights(stretches: Sequence[Stretch]) -> Floats:
    people, shares, ictal_s = [], [], Counter[str]()
    for stretch in stretches:
        for onset_s, end_s in stretch.seizures:
            seconds = max(math.ceil(min(end_s, stretch.seconds) - max(onset_s, 0)), 1)
            people.append(stretch.person)
            shares.append(seconds**0.5 * (_REFERENTIAL_WEIGHT if stretch.referential else 1))
            ictal_s[stretch.person] += seconds * (not stretch.referential)
    weights = [min(ictal_s[person], _ENOUGH_ICTAL_S) ** 0.5 for person in people]
    return weights * _shares_within(people, shares)


def _calm_places(stretches: Sequence[Stretch]) -> tuple[NDArray[np.intp], Floats]:
    """The stretch, row and second of each place, and its weight. Large data sets count for less."""
    steps = [np.flatnonzero(_calm_steps(stretch)) for stretch in stretches]
    owners = [(stretch.group, stretch.person) for stretch in stretches]
    sizes = [
        (found.size + 1e-9) * (_REFERENTIAL_WEIGHT if stretch.referential else 1)
        for stretch, found in zip(stretches, steps, strict=True)
    ]
    people = Counter(group for group, _ in set(owners))
    patients = {stretch.person for stretch in stretches if stretch.seizures}
    places, weights = [], []
    for number, share in enumerate(_shares_within(owners, sizes)):
        stretch = stretches[number]
        rows, found = np.meshgrid(range(len(stretch.eeg)), steps[number], indexing="ij")
        places.append(np.c_[np.full(rows.size, number), rows.ravel(), found.ravel() * _STEP_S])
        weight = share * (sizes[number] / share) ** (1 / 3) / people[stretch.group] ** 0.5
        weight *= _PATIENT_WEIGHT if stretch.person in patients else 1
        weights.append(np.full(rows.size, weight / max(rows.size, 1)))
    return np.vstack(places), np.concatenate(weights)


def _shares_within(owners: Sequence[object], sizes: Sequence[float]) -> Floats:
    """Each size as a share of all that have the same owner."""
    totals: dict[object, float] = {}
    for owner, size in zip(owners, sizes, strict=True):
        totals[owner] = totals.get(owner, 0) + size
    return np.array(sizes) / [totals[owner] for owner in owners]


def _calm_steps(stretch: Stretch) -> NDArray[np.bool_]:
    return np.asarray((_in_steps(stretch.targets[None])[0] == CALM).all(axis=1))


def _in_steps(values: NDArray[np.generic]) -> NDArray[np.generic]:
    """Rows × seconds as rows × steps × _STEP_S."""
    steps = values.shape[1] // _STEP_S
    return values[:, : steps * _STEP_S].reshape(len(values), steps, _STEP_S)


def _rise(stretch: Stretch) -> Singles:
    """Before there is a network, a derivation's score is how far its 2.5-11 Hz power has risen."""
    summaries = described(np.nan_to_num(stretch.eeg))[:, :, WAVEFORM:]
    power = summaries[:, :, 4:22].max(axis=2) + summaries[:, :, LEVEL] / 2
    return np.asarray(power - np.quantile(power, 0.25, axis=1, keepdims=True), np.float32)
