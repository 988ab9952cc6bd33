"""Readings for a NumPy array."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from devices.protocol import InputError, SourceInfo
from monitor.engine.engine import Engine
from monitor.engine.options import EngineOptions


def analyze(
    eeg_uv: ArrayLike,
    rate_hz: float,
    labels: Sequence[str] | None = None,
    indices: Sequence[str] = (),
) -> dict[str, NDArray[np.float64]]:
    """The columns of readings.csv for samples, or samples × channels, in µV. NaN is no reading.

    `labels` let depth come from a frontal channel. `indices` names further columns, or is "all".
    """
    samples = np.ma.asarray(eeg_uv, dtype=np.float64).filled(np.nan)
    samples = samples[:, None] if samples.ndim == 1 else samples
    if samples.ndim != 2 or samples.shape[1] > samples.shape[0]:
        raise InputError(f"the array must be samples × channels, not {samples.shape}")
    count = samples.shape[1]
    names = tuple(f"Ch{n + 1}" for n in range(count)) if labels is None else _tuple(labels)
    if len(names) != count:
        raise InputError(f"{len(names)} label(s) for {count} channel(s)")
    info = SourceInfo("the array", "replay", float(rate_hz), names, (1.0,) * count)
    engine = Engine(info, EngineOptions(_tuple(indices)))
    readings = engine.feed(samples)
    columns = {name: np.array([r.values[name] for r in readings]) for name in engine.columns}
    return {"time_s": np.array([r.time_s for r in readings], dtype=np.float64), **columns}


def _tuple(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
