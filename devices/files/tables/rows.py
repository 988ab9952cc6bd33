"""The rows of a text table as samples, times, counts and marks."""

import re
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from devices.files.tables import cells
from devices.files.tables.layout import Layout
from devices.files.tables.sheet import Cells, Sheet
from devices.files.timing.columns import TimeColumn
from devices.files.timing.pace import Floats
from devices.files.timing.sample_clock import Mark, Rows


@dataclass(frozen=True)
class RowReader:
    """Reads a sheet by its layout. If it is `sparse`, a row with no EEG in it is no sample."""

    sheet: Sheet
    layout: Layout
    time: TimeColumn | None
    counted: bool
    sparse: bool

    def read(self, channels: Sequence[int]) -> Generator[Rows, None, None]:
        """These channels of the layout, from the start."""
        sheet, layout, per_row = self.sheet, self.layout, self.layout.samples_per_row
        columns = [layout.samples[channel] for channel in channels]
        sample_columns = [column for samples in columns for column in samples]
        last_marks = dict.fromkeys(layout.markers, "")
        midnights = _Midnights()
        with closing(sheet.read_rows()) as blocks:
            for rows in blocks:
                marks: list[Mark] = []
                if last_marks or self.sparse:
                    rows, marks = _samples_and_marks(rows, last_marks, sample_columns, self.sparse)
                values = np.array([[sheet.values(rows, c) for c in samples] for samples in columns])
                if layout.interpolated is not None:
                    values[:, :, sheet.values(rows, layout.interpolated) > 0] = np.nan
                stamps_s = counts = None
                if self.time:
                    times = sheet.values(rows, self.time.column)
                    times = midnights.passed(times) if self.time.column in sheet.clocks else times
                    stamps_s = self.time.seconds(times).repeat(per_row)
                if self.counted and layout.counter is not None:
                    counts = sheet.values(rows, layout.counter).repeat(per_row)
                marks = [mark._replace(row=mark.row * per_row) for mark in marks]
                yield Rows(values.T.reshape(-1, len(columns)), stamps_s, marks, counts)


class _Midnights:
    """Makes times of day go on rising past midnight, from one block to the next."""

    def __init__(self) -> None:
        self._last_s = self._days = 0.0

    def passed(self, times_s: Floats) -> Floats:
        known = np.flatnonzero(np.isfinite(times_s))
        if len(known):
            steps = np.diff(times_s[known], prepend=self._last_s)
            days = self._days + np.cumsum((steps < -cells.DAY_S / 2) & (steps > -cells.DAY_S))
            self._last_s, self._days = times_s[known[-1]], days[-1]
            times_s[known] += days * cells.DAY_S
        return times_s


def _samples_and_marks(
    rows: Cells, last_marks: dict[int, str], sample_columns: Sequence[int], sparse: bool
) -> tuple[Cells, list[Mark]]:
    """A mark is where a marker column changes to something. A row with only a mark is no sample."""

    def has_samples(row: list[str]) -> bool:
        return any(row[column].strip().lower() not in cells.MISSING for column in sample_columns)

    kept: Cells = []
    marks = []
    for row in rows:
        is_sample = has_samples(row) if sparse else True
        for column, before in last_marks.items():
            text = last_marks[column] = row[column].strip()
            if text.strip("0.,") and text.lower() not in cells.MISSING:
                is_sample = any(row[c].strip() for c in sample_columns) and is_sample
                if text != before or not (is_sample or sparse):
                    marks += [Mark(len(kept), code) for code in _codes(text)]
        if is_sample:
            kept.append(row)
    return kept, marks


def _codes(text: str) -> list[str]:
    """OpenViBE joins the codes of one row with colons. A code written as 4.000 is 4."""
    if re.fullmatch(r"\d{3,}(:\d{3,})+", text):
        return text.split(":")
    return [re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)]
