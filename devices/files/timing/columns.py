"""Which column of a table or an array is its time, in what unit, and what rate that implies."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from devices.cadence import snap_rate
from devices.channels import Channel
from devices.files.timing.losses import find_counter
from devices.files.timing.pace import Floats, Pace, measure_pace, steps_between
from devices.protocol import InputError
from devices.timestamps import MISMATCH_ON

OPENING_ROWS = 16_384  # A table's rate is measured over this many rows.
LARGEST_OVERRULE = 3  # --rate may differ from a file's own times by less than this factor.

_UNITS_S = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis|milliseconds?": 1e-3,
    r"[uµμ]s|[uµμ]secs?|micros|microseconds?": 1e-6,
    r"ns|nanos|nanoseconds?": 1e-9,
    r"mins?|minutes?": 60.0,
}
_UNIT_NAMES = {1.0: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns", 60.0: "min"}
_UNIT_NAMES |= {1e-7: "ticks of 100 ns", 86_400.0: "days"}  # as .NET and spreadsheets count time
_USUAL_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_TIME_WORD = re.compile(
    r"(date|unix|lsl|original|local|system|device)?time(stamp)?s?|t|ts|elapsed|clock"
    r"|zeit|temps|tiempo|tempo"
)
_COARSE_S = 30.0  # A spreadsheet may have rounded the times to minutes.
_LIKELY_RATES_HZ = (85.0, 5200.0)  # Times with no unit are in the one that gives such a rate.


@dataclass(frozen=True)
class TimeColumn:
    """A column that gives each row's time."""

    column: int
    unit_s: float
    pace: Pace  # of the rows
    rate_hz: float  # of the samples, made round if it is within the error of a common rate
    description: str  # for a sentence, such as "column 1 (time, read as ms)"
    wall_clock: bool = False  # It holds Unix time or the time of day.
    stretch: float = 1.0  # This makes the times agree with a --rate that overrules them.

    def seconds(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return values * (self.unit_s * self.stretch)

    def overruled(self, name: str, given_hz: float | None) -> "TimeColumn":
        """Reconcile the times with --rate, or refuse a rate that they contradict many times over.

        Times of arrival on a computer's clock are right even if samples were lost, so those stand.
        """
        own_hz = self.rate_hz
        if not given_hz or not 0 < given_hz < math.inf or abs(own_hz / given_hz - 1) <= MISMATCH_ON:
            return self
        if not 1 / LARGEST_OVERRULE < own_hz / given_hz < LARGEST_OVERRULE:
            raise InputError(
                f"{name}: --rate {given_hz:g} cannot be right: the times in {self.description} "
                f"give {own_hz:.4g} samples a second. If those times are wrong, delete the column."
            )
        if self.wall_clock and not self.pace.even and own_hz < given_hz:
            return self
        return replace(self, stretch=own_hz / given_hz)


def time_unit_s(text: str) -> float | None:
    """The seconds in a unit of time; None for any other text."""
    return next((s for words, s in _UNITS_S.items() if re.fullmatch(words, text.lower())), None)


def names_time(label: str) -> bool:
    """Whether a heading says that its column is time."""
    words = _words(label)
    if re.search(r"(^|[\W_]|eeg)[ts]\d+(\b|_)", label, re.IGNORECASE):
        return False  # The T of T3 or F7-T7 is an electrode's.
    return any(map(_TIME_WORD.fullmatch, words)) or (
        len(words) == 1 and bool(time_unit_s(words[0]))
    )


def climbs_steadily(values: Floats) -> bool:
    """Whether a column is a time or a count, which may wrap round, and so cannot be a signal."""
    values = values[np.abs(values) < 1e100]
    steps = np.diff(values)
    if len(steps) < 16:
        return False
    usual = np.median(steps)
    never_falls = np.mean(steps < 0) < 0.002 and np.count_nonzero(steps) >= 8
    evenly = usual > 0 and np.mean(np.abs(steps - usual) < 1e-3 * usual) > 0.9
    mostly_rises = np.count_nonzero(steps > 0) > 20 * np.count_nonzero(steps < 0) > 0
    unix_time = values.min() > 1e9 and np.ptp(values) > 0 and not _falls_often(values)
    return bool(never_falls or evenly or mostly_rises or unix_time or find_counter(values))


def find_time_column(
    name: str,
    headings: Sequence[Channel],
    opening: Mapping[int, Floats],
    clocks: Sequence[int] = (),
    known_hz: float | None = None,
    samples_per_row: int = 1,
) -> TimeColumn | None:
    """The best time column among the `opening` values of each; `clocks` are times of day.

    A rate that is already known helps to choose the unit of times that state none.
    """
    named = [c for c in opening if c in clocks or names_time(headings[c].label)]
    unnamed = [
        column
        for column, values in opening.items()
        if len(headings) > 1 and not headings[column].label and climbs_steadily(values)
    ]
    candidates = (
        _as_time(c, headings[c], opening[c], c in clocks, known_hz, samples_per_row)
        for c in dict.fromkeys(named + unnamed)
    )
    found = [time for time in candidates if time]
    if not found and not known_hz and len(named) == 1 and _falls_often(opening[named[0]]):
        raise InputError(
            f"{name}: the times in column {named[0] + 1} do not rise steadily. "
            "Sort the rows by time."
        )
    # A relative time may be computed from a wrong rate, so a real clock wins unless it is coarse.
    return min(
        found,
        key=lambda time: (time.pace.resolution_s >= 1, not time.wall_clock, not time.pace.even),
        default=None,
    )


def _falls_often(values: Floats) -> bool:
    steps = np.diff(values[np.abs(values) < 1e100])
    return len(steps) > 0 and bool(np.mean(steps < 0) > 0.3)


def _as_time(
    column: int,
    heading: Channel,
    values: Floats,
    is_clock: bool,
    known_hz: float | None,
    samples_per_row: int,
) -> TimeColumn | None:
    values = np.where(np.abs(values) < 1e100, values, np.nan)
    if np.count_nonzero(~np.isnan(values)) < 2:
        return None
    typical = float(np.nanmedian(values))
    unix_s = next((unit_s for unit_s in _USUAL_UNITS_S if 1e9 < typical * unit_s < 4e9), None)
    stated_s = 1.0 if is_clock else _stated_unit_s(heading)
    unit_s = stated_s or unix_s or _inferred_unit_s(values, heading, known_hz, samples_per_row)
    pace = _pace(values, unit_s) if unit_s else None
    if not unit_s or pace is None:
        return None
    steps_s = np.diff(values[~np.isnan(values)]) * unit_s
    if steps_s[steps_s > 0].min(initial=math.inf) >= _COARSE_S and pace.period_s < 0.02:
        return None  # Thousands of rows share each time, which is too coarse to give their rate.
    within = min(max(0.003 if pace.even else 0.01, pace.error), 0.03)
    rate_hz = snap_rate(samples_per_row / pace.period_s, within)
    details = [heading.label, "" if stated_s else f"read as {_UNIT_NAMES[unit_s]}"]
    detail = ", ".join(filter(None, details))
    description = f"column {column + 1}" + (f" ({detail})" if detail else "")
    return TimeColumn(column, unit_s, pace, rate_hz, description, is_clock or unit_s == unix_s)


def _inferred_unit_s(
    values: Floats, heading: Channel, known_hz: float | None, samples_per_row: int
) -> float | None:
    """Whole numbers may count samples or packets, so they are times only on good evidence."""
    paces = {unit_s: pace for unit_s in _UNIT_NAMES if (pace := _pace(values, unit_s))}
    rates_hz = {unit_s: samples_per_row / pace.period_s for unit_s, pace in paces.items()}
    for unit_s, pace in paces.items():
        if known_hz and abs(rates_hz[unit_s] / known_hz - 1) < MISMATCH_ON + min(pace.error, 0.1):
            return unit_s
    low_hz, high_hz = _LIKELY_RATES_HZ
    likely = [s for s in _USUAL_UNITS_S if low_hz <= rates_hz.get(s, 0) <= high_hz]
    present = values[~np.isnan(values)]
    if (present != np.round(present)).any():
        spreadsheet_date = 30_000 < present[0] < 80_000 and np.ptp(present) < 0.05
        return likely[0] if likely else 86_400.0 if spreadsheet_date else 1.0
    counter = find_counter(present)
    if not heading.label or (counter and counter.wrap < math.inf) or 1e-3 not in rates_hz:
        return None
    if rates_hz[1e-3] > 900:  # The column gains at most one a sample: whole seconds, or a count.
        return 1.0 if likely == [1.0] and not known_hz else None
    return likely[0] if likely else 1e-3


def _pace(values: Floats, unit_s: float) -> Pace | None:
    stamps_s = values * unit_s
    if _falls_often(stamps_s):
        return None
    return measure_pace(steps_between(stamps_s, 0.0))


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", label.lower())


def _stated_unit_s(heading: Channel) -> float | None:
    return next(filter(None, map(time_unit_s, [heading.unit, *_words(heading.label)])), None)
