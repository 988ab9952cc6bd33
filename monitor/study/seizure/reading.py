"""Read the EEG that training keeps of each recording, in bounded memory.

It keeps every seizure with the minutes around it, and a random sample of the rest. All of that
goes to a temporary file, which the processes that fit networks share.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from devices.protocol import InputError
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.results import RATE_HZ
from monitor.study.seizure.labels import Labels, check_labels, labels_of
from monitor.study.seizure.running import Trial, readings_of
from monitor.study.seizure.stretches import Halves, Stretch, stretches_of

CALM_BYTES = 1_500_000_000  # Of seizure-free EEG from all the recordings together.
BLOCK_S = 120  # EEG is kept or dropped in blocks of this length.
SHORTEST_S = 20
_BEFORE_SEIZURE_S, _AFTER_SEIZURE_S = 120, 60
_LARGEST_UV = 30_000  # The difference of two channels must fit in half precision.


@dataclass(frozen=True)
class Excerpt:
    """A recording, and how much of its seizure-free EEG to keep."""

    trial: Trial
    calm_bytes: float
    seed: tuple[int, ...]

    def __str__(self) -> str:
        return str(self.trial)


class _Tap:
    """A stage that keeps the latest second as the detector gets it, with NaN where it gets none."""

    def __init__(self, setup: Setup) -> None:
        self.eeg: Halves = np.empty((0, RATE_HZ), np.float16)

    def step(self, second: Second, earlier: Results) -> Results:
        verdict = second.verdict
        self.eeg = second.eeg[:, -RATE_HZ:].clip(-_LARGEST_UV, _LARGEST_UV).astype(np.float16)
        self.eeg[[bool(verdict.withheld) or not c.has_eeg for c in verdict.conditions]] = np.nan
        return {}


def read_excerpt(excerpt: Excerpt) -> list[Stretch]:
    """The stretches that are kept of one recording."""
    recording, rng = excerpt.trial.recording, np.random.default_rng(excerpt.seed)
    labels, chance = labels_of(recording), rng.random()
    kept: dict[int, Halves] = {}
    sample: list[tuple[float, int, Halves]] = []  # The calm blocks that drew the lowest numbers.
    channels: Sequence[str] = ()
    seconds = usable_s = 0
    for number, (names, block) in enumerate(_blocks(excerpt.trial)):
        channels, seconds = names, seconds + block.shape[1] // RATE_HZ
        usable_s += int(np.isfinite(block[:, ::RATE_HZ]).any(axis=0).sum())
        if _is_near_seizure(number * BLOCK_S, labels):
            kept[number] = block
        else:
            room = math.floor(excerpt.calm_bytes / (block[:, :RATE_HZ].nbytes * BLOCK_S) + chance)
            sample = sorted([*sample, (rng.random(), number, block)])[:room]
    if usable_s < SHORTEST_S:
        raise InputError(f"{recording}: training needs {SHORTEST_S} s of EEG in a known unit.")
    check_labels(recording, labels, seconds)
    kept |= {number: block for _, number, block in sample}
    stretches: list[Stretch] = []
    for _, run in groupby(enumerate(sorted(kept)), lambda pair: pair[1] - pair[0]):
        numbers = [number for _, number in run]
        eeg = np.hstack([kept[number] for number in numbers])
        stretches += stretches_of(recording, labels, channels, eeg, numbers[0] * BLOCK_S)
    return stretches


def _blocks(trial: Trial) -> Iterator[tuple[Sequence[str], Halves]]:
    seconds: list[Halves] = []
    channels: Sequence[str] = ()
    for engine, _ in readings_of(trial, (_Tap,)):
        channels = engine.info.labels
        seconds.append(engine.stage(_Tap).eeg)
        if len(seconds) == BLOCK_S:
            yield channels, np.hstack(seconds)
            seconds.clear()
    if seconds:
        yield channels, np.hstack(seconds)


def _is_near_seizure(start_s: int, labels: Labels) -> bool:
    return any(
        onset_s - _BEFORE_SEIZURE_S < start_s + BLOCK_S and start_s < end_s + _AFTER_SEIZURE_S
        for onset_s, end_s in labels.seizures or ()
    )


class Store:
    """Stretches whose EEG is in a file, so that handing them to another process copies little."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._places: list[tuple[int, int]] = []  # The first sample of each, and its rows.
        self._samples = 0
        self.outlines: list[Stretch] = []  # The stretches without their EEG.

    def add(self, stretch: Stretch) -> None:
        """Keep one more."""
        with self._path.open("ab") as file:
            file.write(stretch.eeg.tobytes())
        self._places.append((self._samples, len(stretch.eeg)))
        self._samples += stretch.eeg.size
        self.outlines.append(replace(stretch, eeg=np.empty((0, 0), np.float16)))

    def stretches(self) -> Iterator[Stretch]:
        """All of them, with their EEG mapped from the file."""
        samples = np.asarray(np.memmap(self._path, np.float16, "r"))
        for outline, (first, rows) in zip(self.outlines, self._places, strict=True):
            eeg = samples[first : first + rows * outline.seconds * RATE_HZ]
            yield replace(outline, eeg=eeg.reshape(rows, -1))
