"""Training examples: the engine's features of clips from each recording."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from devices.protocol import InputError
from kernels.jit import Floats
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.conditioning import Conditioning
from monitor.engine.signal.description import Description
from monitor.sources.references import Reference, events_of, require_reference
from monitor.study.depth import clips
from monitor.study.depth.clips import CLIP_S, Clip
from monitor.study.depth.recordings import Signals, read_signals, resampled
from monitor.study.people import person_of

# Operations have another monitor's readings. Inductions have the moment that consciousness was
# lost. "other" is any real EEG, which teaches only the verdict.
Role = Literal["operation", "awake", "induction", "other"]

USUAL_LAG_S = 5  # The reference is taken to lag the EEG by this much.
WAKING_LAG_S = 25  # It can lag a waking by this much, so depth may be ahead of it.
FURTHEST_REFERENCE_S = 30  # A reference that is further away than this says nothing.
STILL_AWAKE_S, UNDER_S = 90, 15  # An induction is under way from before to after its event.
LONGEST_READ_S = 3600  # No more is read of a recording that is not an operation.
_SHORTEST_S = 20
# What is done to a clip, and to what share of the clips.
TREATMENTS = (lambda clip, rng: clip, clips.on_another_amplifier, clips.faint, clips.disturbed)
TREATED_SHARES = (0.16, 0.22, 0.2, 0.42)


@dataclass(frozen=True)
class ClipTask:
    """A recording, and the number of clips to take from it."""

    path: Path
    role: Role
    clips: int
    seed: int


@dataclass(frozen=True, eq=False)
class Examples:
    """One recording's clips. A target is NaN in a second that does not teach it."""

    person: str
    role: Role
    features: NDArray[np.float16]  # Clips × seconds × features, NaN where the engine takes none.
    targets: NDArray[np.float16]  # Clips × seconds × (lowest depth, highest depth, noise).
    treatments: NDArray[np.int64]  # Each clip's place in TREATMENTS.


def examples_of(task: ClipTask) -> Examples:
    """Seeded by the file's name, so that neither its folder nor its neighbours matter."""
    rng = np.random.default_rng([task.seed, zlib.crc32(task.path.name.encode(errors="replace"))])
    signals = read_signals(task.path, None if task.role == "operation" else LONGEST_READ_S)
    rows = np.nan_to_num(signals.rows_uv - np.nanmedian(signals.rows_uv, axis=1, keepdims=True))
    rows = resampled(rows, signals.rate_hz, RATE_HZ)
    signals = Signals(RATE_HZ, rows, signals.frontal)
    seconds = rows.shape[1] // RATE_HZ
    depths = _right_depths(task, seconds)
    if task.role != "other" and (seconds < _SHORTEST_S or np.isnan(depths).all()):
        raise InputError(f"{task.path}: it has no usable EEG to learn from. Take it out.")
    treatments = rng.choice(len(TREATMENTS), task.clips, p=TREATED_SHARES)
    made = [
        TREATMENTS[treatment](_cut(_any_channel(signals, task.role, rng), depths, rng), rng)
        for treatment in treatments
    ]
    features, fast_uv = features_of(np.array([clip.samples_uv for clip in made]))
    targets = np.array([[clip.lowest, clip.highest, clip.noise] for clip in made]).swapaxes(1, 2)
    # Nobody has marked the real electrocautery, so it must not be taught as EEG.
    doubtful = (fast_uv > clips.HIDING_UV) & (targets[..., 1] < clips.ASLEEP_UP_TO)
    targets[doubtful & (targets[..., 2] == 0), 2] = np.nan
    return Examples(
        person_of(task.path), task.role, features, targets.astype(np.float16), treatments
    )


