"""Which column of a table is its time, in what unit, and what rate it implies."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from devices.cadence import measure_cadence, snap_rate
from devices.channels import Channel
from devices.protocol import InputError
from devices.timestamps import MISMATCH_ON

OPENING_ROWS = 16_384  # a table's rate is measured over this many

_UNITS_S = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis|milliseconds?": 1e-3,
    r"[uµμ]s|[uµμ]secs?|micros|microseconds?": 1e-6,
    r"ns|nanos|nanoseconds?": 1e-9,
    r"mins?|minutes?": 60.0,
}
_TIME_WORD = re.compile(
    r"(date|unix|lsl)?time(stamp)?s?|t|ts|elapsed|clock|zeit|temps|tiempo|tempo"
)
# A step with no unit is read in the one unit that makes it a rate of EEG.
_LIKELY_RATES_HZ = (90.0, 5200.0)


@dataclass(frozen=True)
class TimeColumn:
    """A column that gives each sample's time."""

    column: int
    unit_s: float
    rate_hz: float
    note: str

    def seconds(self, values: NDArray[np.float64], given_hz: float | None) -> NDArray[np.float64]:
        """The column's values in seconds; stretched to agree, if --rate overrules them."""
        overruled = given_hz and abs(self.rate_hz / given_hz - 1) > MISMATCH_ON
        return values * self.unit_s * (self.rate_hz / given_hz if given_hz and overruled else 1)


def time_unit_s(text: str) -> float | None:
    """The seconds in a unit of time; None for any other text."""
    return next((s for words, s in _UNITS_S.items() if re.fullmatch(words, text.lower())), None)


def names_time(label: str) -> bool:
    """Whether a heading says that its column is time."""
    words = _words(label)
    if re.fullmatch(r"(eeg)?\W*[ts]\d+\b.*", label, re.IGNORECASE):
        return False  # the electrode T3
    return any(map(_TIME_WORD.fullmatch, words)) or (
        len(words) == 1 and bool(time_unit_s(words[0]))
    )


def is_counter(values: NDArray[np.float64]) -> bool:
    """Whether a column climbs steadily, with or without wrapping round, as no signal does."""
    steps = np.diff(values[np.abs(values) < 1e100])
    if len(steps) < 16:
        return False
    usual = np.sort(steps)[len(steps) // 2]
    never_falls = np.mean(steps < 0) < 0.002 and np.count_nonzero(steps) >= 8
    return bool(never_falls or (usual > 0 and np.mean(np.abs(steps - usual) < 1e-3 * usual) > 0.9))


def find_time_column(
    name: str,
    headings: Sequence[Channel],
    opening: dict[int, NDArray[np.float64]],
    clocks: Sequence[int] = (),
    rate_known: bool = False,
) -> TimeColumn | None:
    """The best time column among the `opening` values of each; `clocks` are known to be seconds."""
    named = [c for c in opening if c not in clocks and names_time(headings[c].label)]
    unnamed = [c for c in opening if not headings[c].label and c not in clocks and len(opening) > 1]
    for column in (*named, *clocks, *(c for c in unnamed if is_counter(opening[c]))):
        values = opening[column]
        step = _step(values)
        if step is None:
            if column in named and not rate_known and len(named) + len(clocks) == 1:
                raise InputError(
                    f"{name}: the times in column {headings[column].label!r} do not rise steadily. "
                    "Sort the rows by time or, if they are in order, give --rate."
                )
            continue
        stated_s = 1.0 if column in clocks else _stated_unit_s(headings[column])
        unit_s = stated_s or _inferred_unit_s(float(np.nanmax(values)), step[0])
        if unit_s:
            rate_hz = snap_rate(1 / (step[0] * unit_s), 0.003 if step[1] else 0.01)
            unit = {1.0: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns", 60.0: "min"}[unit_s]
            how = "" if stated_s else f", read as {unit},"
            note = f"The times in column {column + 1}{how} give a rate of {rate_hz:g} Hz."
            return TimeColumn(column, unit_s, rate_hz, note)
    return None


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", label.lower())


def _stated_unit_s(heading: Channel) -> float | None:
    return next(filter(None, map(time_unit_s, [heading.unit, *_words(heading.label)])), None)


def _inferred_unit_s(value: float, step: float) -> float | None:
    units_s = (1.0, 1e-3, 1e-6, 1e-9)
    for unit_s in units_s:
        if 1e9 < value * unit_s < 4e9 and step * unit_s < 100:  # Unix time
            return unit_s
    if math.isclose(step, 1.0, rel_tol=1e-3):
        return None  # sample numbers, or milliseconds at 1,000 Hz: only --rate can tell
    low_hz, high_hz = _LIKELY_RATES_HZ
    return next((unit_s for unit_s in units_s if low_hz <= 1 / (step * unit_s) <= high_hz), 1.0)


def _step(values: NDArray[np.float64]) -> tuple[float, bool] | None:
    """The step from row to row with gaps left out, and whether the values are evenly spaced."""
    known = np.flatnonzero(np.abs(values) < 1e100)
    if len(known) < 2:
        return None
    rows = np.arange(known[0], known[-1] + 1)  # one with no time goes with the one before
    steps = np.diff(values[known[np.searchsorted(known, rows, "right") - 1]])
    parts = np.array_split(steps, min(max(len(steps) // 1000, 5), len(steps)))
    rough = float(np.median([part.mean() for part in parts])) or float(steps.mean())
    if not rough > 1e-30 or np.mean(steps < -rough) > 0.3:
        return None
    # Scaled as if at 250 Hz, because the cadence's allowances are in seconds.
    cadence = measure_cadence(steps * (0.004 / rough), max(len(steps) // 8, 1), 0.004)
    return cadence.period_s / 0.004 * rough, cadence.jitter_s < cadence.period_s
