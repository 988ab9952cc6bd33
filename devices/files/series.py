"""A stretch of any file as a plain array, for analyses that do not go through the engine."""

import math
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from devices.channels import choose_channels
from devices.files.folders import only_recording
from devices.files.formats import read_header, reading
from devices.files.limits import MAX_LOADED_BYTES, check_limit
from devices.files.recording import Blocks
from devices.protocol import Gap, InputError, Samples, SourceOptions
from devices.units import given_uv_per_unit, uv_per_unit


class Series(NamedTuple):
    """Unfiltered samples: in µV where the unit is stated or given, else the file's own numbers."""

    labels: tuple[str, ...]
    rate_hz: float | None
    samples: NDArray[np.float64]  # samples × channels, NaN in gaps


def read_series(
    path: str | PathLike[str],
    options: SourceOptions | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
) -> Series:
    """Read from `start_s` for `duration_s`, or to the end. Any rate will do, and so will none.

    Without a rate, `start_s` and `duration_s` count samples.
    """
    path, options = Path(path), options or SourceOptions()
    if not 0 <= start_s < math.inf or not (duration_s is None or duration_s > 0):
        raise InputError("The start must be 0 or later, and the duration more than 0.")
    with reading(path):
        path = only_recording(path) if path.is_dir() else path
        recording = read_header(path, options)
        choice = choose_channels(path.name, recording.channels, options.channels, any_rate=True)
        channels = [recording.channels[column] for column in choice.columns]
        rate_hz = options.rate_hz or channels[0].rate_hz
        first = round(start_s * (rate_hz or 1))
        stop = first + np.round((duration_s or math.inf) * (rate_hz or 1))
        blocks = recording.blocks(choice.columns, rate_hz or 1.0)
        parts = _between(path.name, blocks, first, stop, len(channels))
    if not parts:
        raise InputError(f"{path.name}: it has no samples from {start_s:g} on. Start earlier.")
    samples = np.concatenate(parts, dtype=np.float64)
    if options.unit is not None:
        samples *= given_uv_per_unit(options.unit)
    else:
        samples *= [uv_per_unit(channel.unit) or 1.0 for channel in channels]
    return Series(choice.labels, rate_hz, samples)


def _between(
    name: str, blocks: Blocks, first: int, stop: float, width: int
) -> list[NDArray[np.float64]]:
    parts = []
    position = 0
    with closing(blocks):
        for block in blocks:
            if isinstance(block, Samples):
                data = block.data
            elif isinstance(block, Gap):
                data = np.broadcast_to(np.nan, (block.samples, width))
            else:
                continue
            part = data[max(first - position, 0) : int(min(stop - position, len(data)))]
            position += len(data)
            if len(part):
                parts.append(part)
            size = 8 * width * (min(position, stop) - first)
            check_limit(name, "bytes to load", size, MAX_LOADED_BYTES, "Ask for a shorter stretch.")
            if position >= stop:
                break
    return parts
