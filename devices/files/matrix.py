"""An array of samples as a recording."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.channels import Channel
from devices.files.limits import MAX_SIGNALS, check_limit
from devices.files.recording import BLOCK_BYTES, Blocks, Recording, epoch_date
from devices.files.timing.columns import OPENING_ROWS, climbs_steadily, find_time_column, names_time
from devices.files.timing.sample_clock import Rows, on_sample_clock
from devices.protocol import InputError, SourceOptions

Array = NDArray[Any]


def samples_by_channels(name: str, array: Array) -> Array:
    """An array of numbers with time down its longer axis."""
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name}: no EEG in it; its array does not hold plain real numbers.")
    array = np.atleast_1d(array.squeeze())
    if array.ndim > 2:
        raise InputError(
            f"{name}: its array has {array.ndim} dimensions, as epochs do. "
            "Save continuous EEG as samples × channels."
        )
    if not array.size:
        raise InputError(f"{name}: its array is empty. Export it again.")
    array = array.reshape(len(array), -1) if array.ndim == 1 else array
    check_limit(name, "channels", min(array.shape), MAX_SIGNALS)
    return array if array.shape[0] >= array.shape[1] else array.T


def matrix_recording(
    name: str,
    matrix: Callable[[], Array],
    headings: Sequence[Channel],
    options: SourceOptions,
    stated_hz: float | None = None,
) -> Recording:
    """A recording of samples × columns, one of which may be time.

    `matrix` is called for each block, so that a file can be mapped afresh and not stay in memory.
    """
    length, width = matrix().shape
    opening = dict(enumerate(np.array(matrix()[:OPENING_ROWS].T, dtype=np.float64)))
    time = find_time_column(name, headings, opening, known_hz=options.rate_hz or stated_hz)
    time = time and time.overruled(name, options.rate_hz)
    own_hz = stated_hz or (time.rate_hz if time else None)
    signals = [
        column
        for column, heading in enumerate(headings)
        if not names_time(heading.label) and not (width > 1 and climbs_steadily(opening[column]))
    ]

    def rows(columns: Sequence[int]) -> Generator[Rows, None, None]:
        step = max(BLOCK_BYTES // (8 * width), 256)
        for first in range(0, length, step):
            block = np.array(matrix()[first : first + step], dtype=np.float64)
            stamps_s = time.seconds(block[:, time.column]) if time else None
            yield Rows(block[:, [signals[column] for column in columns]], stamps_s)

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        return on_sample_clock(rows(columns), rate_hz, rate_is_certain=bool(options.rate_hz))

    return Recording(
        [replace(headings[column], rate_hz=own_hz) for column in signals],
        blocks,
        samples=None if time else length,
        start_time=epoch_date(float(opening[time.column][0]) * time.unit_s) if time else None,
        notes=[f"The times in {time.description} give {time.rate_hz:g} Hz."] if time else [],
        inferred=True,
    )
