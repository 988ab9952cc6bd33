"""Read a text table: by a known program's layout, else by inference, else refuse it by cause.

The notes always say what was taken as time, rate, unit and EEG.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from devices.channels import is_eeg
from devices.files.limits import MIN_FILE_RATE_HZ
from devices.files.recording import Blocks, Recording, epoch_date
from devices.files.tables import cells
from devices.files.tables.inference import inferred_layout
from devices.files.tables.layout import Layout
from devices.files.tables.programs import known_layout
from devices.files.tables.repeats import without_repeats
from devices.files.tables.rows import RowReader
from devices.files.tables.sheet import Sheet, open_sheet
from devices.files.tables.table import file_encoding
from devices.files.tables.wide import read_wide
from devices.files.timing.columns import TimeColumn, climbs_steadily, find_time_column
from devices.files.timing.losses import Counter, find_counter
from devices.files.timing.pace import Floats, steps_between
from devices.files.timing.sample_clock import on_sample_clock
from devices.protocol import InputError, SourceOptions
from devices.text import encoding_notes


def read(path: Path, options: SourceOptions) -> Recording:
    """The layout and the rate are judged from the opening rows."""
    encoding = file_encoding(path)
    if wide := read_wide(path, encoding, options):
        return wide
    as_written = open_sheet(path, encoding)
    sheet = without_repeats(as_written)
    _refuse_epochs(sheet)
    layout = known_layout(sheet) or inferred_layout(sheet)
    sparse, opening = _rows_with_samples(sheet, layout)
    time = find_time_column(
        path.name,
        sheet.headings,
        {column: opening[column] for column in layout.times if column in opening},
        sheet.clocks,
        options.rate_hz or layout.stated_hz,
        layout.samples_per_row,
    )
    own_hz, from_device, origin = _own_rate(layout, time)
    if layout.advice_if_slow and own_hz and own_hz < MIN_FILE_RATE_HZ:
        raise InputError(
            f"{path.name}: its rows come at only {own_hz:.2g} Hz, so it is not raw EEG. "
            f"{layout.advice_if_slow}"
        )
    time = time and time.overruled(path.name, options.rate_hz)
    counter = _usable_counter(layout, opening, time)
    rows = RowReader(sheet, layout, time, counted=counter is not None, sparse=sparse)

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        certain = from_device or options.rate_hz is not None
        return on_sample_clock(rows.read(columns), rate_hz, counter, certain)

    notes = [_timing_note(layout, time, counter, None if options.rate_hz else own_hz, origin)]
    if layout.samples_per_row > 1:
        notes.append(f"Each row holds {layout.samples_per_row} successive samples of a channel.")
    if sheet is not as_written:
        notes.append("Its rows overlap in time, so each repeated row is read once.")
    if sparse:
        notes.append("Rows whose EEG cells are empty are not counted as samples.")
    return Recording(
        [replace(channel, rate_hz=own_hz) for channel in layout.channels],
        blocks,
        start_time=_start_time(sheet, time),
        notes=notes + (encoding_notes(encoding) if layout.markers else []),
        pauses_s=_pauses_s(time, opening),
        unit_by_convention=bool(layout.program),
        inferred=True,
    )


def _refuse_epochs(sheet: Sheet) -> None:
    """Epochs are timed from their event, so their times go back below zero again and again."""
    for column, values in sheet.opening.items():
        restarts = np.count_nonzero((values[:-1] > 0) & (values[1:] < 0))
        if sheet.holds_time(column) and restarts > 1 and climbs_steadily(values):
            raise InputError(
                f"{sheet.name}: the times in column {column + 1} keep starting again below zero, "
                "as those of epochs do. Export the continuous recording."
            )


def _rows_with_samples(sheet: Sheet, layout: Layout) -> tuple[bool, dict[int, Floats]]:
    """Whether the rows come faster than the EEG, and the opening values of the rows that count.

    Such a table shares its rows with faster signals, and leaves the EEG's cells empty in between.
    """
    eeg = [s[0] for c, s in zip(layout.channels, layout.samples, strict=True) if is_eeg(c)]
    columns = eeg or [samples[0] for samples in layout.samples]
    filled = np.zeros(len(sheet.opening_rows), dtype=bool)
    for column in columns:
        filled |= np.isfinite(sheet.opening[column])
    if filled.sum() < 2:
        return False, sheet.opening
    interrupted = np.count_nonzero(filled[:-1] & ~filled[1:]) / filled.sum()
    # With no times to show a loss, only a strict alternation can be told from missing values.
    sparse = interrupted > (0.15 if any(map(sheet.holds_time, sheet.opening)) else 0.9)
    if not sparse:
        filled |= [
            not any(row[c].strip("0., ") for c in layout.markers) for row in sheet.opening_rows
        ]
    return sparse, {column: values[filled] for column, values in sheet.opening.items()}


def _own_rate(layout: Layout, time: TimeColumn | None) -> tuple[float | None, bool, str]:
    """The file's rate, whether it is one that the device is known to have, and where it is from."""
    offered = layout.device_rates_hz
    if layout.stated_hz:
        return layout.stated_hz, layout.stated_hz in offered, "as the file states"
    if time is None:
        return (offered[0], True, "the device's own") if len(offered) == 1 else (None, False, "")
    for rate_hz in offered:
        if abs(time.rate_hz / rate_hz - 1) < 0.015:
            return rate_hz, True, "the device's own"
    # Lost packets make times of arrival look slow.
    faster = min((hz for hz in offered if hz > time.rate_hz), default=math.inf)
    usual = offered[0] if offered and time.rate_hz < offered[0] else faster
    if not time.pace.even and time.rate_hz > 0.55 * usual:
        return usual, True, "the device's own"
    return time.rate_hz, False, "measured from them"


def _usable_counter(
    layout: Layout, opening: dict[int, Floats], time: TimeColumn | None
) -> Counter | None:
    """Beside times, a count that never wraps may be a mere row number, which hides losses."""
    if layout.counter not in opening or (time and time.column == layout.counter):
        return None
    counter = find_counter(opening[layout.counter])
    if counter is None or (time and counter.wrap == math.inf and not layout.program):
        return None
    return replace(counter, rows=counter.rows * layout.samples_per_row)


def _timing_note(
    layout: Layout,
    time: TimeColumn | None,
    counter: Counter | None,
    rate_hz: float | None,
    origin: str,
) -> str:
    parts = [f"the times are in {time.description}" if time else "no column holds times"]
    if rate_hz:
        parts.append(f"the rate is {rate_hz:g} Hz, {origin}")
    if counter and layout.counter is not None:
        parts.append(f"column {layout.counter + 1} is the sample counter")
    return f"Read as {layout.program or 'a plain table'}: {'; '.join(parts)}."


def _start_time(sheet: Sheet, time: TimeColumn | None) -> datetime | None:
    if time is None:
        return None
    first = int(np.isfinite(sheet.opening[time.column]).argmax())
    if time.column in sheet.clocks:
        return cells.clock_date(sheet.opening_rows[first][time.column])
    return epoch_date(float(sheet.opening[time.column][first]) * time.unit_s)


def _pauses_s(time: TimeColumn | None, opening: dict[int, Floats]) -> list[float]:
    if time is None:
        return []
    steps = steps_between(time.seconds(opening[time.column]), time.pace.period_s)
    return steps[steps > time.pace.pause_s].tolist()
