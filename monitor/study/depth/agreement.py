"""One recording's scores against its reference."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.protocol import InputError
from kernels.jit import Floats
from monitor.engine.suppression.stretches import RATIO_WINDOW_S
from monitor.settings.schema import Settings
from monitor.sources.references import (
    LabelledEvent,
    Reference,
    beside,
    read_events,
    require_reference,
)
from monitor.study.depth.traces import Trace, trace_of
from monitor.study.intervals import runs
from monitor.study.scores import concordance, correlation, finite_mean, prediction_probability

ASLEEP_BIS = 55.0
LIGHT_BIS = 70.0
AWAKE_BIS = 90.0
FALLEN_BIS = 80.0
ANAESTHETISED = 60.0
EPISODE_S = 30
LONGEST_LAG_S = 60  # the most that the reference is taken to lag the EEG
_HOLD_S = 30  # a reference value stands for at most this long


@dataclass(frozen=True)
class ScoringTask:
    """A recording to score."""

    path: Path
    settings: Settings


@dataclass(frozen=True, eq=False)
class Scored:
    """`figures` are averaged over people; `counts` are summed before they are divided."""

    trace: Trace
    reference: Floats  # for each second: BIS, or the suppression ratio that the labels give
    pairs: Floats  # (index, reference) × the moments that were compared
    figures: dict[str, float]
    counts: dict[str, float]


def score_depth(task: ScoringTask) -> Scored:
    """Depth against the other monitor's readings."""
    reference = require_reference(task.path)
    trace = trace_of(task.path, task.settings)
    depth, bis = pairs = paired(trace.depth, reference)
    if not bis.size:
        raise InputError(
            f"{task.path}: its reference has readings, but none of its times falls within the "
            f"recording's {trace.depth.size} s. "
            "time_s counts seconds from the first sample."
        )
    figures = {
        "error": finite_mean(abs(depth - bis).tolist()),
        "bias": finite_mean((depth - bis).tolist()),
        "r": correlation(depth, bis),
        "concordance": concordance(depth, bis),
        "pk": prediction_probability(depth, bis),
        "coverage": float(np.isfinite(depth).mean()),
        "first_reading_s": min(np.flatnonzero(np.isfinite(trace.depth)) + 1.0, default=math.nan),
    }
    held = each_second(reference, trace.depth.size)
    return Scored(trace, held, pairs, figures, safety_counts(trace, held))


def paired(depth: Floats, reference: Reference) -> Floats:
    """Each reference value within the recording, with the depth shown at that moment. No shift."""
    inside = np.isfinite(reference.bis) & (reference.time_s >= 1)
    inside &= reference.time_s < depth.size + 1
    return np.array([depth[reference.time_s[inside].astype(int) - 1], reference.bis[inside]])


def each_second(reference: Reference, seconds: int) -> Floats:
    """What the reference monitor was showing at the end of each second."""
    time_s = np.arange(1, seconds + 1)
    latest = np.searchsorted(reference.time_s, time_s, side="right") - 1
    fresh = (latest >= 0) & (time_s - reference.time_s[latest] < _HOLD_S)
    return np.where(fresh, reference.bis[latest], np.nan)


def _throughout(flags: NDArray[np.bool_], before_s: int, after_s: int) -> NDArray[np.bool_]:
    padded = np.pad(flags, (before_s, after_s), mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, before_s + after_s + 1)
    return np.asarray(windows.all(axis=1))


def surely_awake(bis: Floats) -> NDArray[np.bool_]:
    """The seconds in which the reference says awake, and is not about to fall."""
    return (bis >= AWAKE_BIS) & _throughout(bis >= FALLEN_BIS, 0, LONGEST_LAG_S)


def safety_counts(trace: Trace, bis: Floats) -> dict[str, float]:
    """False and missed `depth_high` after induction, and low readings in someone awake."""
    urgent = trace.urgent("depth_high")
    asleep = _throughout(bis <= ASLEEP_BIS, EPISODE_S, EPISODE_S)
    induced = np.logical_or.accumulate(bis < ANAESTHETISED)
    episodes = [(a, b) for a, b in runs(induced & (bis > LIGHT_BIS)) if b - a >= EPISODE_S]
    awake = surely_awake(bis)
    return {
        "asleep_s": int(asleep.sum()),
        "false_alarms": sum(bool(asleep[start]) for start, _ in runs(urgent)),
        "false_alarm_s": int((urgent & asleep).sum()),
        "episodes": len(episodes),
        "episodes_alarmed": sum(bool(urgent[a:b].any()) for a, b in episodes),
        "awake_readings": int((awake & np.isfinite(trace.depth)).sum()),
        "awake_read_low": int((awake & (trace.depth < ANAESTHETISED)).sum()),
    }


def labelled_shares(events: list[LabelledEvent], seconds: int) -> Floats:
    """The share of each second that lies in a `suppression` event, to a hundredth."""
    inside = np.zeros(100 * seconds, dtype=bool)
    for event in events:
        if event.type == "suppression":
            start, stop = np.clip([event.onset_s, event.end_s], 0, seconds) * 100
            inside[round(start) : round(stop)] = True
    return inside.reshape(seconds, 100).mean(axis=1)


def score_suppression(task: ScoringTask) -> Scored:
    """`suppressed` against NAME_events.tsv, second by second. An empty reading flags nothing."""
    path = beside(task.path).events
    events = read_events(path)
    trace = trace_of(task.path, task.settings)
    seconds = trace.suppressed.size
    shares = labelled_shares(events, seconds)
    if not shares.any() and any(e.type == "suppression" for e in events):
        raise InputError(
            f"{path}: no suppression in it covers any of the recording's {seconds} s. "
            "Onsets count seconds from the first sample, and each needs a duration."
        )
    labelled, flagged = shares >= 0.5, trace.suppressed >= 0.5
    ratio = 100 * np.convolve(shares, np.ones(RATIO_WINDOW_S))[:seconds]
    ratio /= np.minimum(np.arange(seconds) + 1, RATIO_WINDOW_S)
    counts: dict[str, float] = {
        "labelled_s": int(labelled.sum()),
        "flagged_s": int(flagged.sum()),
        "agreed_s": int((labelled & flagged).sum()),
    }
    figures = {
        "ratio_error": finite_mean(abs(trace.suppression_ratio - ratio).tolist()),
        "coverage": float(np.isfinite(trace.suppressed).mean()),
    }
    return Scored(trace, ratio, np.array([trace.suppression_ratio, ratio]), figures, counts)
