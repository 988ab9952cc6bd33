"""Recordings as arrays, and the engine cut down to what depth needs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from devices.files import find_recordings, open_file
from devices.labels import frontal_rank
from devices.protocol import Gap, InputError, Samples, SourceInfo
from kernels.jit import Floats
from monitor.engine.engine import Engine
from monitor.engine.frame import Stage
from monitor.pipeline.pipeline import stored_inputs


@dataclass(frozen=True, eq=False)
class Signals:
    """A recording's channels, the most frontal first."""

    rate_hz: float
    rows_uv: Floats  # channels × samples, NaN in gaps
    frontal: int  # how many of them are


def recordings_in(folder: Path) -> list[Path]:
    """The absolute paths of a folder's recordings, of which there must be one."""
    paths = find_recordings(folder)
    if not paths:
        raise InputError(f"{folder}: there is no recording in this folder. Check the path.")
    return [path.absolute() for path in paths]


def read_signals(path: Path, duration_s: float | None = None) -> Signals:
    """Load a recording, or its opening."""
    inputs = stored_inputs(open_file(path), duration_s)
    info = next(inputs)
    assert isinstance(info, SourceInfo)
    parts = [np.empty((0, len(info.labels)))]
    for item in inputs:
        if isinstance(item, Samples):
            parts.append(item.data * np.array(info.uv_per_unit))
        elif isinstance(item, Gap):
            parts.append(np.full((item.samples, len(info.labels)), np.nan))
    ranks = [frontal_rank(label) for label in info.labels]
    order = np.argsort([np.inf if rank is None else rank for rank in ranks], kind="stable")
    rows = np.ascontiguousarray(np.concatenate(parts).T[order])
    return Signals(info.rate_hz, rows, len(ranks) - ranks.count(None))


def depth_engine(rate_hz: float, channels: int, last: type[Stage]) -> Engine:
    """An engine for frontal channels in µV, which runs no stage after this one."""
    info = SourceInfo("study", "replay", rate_hz, ("Fp1",) * channels, (1.0,) * channels)
    return Engine(info, stages=())
