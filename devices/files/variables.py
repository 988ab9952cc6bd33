"""Find the samples, rate, labels, unit and times among the variables of a NumPy or MATLAB file.

The fields of a structure are named `outer/inner`. Toolboxes keep a recording's history in nested
structures, such as the rate before resampling, so the variable nearest to the samples decides.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from posixpath import basename, commonpath, dirname

import numpy as np

from devices.channels import Channel
from devices.files.limits import MAX_SIGNALS, check_limit
from devices.files.matrix import Array, matrix_recording, samples_by_channels
from devices.files.recording import Recording
from devices.files.timing.columns import names_time
from devices.protocol import InputError, SourceOptions

_TOOLBOX_RATE = r"srate|fsample|sfreq"  # the own fields of EEGLAB, FieldTrip and MNE
_RATE = rf"{_TOOLBOX_RATE}|fs|sr|(sampl(e|ing))?rate(hz)?|sampl(e|ing)freq(uency)?(hz)?"
_VAGUE_RATE = r"freq(uency)?(hz)?|hz"  # This may also be the frequency of a stimulus or the mains.
_LABELS = r"(ch(an(nel)?)?)?(labels?|names)|ch(an(nel)?)?name|channels|chans|electrodes"
_UNIT = r"units?"
_SAMPLES = r"(raw)?eeg(data|signals?)?|data|signals?|samples|trial|val|x"

Variables = Mapping[str, Array]


def variables_recording(name: str, variables: Variables, options: SourceOptions) -> Recording:
    """A recording of the file's main array, or of its vectors as one channel each."""
    numbers = {key: array for key, array in variables.items() if array.dtype.kind in "iuf"}
    texts = {key: array for key, array in variables.items() if array.dtype.kind in "US"}
    series = _longest_series(name, numbers)
    main = next(iter(_nearest(series, _SAMPLES, "")), max(series, key=lambda k: series[k].size))
    matrix = samples_by_channels(name, series[main])
    parts, labels = [matrix], _channel_texts(texts, _LABELS, main, matrix.shape[1])
    vectors = matrix.shape[1] == 1 and not re.fullmatch(_SAMPLES, _plain(main))
    if vectors:
        keys = [key for key, a in series.items() if a.size == max(a.shape) == len(matrix)]
        check_limit(name, "channels", len(keys), MAX_SIGNALS)
        parts, labels = [series[key].reshape(-1, 1) for key in keys], list(map(basename, keys))
    elif matrix.shape[1] == 1 and "eeg" in _plain(main):
        labels = [labels[0] or "EEG"]
    units = _channel_texts(texts, _UNIT, main, len(labels))
    headings = [Channel(label, unit=unit) for label, unit in zip(labels, units, strict=True)]
    rate_key, stated_hz = _stated_rate(name, numbers, main, options)
    times = [k for k, a in numbers.items() if names_time(basename(k)) and a.size == len(matrix) > 1]
    # EEGLAB computes its `times` from `srate`, and a script may leave them out of date.
    if times and _plain(rate_key) != "srate":
        key = min(times, key=lambda key: _distance(key, main))
        parts.append(numbers[key].reshape(-1, 1))
        headings.append(Channel(basename(key)))
    whole = np.hstack(parts) if len(parts) > 1 else parts[0]
    recording = matrix_recording(name, lambda: whole, headings, options, stated_hz)
    notes = [f"The variable {main!r} is read."] if len(series) > 1 and not vectors else []
    if rate_key:
        notes.append(f"The variable {rate_key!r} gives a rate of {stated_hz:g} Hz.")
    return replace(recording, notes=[*notes, *recording.notes])


def _longest_series(name: str, numbers: Variables) -> Variables:
    """The arrays that are long enough to be the samples."""
    series = {key: a for key, a in numbers.items() if a.size > 1 and not names_time(basename(key))}
    if not series:
        raise InputError(f"{name}: no EEG in it; it holds no array of numbers.")
    longest = max(max(array.shape) for array in series.values())
    return {
        key: array
        for key, array in series.items()
        if 2 * max(array.shape) > longest or _plain(key) == "trial"
    }


def _stated_rate(
    name: str, numbers: Variables, main: str, options: SourceOptions
) -> tuple[str, float | None]:
    """The variable that holds the rate, and its value. Equally good ones must agree."""
    scalars = {key: a for key, a in numbers.items() if a.size == 1 and 0 < a.item() < np.inf}
    keys = _nearest(scalars, _RATE, main) or _nearest(scalars, _VAGUE_RATE, main)
    keys = [key for key in keys if re.fullmatch(_TOOLBOX_RATE, _plain(key))] or keys
    rates_hz = [float(scalars[key].item()) for key in keys]
    if len(set(rates_hz)) > 1 and options.rate_hz is None:
        stated = ", ".join(f"{key} = {hz:g}" for key, hz in zip(keys, rates_hz, strict=True))
        raise InputError(
            f"{name}: it states several rates ({stated}). Give the right one as --rate."
        )
    return (keys[0], rates_hz[0]) if keys else ("", None)


def _channel_texts(texts: Variables, pattern: str, main: str, count: int) -> list[str]:
    """One text for each channel, or blanks. A single unit serves for all channels."""
    sizes = (count, 1) if pattern == _UNIT else (count,)
    fitting = {key: array for key, array in texts.items() if array.size in sizes}
    for key in _nearest(fitting, pattern, main):
        found = [s.decode("latin-1") if isinstance(s, bytes) else str(s) for s in texts[key].flat]
        return [text.strip() for text in found] * (count // len(found))
    return [""] * count


def _nearest(variables: Variables, pattern: str, main: str) -> list[str]:
    """Of the variables with such a name, those that lie nearest to `main`."""
    distances = {k: _distance(k, main) for k in variables if re.fullmatch(pattern, _plain(k))}
    return [key for key, distance in distances.items() if distance == min(distances.values())]


def _distance(key: str, main: str) -> int:
    """How many structures must be left and entered to get from one variable to the other."""
    folders = [dirname(f"root/{path}") for path in (key, main)]
    return sum(folder.count("/") for folder in folders) - 2 * commonpath(folders).count("/")


def _plain(key: str) -> str:
    return basename(key).lower().replace("_", "")
