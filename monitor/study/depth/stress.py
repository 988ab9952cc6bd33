"""How depth holds on one recording: on other amplifiers, from other starts, and under hazards."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from devices.protocol import SourceInfo
from kernels.jit import Floats
from monitor.engine.depth.level import Level
from monitor.engine.depth.stage import Depth
from monitor.engine.engine import Engine
from monitor.engine.quality.stage import Quality
from monitor.engine.suppression.stage import Suppression
from monitor.settings.schema import Settings
from monitor.sources.references import require_reference
from monitor.study.depth import hazards
from monitor.study.depth.agreement import ANAESTHETISED, each_second, paired, surely_awake
from monitor.study.depth.recordings import read_signals, resampled
from monitor.study.depth.traces import trace_of
from monitor.study.intervals import runs
from monitor.study.scores import finite_mean

READS_AWAKE_FROM = 80.0
STEADY_BIS = (30.0, 55.0)
SHIFTS_S = (0.2, 0.6, 7.3, 31.5, 60.0, 76.0)
SHIFTED_S = 900  # Starts are moved in the opening of an operation, and in as much of its middle.
LONGEST_AWAKE_S = 3600
FITTING_S = 60  # The first minute of someone awake is left out, as the electrodes are going on.
_AFTER_SPLICE_S = 60


def _low_pass(x: Floats, rate_hz: float) -> Floats:
    return np.asarray(signal.sosfilt(signal.butter(4, 30, fs=rate_hz, output="sos"), x - x[0]))


def _mains(x: Floats, rate_hz: float) -> Floats:
    return x + 100 * np.sin(2 * np.pi * 50 * np.arange(x.size) / rate_hz)


# Each gives the samples and their rate.
AMPLIFIERS: dict[str, Callable[[Floats, float], tuple[Floats, float]]] = {
    "gain halved": lambda x, hz: (x / 2, hz),
    "gain doubled": lambda x, hz: (x * 2, hz),
    "1 µV of noise": lambda x, hz: (x + np.random.default_rng(0).normal(size=x.size), hz),
    "30 Hz low-pass": lambda x, hz: (_low_pass(x, hz), hz),
    "resampled to 256 Hz": lambda x, hz: (resampled(x, hz, 256), 256.0),
    "100 µV of mains and a 60 mV offset": lambda x, hz: (_mains(x, hz) + 60_000, hz),
}


@dataclass(frozen=True)
class StressTask:
    """A recording and the settings to run it with. Someone awake is spliced to an operation."""

    path: Path
    settings: Settings
    seed: int
    operation: Path | None = None


def depth_of(x_uv: Floats, rate_hz: float, settings: Settings) -> Floats:
    """A reading a second for one frontal channel, from only the stages that depth needs."""
    info = SourceInfo("study", "replay", rate_hz, ("Fp1",), (1.0,), unit_known=True)
    engine = Engine(info, settings.engine_options(), stages=(Quality, Level, Suppression, Depth))
    return np.array([reading.values["depth"] for reading in engine.feed(x_uv[:, None])])


def stress_operation(task: StressTask) -> dict[str, Any]:
    """The error on each amplifier, the differences between starts, and each hazard's trial."""
    reference, signals = require_reference(task.path), read_signals(task.path, None, task.settings)
    x, rate_hz = np.nan_to_num(signals.rows_uv[0]), signals.rate_hz
    errors = {}
    for name, amplifier in AMPLIFIERS.items():
        depth, bis = paired(depth_of(*amplifier(x, rate_hz), task.settings), reference)
        errors[name] = finite_mean(abs(depth - bis).tolist())
    bis = each_second(reference, int(x.size / rate_hz))
    steady = _steady_anaesthesia(x, rate_hz, bis)
    return {
        "errors": errors,
        **_from_other_starts(x, rate_hz, bis, task.settings),
        "hazards": {} if steady is None else _trials(task, "asleep", steady),
    }


