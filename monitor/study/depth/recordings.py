"""A folder's recordings, as arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

import numpy as np
from scipy import signal

from devices.files import find_recordings
from devices.protocol import Gap, InputError, Samples, SourceInfo
from kernels.jit import Floats
from monitor.batch.cohort import Failure, Workers, map_tasks
from monitor.engine.signal.preference import by_preference, frontal_channels
from monitor.pipeline.inputs import Source
from monitor.pipeline.pipeline import stored_inputs
from monitor.session.schema import find_sessions
from monitor.settings.schema import Settings
from monitor.sources.opening import open_source

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Signals:
    """A recording's channels, the most frontal first."""

    rate_hz: float
    rows_uv: Floats  # Channels × samples, with NaN in gaps.
    frontal: int  # How many of them are frontal.


def recordings_in(folder: Path) -> list[Path]:
    """The absolute paths of a folder's recordings and sessions, of which there must be one."""
    paths = sorted({*find_recordings(folder), *find_sessions(folder)})
    if not paths:
        raise InputError(f"{folder}: there is no recording in this folder. Check the path.")
    return [path.absolute() for path in paths]


def open_recording(path: Path, settings: Settings) -> Source:
    """A file or a session, as a source."""
    return open_source(str(path), settings.source_options(), recorded_limits=False)


def read_signals(
    path: Path, duration_s: float | None = None, settings: Settings | None = None
) -> Signals:
    """Load a recording, or its opening."""
    inputs = stored_inputs(open_recording(path, settings or Settings()), duration_s)
    info = next(inputs)
    assert isinstance(info, SourceInfo)
    parts = [np.empty((0, len(info.labels)))]
    for item in inputs:
        if isinstance(item, Samples):
            parts.append(item.data * np.array(info.uv_per_unit))
        elif isinstance(item, Gap):
            parts.append(np.full((item.samples, len(info.labels)), np.nan))
    rows = np.ascontiguousarray(np.concatenate(parts).T[list(by_preference(info.labels))])
    return Signals(info.rate_hz, rows, len(frontal_channels(info.labels)))


def resampled(x: Floats, rate_hz: float, new_hz: float) -> Floats:
    """The same signals, along the last axis, at another rate."""
    up, down = Fraction(new_hz / rate_hz).limit_denominator(1000).as_integer_ratio()
    return np.asarray(signal.resample_poly(x, up, down, -1, ("kaiser", 8), padtype="line"))


def map_all(
    function: Callable[[_Item], _Result], items: Sequence[_Item], workers: Workers, label: str
) -> list[_Result]:
    """A result from only some recordings would pass for the whole, so any failure ends it."""
    results = []
    for _, result in map_tasks(function, items, workers, label):
        if isinstance(result, Failure):
            raise (InputError if result.bad_input else RuntimeError)(result.message)
        results.append(result)
    return results
