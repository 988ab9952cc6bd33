"""CSV, TSV and plain text, with the exports of muse-lsl and Mind Monitor among them."""

import re
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.channels import Channel
from devices.files import cells
from devices.files.headings import column_headings, stated_rate_hz
from devices.files.recording import Blocks, Recording, epoch_date
from devices.files.table import Table, find_table
from devices.files.time_column import (
    OPENING_ROWS,
    TimeColumn,
    find_time_column,
    is_counter,
    names_time,
)
from devices.files.timed import Mark, Rows, on_sample_clock
from devices.files.wide import read_wide
from devices.labels import sites
from devices.protocol import MIN_RATE_HZ, InputError, SourceOptions

_MARKER_HEADING = re.compile(
    r"(markers?|events?|annotations?|triggers?|elements|comments?|notes?|stim)( channel)?\d*",
    re.IGNORECASE,
)
_MUSE_SITES = {("TP9",), ("AF7",), ("AF8",), ("TP10",)}  # its programs write µV and do not say so
_OPENING_CELLS = 1_000_000

Cells = list[list[str]]
Stamper = Callable[[Cells], NDArray[np.float64]]  # keeps state: make one for each reading


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table with its headings and its opening rows."""

    table: Table
    headings: list[Channel]
    first_row: list[str]
    opening: dict[int, NDArray[np.float64]]  # for each column of numbers or times

    def start_time(self, time: TimeColumn | None) -> datetime | None:
        """The first row's date, if a column holds one."""
        if time and time.column not in self.table.clocks:
            return epoch_date(float(self.opening[time.column][0]) * time.unit_s)
        return cells.clock_date(self.first_row[time.column]) if time else None

    def stamper(self, time: TimeColumn, given_hz: float | None) -> Stamper:
        """A function from consecutive blocks of rows to their times in seconds."""
        last = days = 0.0

        def stamps(rows: Cells) -> NDArray[np.float64]:
            nonlocal last, days
            values = _values(self.table, rows, time.column)
            known = np.flatnonzero(np.isfinite(values))
            if time.column in self.table.clocks and len(known):
                steps = np.diff(values[known], prepend=last)
                midnights = days + np.cumsum((steps < -cells.DAY_S / 2) & (steps > -cells.DAY_S))
                last, days = values[known[-1]], midnights[-1]
                values[known] += midnights * cells.DAY_S
            return time.seconds(values, given_hz)

        return stamps

    def blocks(self, columns: Sequence[int], rate_hz: float, stamps: Stamper | None) -> Blocks:
        """Read these columns of the table."""
        return on_sample_clock(self._rows(columns, stamps), rate_hz)

    def _rows(self, columns: Sequence[int], stamps: Stamper | None) -> Generator[Rows, None, None]:
        marked = {c: "" for c, h in enumerate(self.headings) if _MARKER_HEADING.fullmatch(h.label)}
        with closing(self.table.rows(len(self.headings))) as blocks:
            for rows in blocks:
                marks: list[Mark] = []
                if marked:
                    rows, marks = _take_marks(rows, marked, columns)
                data = np.column_stack([_values(self.table, rows, column) for column in columns])
                yield Rows(data, stamps(rows) if stamps else None, marks)


def open_sheet(path: Path) -> Sheet:
    """Find a text file's table and read its opening."""
    table = find_table(path)
    headings = column_headings(table)
    wanted = min(OPENING_ROWS, _OPENING_CELLS // len(headings))
    rows: Cells = []
    with closing(table.rows(len(headings))) as blocks:
        for block in blocks:
            rows += block
            if len(rows) >= wanted:
                break
    if not rows:
        raise InputError(f"{path.name}: it has a header but no samples. Export it again.")
    opening = {c: _values(table, rows[:wanted], c) for c in sorted(table.numeric + table.clocks)}
    return Sheet(table, headings, rows[0], opening)


def read(path: Path, options: SourceOptions) -> Recording:
    """A column is a channel unless it holds times, a count or words."""
    if wide := read_wide(path, options):
        return wide
    sheet = open_sheet(path)
    table, headings = sheet.table, sheet.headings
    stated_hz = stated_rate_hz(table)
    rate_known = bool(stated_hz or options.rate_hz)
    time = find_time_column(path.name, headings, sheet.opening, table.clocks, rate_known)
    rate_hz = stated_hz or (time.rate_hz if time else None)
    if headings[-1].label == "Elements" and rate_hz and rate_hz < MIN_RATE_HZ:
        raise InputError(
            f"{path.name}: Mind Monitor saved only {rate_hz:.2g} rows a second, which is not raw "
            "EEG. Set its recording interval to Constant and record again."
        )
    muse = {sites(heading.label) for heading in headings} >= _MUSE_SITES
    signals = [
        column
        for column in table.numeric
        if not names_time(headings[column].label)
        and not (
            len(table.numeric) > 1
            and not sites(headings[column].label)
            and is_counter(sheet.opening[column])
        )
    ]
    channels = [
        replace(headings[c], rate_hz=rate_hz, unit=headings[c].unit or ("uV" if muse else ""))
        for c in signals
    ]

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        stamps = sheet.stamper(time, options.rate_hz) if time else None
        return sheet.blocks([signals[column] for column in columns], rate_hz, stamps)

    notes = [time.note] if time and not rate_known else []
    return Recording(channels, blocks, start_time=sheet.start_time(time), notes=notes)


def _values(table: Table, rows: Cells, column: int) -> NDArray[np.float64]:
    texts = [row[column] for row in rows]
    if column in table.clocks:
        return cells.clock_seconds(texts)
    return cells.to_numbers(texts, table.decimal)


def _take_marks(
    rows: Cells, previous: dict[int, str], columns: Sequence[int]
) -> tuple[Cells, list[Mark]]:
    """A mark is where a marker column changes to something. A row with only a mark is no sample."""
    kept: Cells = []
    marks = []
    for row in rows:
        event_only = False
        for column, before in previous.items():
            text = previous[column] = row[column].strip()
            if text.strip("0.,") and text.lower() not in cells.MISSING:
                event_only = not any(row[c].strip() for c in columns)
                if text != before or event_only:
                    marks.append(Mark(len(kept), re.sub(r"^(\d+)[.,]0+$", r"\1", text)))
        if not event_only:
            kept.append(row)
    return kept, marks