def _from_other_starts(
    x: Floats, rate_hz: float, bis: Floats, settings: Settings
) -> dict[str, Any]:
    differences, awake_read_low = [], 0
    for first_s in (0, bis.size // 2):
        part = x[round(first_s * rate_hz) :][: round(SHIFTED_S * rate_hz)]
        usual = depth_of(part, rate_hz, settings)
        for shift_s in SHIFTS_S:
            skipped = round(shift_s)
            moved = depth_of(part[round(shift_s * rate_hz) :], rate_hz, settings)
            moved = moved[: max(usual.size - skipped, 0)]
            differences.append(abs(moved - usual[skipped:][: moved.size]))
            awake = surely_awake(bis)[first_s + skipped :][: moved.size]
            awake_read_low += int((moved[: awake.size][awake] < ANAESTHETISED).sum())
    return {"differences": np.concatenate(differences), "awake_read_low": awake_read_low}


def _steady_anaesthesia(x: Floats, rate_hz: float, bis: Floats) -> Floats | None:
    """A trial's worth from the middle of the longest steady stretch, at the hazards' rate."""
    steady = runs((bis >= STEADY_BIS[0]) & (bis <= STEADY_BIS[1]))
    start_s, stop_s = max(steady, key=lambda run: run[1] - run[0], default=(0, 0))
    spare_s = stop_s - start_s - hazards.SIZE / hazards.TRIAL_RATE_HZ
    if spare_s < 0:
        return None
    part = x[round((start_s + spare_s / 2) * rate_hz) : round(stop_s * rate_hz)]
    return np.resize(resampled(part, rate_hz, hazards.TRIAL_RATE_HZ), hazards.SIZE)


def _trials(task: StressTask, state: str, eeg_uv: Floats) -> dict[str, dict[str, float]]:
    results = {}
    for name, hazard in hazards.HAZARDS.items():
        if hazard.state == state:
            words = (task.path.name + name).encode(errors="replace")
            rng = np.random.default_rng([task.seed, zlib.crc32(words)])
            results[name] = hazards.trial(hazard, eeg_uv, rng, task.settings)
    return results


def stress_awake(task: StressTask) -> dict[str, Any]:
    """How someone awake reads, how soon a splice from anaesthesia shows, and the hazards."""
    trace = trace_of(task.path, task.settings, LONGEST_AWAKE_S)
    depth = trace.depth[FITTING_S:]
    read = depth[np.isfinite(depth)]
    signals = read_signals(task.path, LONGEST_AWAKE_S, task.settings)
    x = resampled(np.nan_to_num(signals.rows_uv[0]), signals.rate_hz, hazards.TRIAL_RATE_HZ)
    x = x[-hazards.SIZE :]
    return {
        "coverage": finite_mean(np.isfinite(depth).tolist()),
        "read_awake": finite_mean((read >= READS_AWAKE_FROM).tolist()),
        "read_anaesthetised": finite_mean((read < ANAESTHETISED).tolist()),
        "waking_s": _waking_s(task, x[-_AFTER_SPLICE_S * hazards.TRIAL_RATE_HZ :]),
        "alarms": trace.raised(),
        "hazards": _trials(task, "awake", x) if x.size == hazards.SIZE else {},
    }


def _waking_s(task: StressTask, awake_uv: Floats) -> float:
    """Seconds until depth is above 60, and at most _AFTER_SPLICE_S; NaN with nothing to splice."""
    if task.operation is None:
        return math.nan
    signals = read_signals(task.operation, None, task.settings)
    x = np.nan_to_num(signals.rows_uv[0])
    bis = each_second(require_reference(task.operation), int(x.size / signals.rate_hz))
    asleep_uv = _steady_anaesthesia(x, signals.rate_hz, bis)
    if asleep_uv is None:
        return math.nan
    joined = np.r_[
        asleep_uv - asleep_uv.mean(), awake_uv - awake_uv[: hazards.TRIAL_RATE_HZ].mean()
    ]
    depth = depth_of(joined, hazards.TRIAL_RATE_HZ, task.settings)[
        hazards.SIZE // hazards.TRIAL_RATE_HZ :
    ]
    return float(min(np.flatnonzero(depth > ANAESTHETISED) + 1, default=_AFTER_SPLICE_S))