def features_of(rows_uv: Floats) -> tuple[NDArray[np.float16], Floats]:
    """The features and the size at 30-47 Hz of each second, for signals × samples at RATE_HZ."""
    conditioning, description = Conditioning(RATE_HZ, len(rows_uv)), Description(len(rows_uv))
    features, fast_uv = [], []
    for time_s in range(1, rows_uv.shape[1] // RATE_HZ + 1):
        raw = rows_uv[:, (time_s - 1) * RATE_HZ : time_s * RATE_HZ].T
        conditioning.step(time_s, np.ascontiguousarray(raw))
        description.step(conditioning.eeg)
        taken = ~np.isnan(description.features[:, 0])
        features.append(np.where(taken[:, None], description.features, np.nan).astype(np.float16))
        fast_uv.append(description.sizes["fast_uv"].copy())
    return np.stack(features, axis=1), np.stack(fast_uv, axis=1)


def _any_channel(signals: Signals, role: Role, rng: Generator) -> Floats:
    """Mostly a frontal channel, or a pair of them as a forehead sensor would take."""
    rows, frontal, choice = signals.rows_uv, signals.frontal, rng.random()
    if role == "operation":
        return np.asarray(rows[rng.integers(max(frontal, 1))])
    if role == "other" or not frontal or choice < 0.25:
        return np.asarray(rows[rng.integers(len(rows))])
    if choice < 0.45 and frontal > 1:
        first, second = rng.choice(frontal, 2, replace=False)
        return np.asarray(rows[first] - rows[second])
    return np.asarray(rows[rng.integers(min(frontal, 2) if choice < 0.8 else frontal)])


def _cut(x: Floats, depths: Floats, rng: Generator) -> Clip:
    """A random clip. Light anaesthesia is rare, so it is taken more often than its share."""
    seconds = depths.shape[1]
    if seconds < CLIP_S:
        x = np.pad(x, (0, CLIP_S * RATE_HZ), "reflect")
        depths, seconds = np.pad(depths, ((0, 0), (0, CLIP_S)), "reflect"), CLIP_S + seconds
    middles = np.cumsum(np.where(depths[1] > clips.ANAESTHETISED[1], 2.0, 1.0))
    middle = np.searchsorted(middles, rng.uniform(0, middles[-1]))
    start_s = int(np.clip(middle - CLIP_S // 2, 0, seconds - CLIP_S))
    start = max(start_s * RATE_HZ - int(rng.integers(RATE_HZ)), 0)
    samples = signal.detrend(x[start : start + CLIP_S * RATE_HZ]) * rng.choice([-1, 1])
    lowest, highest = depths[:, start_s : start_s + CLIP_S]
    return Clip(samples, lowest, highest, np.zeros(CLIP_S))


def _right_depths(task: ClipTask, seconds: int) -> Floats:
    """The lowest and the highest depth that is right at the end of each second."""
    time_s = np.arange(1.0, seconds + 1)
    if task.role == "operation":
        return _around_reference(require_reference(task.path), time_s)
    depths = np.full((2, seconds), np.nan)
    if task.role == "awake":
        depths[:] = np.array(clips.AWAKE)[:, None]
    elif task.role == "induction":
        lost_s = [
            e.onset_s for e in events_of(task.path) or () if e.type == "loss_of_consciousness"
        ]
        if not lost_s:
            raise InputError(f"{task.path}: its events have no loss_of_consciousness.")
        depths[:, time_s < lost_s[0] - STILL_AWAKE_S] = np.array(clips.AWAKE)[:, None]
        depths[:, time_s > lost_s[0] + UNDER_S] = np.array(clips.ANAESTHETISED)[:, None]
    return depths


def _around_reference(reference: Reference, time_s: Floats) -> Floats:
    known = np.isfinite(reference.bis)
    if not known.any():
        return np.full((2, time_s.size), np.nan)
    known_s, bis = reference.time_s[known], reference.bis[known]
    soon, later = (np.interp(time_s + lag_s, known_s, bis) for lag_s in (USUAL_LAG_S, WAKING_LAG_S))
    waking = (later > clips.ASLEEP_UP_TO) & (later > soon + 10)
    depths = np.array([soon, np.where(waking, later, soon)])
    following = np.minimum(np.searchsorted(known_s, time_s), known_s.size - 1)
    depths[:, abs(known_s[following] - time_s) > FURTHEST_REFERENCE_S] = np.nan
    return depths
