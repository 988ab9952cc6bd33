"""Arrays of samples, and the loose variables that NumPy and MATLAB files keep beside them."""

import re
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.channels import Channel
from devices.files.cells import epoch_date
from devices.files.limits import MAX_SIGNALS, check_limit
from devices.files.recording import BLOCK_BYTES, Blocks, Recording
from devices.files.time_column import OPENING_ROWS, find_time_column, is_counter, names_time
from devices.files.timed import Rows, on_sample_clock
from devices.protocol import InputError, SourceOptions

Array = NDArray[Any]

_RATE = r"fs|sr|srate|sfreq|fsample|freq|hz|(sampl(e|ing))?(rate|freq(uency)?)(hz)?"
_LABELS = r"(ch(an(nel)?)?)?(labels?|names?)|channels|chans|electrodes"
_UNIT = r"units?"
_SAMPLES = r"(raw)?eeg(data|signals?)?|data|signals?|samples|trial|val|x"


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
    rate_known = bool(stated_hz or options.rate_hz)
    time = find_time_column(name, headings, opening, rate_known=rate_known)
    own_hz = stated_hz or (time.rate_hz if time else None)
    signals = [
        column
        for column, heading in enumerate(headings)
        if not names_time(heading.label) and not (width > 1 and is_counter(opening[column]))
    ]

    def rows(columns: Sequence[int]) -> Generator[Rows, None, None]:
        step = max(BLOCK_BYTES // (8 * width), 256)
        for first in range(0, length, step):
            block = np.array(matrix()[first : first + step], dtype=np.float64)
            stamps_s = time.seconds(block[:, time.column], options.rate_hz) if time else None
            yield Rows(block[:, [signals[column] for column in columns]], stamps_s)

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        return on_sample_clock(rows(columns), rate_hz)

    return Recording(
        [replace(headings[column], rate_hz=own_hz) for column in signals],
        blocks,
        samples=None if time else length,
        start_time=epoch_date(float(opening[time.column][0]) * time.unit_s) if time else None,
        notes=[time.note] if time and not rate_known else [],
    )


def variables_recording(
    name: str, variables: Mapping[str, Array], options: SourceOptions
) -> Recording:
    """Find the samples, rate, labels, unit and times among named arrays."""
    numbers = {key: a for key, a in variables.items() if a.dtype.kind in "iuf"}
    texts = {key: a for key, a in variables.items() if a.dtype.kind in "US"}
    series = {key: a for key, a in numbers.items() if a.size > 1 and not names_time(key)}
    if not series:
        raise InputError(f"{name}: no EEG in it; it holds no array of numbers.")
    longest = max(max(array.shape) for array in series.values())
    series = {key: array for key, array in series.items() if 2 * max(array.shape) > longest}
    main = _find(series, _SAMPLES) or max(series, key=lambda key: series[key].size)
    matrix = samples_by_channels(name, series[main])
    parts, labels = [matrix], _strings(texts, _LABELS, matrix.shape[1])
    if matrix.shape[1] == 1 and not re.fullmatch(_SAMPLES, _plain(main)):  # a variable a channel
        labels = [key for key, a in series.items() if a.size == max(a.shape) == len(matrix)]
        parts = [series[key].reshape(-1, 1) for key in labels]
        check_limit(name, "channels", len(labels), MAX_SIGNALS)
    elif matrix.shape[1] == 1 and "eeg" in _plain(main):
        labels = [labels[0] or "EEG"]
    units = _strings(texts, _UNIT, len(labels))
    headings = [Channel(label, unit=unit) for label, unit in zip(labels, units, strict=True)]
    times = [k for k, a in numbers.items() if names_time(k) and a.size == len(matrix) > 1]
    if times:
        parts.append(numbers[times[0]].reshape(-1, 1))
        headings.append(Channel(times[0]))
    whole = np.hstack(parts) if len(parts) > 1 else parts[0]
    rate = _find({key: array for key, array in numbers.items() if array.size == 1}, _RATE)
    stated_hz = float(numbers[rate].item()) if rate else 0.0
    stated = stated_hz if 0 < stated_hz < np.inf else None
    recording = matrix_recording(name, lambda: whole, headings, options, stated)
    if len(series) > 1 and main not in labels:
        return replace(recording, notes=[f"The variable {main!r} is read.", *recording.notes])
    return recording


def _plain(key: str) -> str:
    return key.lower().replace("_", "")


def _find(variables: Mapping[str, Array], pattern: str) -> str | None:
    return next((key for key in variables if re.fullmatch(pattern, _plain(key))), None)


def _strings(texts: Mapping[str, Array], pattern: str, count: int) -> list[str]:
    """One text for each channel, or blanks. A lone `name` is more likely the patient's."""
    for key, array in texts.items():
        fits = array.size == count or (array.size == 1 and pattern == _UNIT)
        if fits and re.fullmatch(pattern, _plain(key)) and _plain(key) != "name":
            found = [s.decode("latin-1") if isinstance(s, bytes) else str(s) for s in array.flat]
            return [text.strip() for text in found] * (count // array.size)
    return [""] * count
