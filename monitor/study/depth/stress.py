"""How a model holds on someone it has not seen: on other amplifiers, and when they wake."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from kernels.jit import Floats
from monitor.engine.depth.model import Model
from monitor.engine.depth.stage import Depth
from monitor.sources.references import beside, read_reference
from monitor.study.depth.agreement import ANAESTHETISED, ASLEEP_BIS, each_second, paired, runs
from monitor.study.depth.disturbances import low_pass
from monitor.study.depth.recordings import depth_engine, read_signals
from monitor.study.scores import finite_mean

AWAKE_DEPTH = 80.0
_BEFORE_SPLICE_S, _AFTER_SPLICE_S = 120, 60


def _resampled(x: Floats, rate_hz: float, new_hz: float) -> Floats:
    return signal.resample_poly(x, round(new_hz), round(rate_hz), window=("kaiser", 8))


def _mains(x: Floats, rate_hz: float) -> Floats:
    return x + 100 * np.sin(2 * np.pi * 50 * np.arange(x.size) / rate_hz)


# Each gives the samples and their rate.
AMPLIFIERS: dict[str, Callable[[Floats, float], tuple[Floats, float]]] = {
    "gain halved": lambda x, hz: (x / 2, hz),
    "gain doubled": lambda x, hz: (x * 2, hz),
    "1 µV of noise": lambda x, hz: (x + np.random.default_rng(0).normal(size=x.size), hz),
    "30 Hz low-pass": lambda x, hz: (low_pass(x, hz, 30, 4), hz),
    "resampled to 256 Hz": lambda x, hz: (_resampled(x, hz, 256), 256.0),
    "100 µV of mains and a 60 mV offset": lambda x, hz: (_mains(x, hz) + 60_000, hz),
}


@dataclass(frozen=True)
class Task:
    """A recording, a model that has not seen it and, if awake, an operation to splice it to."""

    path: Path
    model: Model
    operation: Path | None = None


def depth_of(rows_uv: Floats, rate_hz: float, model: Model) -> Floats:
    """A reading a second, for channels × samples."""
    engine = depth_engine(rate_hz, len(rows_uv), Depth)
    engine.stage(Depth).model = model
    return np.array([reading.values["depth"] for reading in engine.feed(rows_uv.T)])


def on_other_amplifiers(task: Task) -> dict[str, float]:
    """An operation's mean error on each."""
    reference, signals = read_reference(beside(task.path).reference), read_signals(task.path)
    errors = {}
    for name, amplifier in AMPLIFIERS.items():
        x, rate_hz = amplifier(np.nan_to_num(signals.rows_uv[0]), signals.rate_hz)
        depth, bis = paired(depth_of(x[None], rate_hz, task.model), reference)
        errors[name] = finite_mean(abs(depth - bis).tolist())
    return errors


def when_awake(task: Task) -> dict[str, float]:
    """The shares of high and low readings, and how soon a splice from anaesthesia shows."""
    signals = read_signals(task.path)
    x = signals.rows_uv[: max(min(signals.frontal, 2), 1)]
    depth = depth_of(x, signals.rate_hz, task.model)
    read = depth[np.isfinite(depth)]
    return {
        "read_awake": finite_mean((read >= AWAKE_DEPTH).tolist()),
        "read_anaesthetised": finite_mean((read < ANAESTHETISED).tolist()),
        "waking_s": _splice(task, x[0], signals.rate_hz),
    }


def _splice(task: Task, awake: Floats, rate_hz: float) -> float:
    """Seconds until depth is above 60, and at most _AFTER_SPLICE_S; NaN with nothing to splice."""
    if task.operation is None:
        return math.nan
    signals = read_signals(task.operation)
    x, own_hz = np.nan_to_num(signals.rows_uv[0]), signals.rate_hz
    bis = each_second(read_reference(beside(task.operation).reference), int(x.size / own_hz))
    start, stop = max(runs(bis <= ASLEEP_BIS), key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - start < 2 * _BEFORE_SPLICE_S:
        return math.nan
    end_s = (start + stop) // 2
    before = x[round((end_s - _BEFORE_SPLICE_S) * own_hz) : round(end_s * own_hz)]
    before = _resampled(before - before.mean(), own_hz, rate_hz)
    after = awake[: round(_AFTER_SPLICE_S * rate_hz)]
    joined = np.concatenate([before, after - np.nanmedian(after)])
    depth = depth_of(joined[None], rate_hz, task.model)[_BEFORE_SPLICE_S:]
    return min(np.flatnonzero(depth > ANAESTHETISED) + 1.0, default=float(_AFTER_SPLICE_S))
