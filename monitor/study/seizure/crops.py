"""A crop of one derivation with its background, and the ways in which training alters it.

Public seizures come from other amplifiers, sites and ages than the seizure-free hours do. Both are
altered alike, and mixed with other people's EEG, so that only the seizure tells them apart.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import lfilter

from kernels.detection.dense import Singles
from kernels.detection.ictal_derivation import BACKGROUND_S
from monitor.engine.results import RATE_HZ
from monitor.study.seizure import mimics
from monitor.study.seizure.stretches import ICTAL, UNKNOWN, Stretch, targets_of

CROP_S = 32
PIECES, PIECE_S = 2, 8  # A few pieces from the minutes before a crop stand for its background.
LEAD_S = PIECES * PIECE_S
SAMPLES = (LEAD_S + CROP_S) * RATE_HZ
_TIMES_S = np.arange(SAMPLES, dtype=np.float32) / RATE_HZ - LEAD_S  # From the start of the crop.
_SAMPLE_NUMBERS = np.arange(SAMPLES, dtype=np.float32)
TYPICAL_UV = 10.0  # The median magnitude of an adult's bipolar EEG.
LEVELLING = 0.35  # A crop is brought at most this share of the way to that size.
GAIN_SPREAD, SPEED_SPREAD, COLOUR_SPREAD = 0.3, 0.35, 0.3  # These are natural logarithms.
# A young child's normal EEG is like an adult's, but slower and much larger. The data hold little.
CHILD_SPEEDS, CHILD_SIZES_UV = (0.4, 0.75), (15.0, 50.0)
_COLOUR_KNOTS = np.log([0.5, 1.5, 3, 6, 12, 24])
_LOG_HZ = np.log(np.maximum(fft.rfftfreq(SAMPLES, 1 / RATE_HZ), 0.1))
_BETWEEN_KNOTS = np.array(
    [np.interp(_LOG_HZ, _COLOUR_KNOTS, one) for one in np.eye(_COLOUR_KNOTS.size)], np.complex64
)


@dataclass(eq=False)
class Crop:
    """`eeg` holds LEAD_S of background and then the CROP_S that `targets` describe."""

    eeg: Singles
    targets: NDArray[np.int8]
    usual_uv: float
    has_background: bool


def any_speed(rng: Generator) -> float:
    """How much faster than life a crop is played."""
    return math.exp(rng.uniform(-SPEED_SPREAD, SPEED_SPREAD))


def cut(
    stretch: Stretch,
    row: int,
    start_s: float,
    background_end_s: float,
    speed: float,
    rng: Generator,
) -> Crop:
    """A crop from about `start_s`, with a background from before `background_end_s`."""
    start_s = max(min(start_s, stretch.seconds - CROP_S * speed - 0.1), 0)
    latest_s = min(background_end_s, stretch.seconds) - PIECE_S * speed - 0.1
    starts_s = np.maximum(rng.uniform(max(latest_s - BACKGROUND_S, 0), max(latest_s, 0), PIECES), 0)
    source = np.zeros(math.ceil(SAMPLES * speed) + PIECES + 4, np.float32)
    piece = math.ceil(PIECE_S * RATE_HZ * speed)
    for number, at_s in enumerate([*starts_s, start_s]):
        room = source[number * piece :][: piece if number < PIECES else None]
        found = stretch.eeg[row, int(at_s * RATE_HZ) :][: room.size]
        room[: found.size] = found
    source[np.isnan(source)] = 0
    places = _SAMPLE_NUMBERS * np.float32(speed)
    whole = places.astype(np.intp)
    eeg = source[whole]
    eeg += (source[1:][whole] - eeg) * (places - np.floor(places))

    seconds = (start_s + (np.arange(CROP_S) + 0.5) * speed).astype(np.intp)
    inside = np.minimum(seconds, stretch.seconds - 1)
    targets = stretch.targets[inside]
    targets[(seconds != inside) | np.isnan(stretch.eeg[row, inside * RATE_HZ])] = UNKNOWN
    return Crop(eeg, targets, stretch.usual_uv[row], latest_s >= 0)


def rescale(crop: Crop, size_uv: float | None, rng: Generator) -> None:
    """Give it a random polarity, and this usual size or else a random gain."""
    levelled = (TYPICAL_UV / crop.usual_uv) ** rng.uniform(0, LEVELLING)
    gain = size_uv / crop.usual_uv if size_uv else levelled * math.exp(rng.normal(0, GAIN_SPREAD))
    crop.eeg *= gain if rng.random() < 0.5 else -gain
    crop.usual_uv *= gain


def recolour(crop: Crop, rng: Generator) -> None:
    """Change the size and the phase of each octave, and with them the shape of every wave."""
    sizes, phases = rng.normal(0, COLOUR_SPREAD, (2, _COLOUR_KNOTS.size))
    response = np.exp(sizes + 1.5j * phases).astype(np.complex64) @ _BETWEEN_KNOTS
    crop.eeg[:] = fft.irfft(fft.rfft(crop.eeg) * response)


def add_host(crop: Crop, host: Singles, host_uv: float, rng: Generator) -> None:
    """Mix in somebody else's EEG."""
    share = rng.uniform(0.2, 1.1)
    crop.eeg += host * (share * crop.usual_uv / host_uv)
    crop.usual_uv *= math.hypot(1, share)


