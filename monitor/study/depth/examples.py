"""Training examples: the engine's features of each recording, as it is and as disturbed."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.protocol import InputError
from kernels.jit import Floats
from monitor.engine.depth.features import NAMES, Features
from monitor.engine.spectrum import Spectrum
from monitor.sources.references import Reference, beside, read_reference
from monitor.study.depth.disturbances import State, random_setting
from monitor.study.depth.recordings import Signals, depth_engine, read_signals
from monitor.study.people import person_of

LAG_S = 10  # of the reference behind the features' window
SETTLING_S = 60  # the reference can take this long to follow a change
SETTLED_WITHIN = 25.0
AWAKE_FROM, ASLEEP_UP_TO = 88.0, 74.0  # in between, the reference does not say which
MOST_SUPPRESSED = 0.1  # beyond it a rule decides, not the model
COPIES = 5  # disturbed ones, of each operation
PIECE_S = 360  # each has disturbances of its own
AWAKE_S = 3600  # the most that is taken from one recording
_STRIDE_S = 3  # neighbouring windows are nearly the same


@dataclass(frozen=True)
class Task:
    """An operation with its reference beside it, or a recording of someone who is awake."""

    path: Path
    awake: bool
    seed: int


@dataclass(frozen=True, eq=False)
class Examples:
    """One recording's. NaN in a target means that the example does not teach it."""

    person: str
    awake: bool
    features: NDArray[np.float32]  # examples × (long, short) × inputs
    level: Floats
    waking: Floats  # 1 or 0
    disturbed: NDArray[np.bool_]


def examples_of(task: Task) -> Examples:
    """Seeded by the file's name, so that neither its folder nor its neighbours matter."""
    rng = np.random.default_rng([task.seed, zlib.crc32(task.path.name.encode(errors="replace"))])
    reference = None if task.awake else read_reference(beside(task.path).reference)
    signals = read_signals(task.path, AWAKE_S if task.awake else None)
    rate_hz = signals.rate_hz
    versions = (
        _awake_versions(signals, rng)
        if reference is None
        else _operation_versions(signals, reference, rng)
    )
    parts = []
    for start_s, x, disturbed in versions:
        time_s, features = _features(x, rate_hz)
        if reference is None:
            targets = np.full(time_s.size, np.nan), np.ones(time_s.size)
        else:
            targets = _targets(start_s + time_s, reference)
        parts.append((features, *targets, np.full(time_s.size, disturbed)))
    features, level, waking, flags = (np.concatenate(column) for column in zip(*parts, strict=True))
    if np.isnan(level).all() and np.isnan(waking).all():
        raise InputError(f"{task.path}: it has no usable EEG to learn from. Take it out.")
    return Examples(person_of(task.path), task.awake, features, level, waking, flags)


def _pieces(x: Floats, rate_hz: float, length_s: int) -> Iterator[tuple[float, Floats]]:
    """Whole stretches that overlap by a window, as a piece's first windows are short."""
    length = round(length_s * rate_hz)
    for start in range(0, x.size, length - round(SETTLING_S * rate_hz)):
        piece = x[start : start + length]
        if piece.size >= SETTLING_S * rate_hz and np.isfinite(piece).all() and np.ptp(piece):
            yield start / rate_hz, piece


def _operation_versions(
    signals: Signals, reference: Reference, rng: np.random.Generator
) -> Iterator[tuple[float, Floats, bool]]:
    x, rate_hz = signals.rows_uv[0], signals.rate_hz
    yield 0.0, x, False
    for copy in range(COPIES):
        for start_s, piece in _pieces(x, rate_hz, PIECE_S + 17 * copy):
            end_s = start_s + piece.size / rate_hz
            bis = reference.bis[(reference.time_s >= start_s) & (reference.time_s <= end_s)]
            state: State = "unknown" if (bis > ASLEEP_UP_TO).any() else "asleep"
            yield start_s, random_setting(piece, rate_hz, rng, state), True


def _awake_versions(
    signals: Signals, rng: np.random.Generator
) -> Iterator[tuple[float, Floats, bool]]:
    """Frontal channels, pairs of them as a forehead sensor would take, and a few others."""
    rows, frontal = signals.rows_uv, min(signals.frontal, 7)
    pairs = [(a, b) for a, b in ((0, 1), (0, 4), (1, 5), (1, 3)) if b < frontal]
    others = rng.permutation(rows[signals.frontal :])[:3]
    for x in (
        *rows[:frontal],
        *rows[: min(frontal, 2)],
        *(rows[a] - rows[b] for a, b in pairs),
        *others,
    ):
        yield 0.0, x, False
        for _ in range(2):
            for start_s, piece in _pieces(x, signals.rate_hz, PIECE_S):
                yield start_s, random_setting(piece, signals.rate_hz, rng, "awake"), True


def _features(x: Floats, rate_hz: float) -> tuple[Floats, NDArray[np.float32]]:
    engine = depth_engine(rate_hz, 1, Spectrum)
    frame = engine.frame
    features = Features(frame)
    times, rows = [], []
    step = int(rate_hz)
    for start in range(0, x.size, step):
        if not (engine.feed(x[start : start + step, None]) and features.advance()):
            continue
        if frame.time_s % _STRIDE_S == 0 and frame.suppressed_share < MOST_SUPPRESSED:
            times.append(frame.time_s)
            rows.append(np.array([features.long, features.short], dtype=np.float32))
    return np.array(times, dtype=float), np.array(rows, np.float32).reshape(-1, 2, len(NAMES))


def _targets(time_s: Floats, reference: Reference) -> tuple[Floats, Floats]:
    """The level and whether awake, where the reference is there and has settled."""
    ahead_s = time_s[:, None] + np.arange(0, SETTLING_S + 1, 5)
    ahead = np.interp(ahead_s, reference.time_s, reference.bis, left=np.nan)
    following = np.minimum(np.searchsorted(reference.time_s, time_s), reference.time_s.size - 1)
    ahead[abs(reference.time_s[following] - time_s) > SETTLING_S / 2] = np.nan
    lowest, highest = ahead.min(axis=1), ahead.max(axis=1)
    level = np.where(highest - lowest < SETTLED_WITHIN, ahead[:, LAG_S // 5], np.nan)
    return level, np.select([lowest >= AWAKE_FROM, highest <= ASLEEP_UP_TO], [1.0, 0.0], np.nan)