def change_state(crop: Crop, rng: Generator) -> None:
    """Make the EEG larger or smaller from some moment on, as when someone wakes."""
    crop.eeg *= 1 + _gate(rng.uniform(0, 20), rng) * (math.exp(rng.uniform(-0.5, 1.2)) - 1)


def add_mimic(crop: Crop, rng: Generator) -> None:
    """Lay over it a pattern that is no seizure. Some were there in the background too."""
    onset_s = -2.0 * LEAD_S if rng.random() < 0.25 else rng.uniform(0, 15)
    mimic = mimics.MIMICS[rng.integers(len(mimics.MIMICS))]
    gate = _gate(onset_s, rng).astype(np.float64)
    crop.eeg[:] = mimic(crop.eeg.astype(np.float64), gate, rng)


def add_seizure(crop: Crop, rng: Generator) -> None:
    """Few public clips hold the textbook patterns, which no detector may miss."""
    onset_s = -2.0 * LEAD_S if rng.random() < 0.2 else rng.uniform(0, 20)
    end_s = max(onset_s, 0) + rng.uniform(12, 60)
    size_uv = max(crop.usual_uv * math.exp(rng.uniform(1.2, 2.6)), 20)
    gate = _gate(onset_s, rng) * (end_s > _TIMES_S)
    crop.eeg *= 1 + rng.uniform(0, 2.5) * gate  # The rest of the EEG often grows too.
    onset = max(int((LEAD_S + onset_s) * RATE_HZ), 0)
    crop.eeg[onset:] += size_uv * gate[onset:] * mimics.seizure(SAMPLES, rng)[: SAMPLES - onset]
    crop.targets = targets_of(((onset_s, end_s),), CROP_S)


def add_muscle(crop: Crop, rng: Generator) -> None:
    """Muscle that sets in during the crop, as it does in a convulsion."""
    ictal = np.flatnonzero(crop.targets == ICTAL)
    onset_s = ictal[0] + rng.uniform(-3, 8) if ictal.size else rng.uniform(0, 20)
    size_uv = float(crop.eeg[LEAD_S * RATE_HZ :].std()) * rng.uniform(0.3, 2.5)
    crop.eeg += size_uv * _gate(onset_s, rng) * mimics.muscle(SAMPLES, rng)


def change_amplifier(crop: Crop, rng: Generator) -> None:
    """Make it duller or sharper. Some amplifiers also cut more slow waves, or clip."""
    crop.eeg[1:] += rng.uniform(-0.4, 0.7) * np.diff(crop.eeg)
    if rng.random() < 0.25:
        pole = math.exp(-2 * math.pi * rng.uniform(0.3, 2) / RATE_HZ)
        crop.eeg[:] = lfilter([1, -1], [1, -pole], crop.eeg)
    if rng.random() < 0.08:
        rail_uv = max(float(crop.eeg[LEAD_S * RATE_HZ :].std()) * rng.uniform(0.6, 2), 50)
        np.clip(crop.eeg, -rail_uv, rail_uv, out=crop.eeg)


def _gate(onset_s: float, rng: Generator) -> Singles:
    return np.clip((_TIMES_S - float(onset_s)) / rng.uniform(0.1, 3), 0, 1)
