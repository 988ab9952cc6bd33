"""Text from OpenBCI boards: the GUI's, whose columns have names from version 5, and BrainFlow's."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.channels import Channel
from devices.files.cells import to_numbers
from devices.files.delimited import Cells, Sheet, Stamper, open_sheet
from devices.files.headings import stated_rate_hz
from devices.files.recording import Blocks, Recording
from devices.files.time_column import find_time_column
from devices.protocol import InputError, SourceOptions
from devices.timestamps import MISMATCH_ON

CYTON_RAIL_UV = 187_500.0  # 4.5 V at the usual gain of 24
GANGLION_RATE_HZ = 200
COUNTER_WRAP = 256
_LONGEST_STALL_S = 3.0
_BRAINFLOW_CHANNELS = {15: 4, 24: 8, 32: 16}  # by the number of columns: Ganglion, Cyton, Daisy


def read(path: Path, options: SourceOptions) -> Recording:
    """The board's sample counter shows lost samples; the times are only those of arrival."""
    sheet = open_sheet(path)
    signals = _exg_columns(sheet)
    if not signals:
        raise InputError(f"{path.name}: no EEG in it; this OpenBCI file has no EXG columns.")
    times = {
        column: values
        for column, values in sheet.opening.items()
        if column > signals[-1] and (column in sheet.table.clocks or values[0] > 1e9)
    }
    unnamed = [Channel("time")] * len(sheet.headings)
    time = find_time_column(path.name, unnamed, times, sheet.table.clocks, rate_known=True)
    own_hz = stated_rate_hz(sheet.table) or (time.rate_hz if time else None)
    largest_uv = max(np.fmax.reduce(np.abs(sheet.opening[column])) for column in signals)
    cyton = own_hz != GANGLION_RATE_HZ and largest_uv < CYTON_RAIL_UV + 1
    limits = (-CYTON_RAIL_UV, CYTON_RAIL_UV) if cyton else None
    channels = [
        Channel(sheet.headings[c].label or f"EXG Channel {c - 1}", "EEG", "uV", own_hz, limits)
        for c in signals
    ]

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        stamps = sheet.stamper(time, options.rate_hz) if time else None
        rate_agrees = not time or abs(time.rate_hz / rate_hz - 1) < MISMATCH_ON
        if rate_agrees and (step := _counter_step(sheet)):
            stamps = _counted(step, rate_hz, stamps, sheet.table.decimal)
        return sheet.blocks([signals[column] for column in columns], rate_hz, stamps)

    return Recording(channels, blocks, start_time=sheet.start_time(time))


def _exg_columns(sheet: Sheet) -> list[int]:
    numeric = sheet.table.numeric
    if named := [c for c in numeric if sheet.headings[c].label.upper().startswith(("EXG", "EEG"))]:
        return named
    count = min(sheet.table.clocks, default=sheet.table.width) - 1  # with the accelerometer's
    if stated := re.search(r"Number of channels\W+(\d{1,4})", "\n".join(sheet.table.above)):
        count = int(stated[1])
    elif not sheet.table.above:
        count = _BRAINFLOW_CHANNELS.get(sheet.table.width, 0)
    else:
        count = next((board for board in (16, 8, 4) if board <= count), count)
    return [column for column in numeric if 1 <= column <= count]


def _counter_step(sheet: Sheet) -> int | None:
    """A Cyton counts to 255 in ones, or in twos with a Daisy. A Ganglion's count is of no use."""
    counts = sheet.opening.get(0, np.zeros(1))
    if not COUNTER_WRAP - 2 <= np.fmax.reduce(counts) < COUNTER_WRAP:
        return None
    steps = np.diff(counts) % COUNTER_WRAP
    return next((step for step in (1, 2) if np.mean(steps == step) > 0.8), None)


def _counted(step: int, rate_hz: float, arrivals: Stamper | None, decimal: str) -> Stamper:
    """Times from the counter. Arrival times tell how often it wrapped during a long loss."""
    last_count = last_arrival_s = np.nan
    number = 0.0
    wrap = COUNTER_WRAP / step

    def stamps(rows: Cells) -> NDArray[np.float64]:
        nonlocal last_count, last_arrival_s, number
        if not rows:
            return np.empty(0)
        counts = to_numbers([row[0] for row in rows], decimal)
        advance = np.fmax(np.round(np.diff(counts, prepend=last_count) % COUNTER_WRAP / step), 1)
        if arrivals:
            arrived_s = arrivals(rows)
            waited_s = np.diff(arrived_s, prepend=last_arrival_s)
            wraps = np.fmax(np.round((waited_s * rate_hz - advance) / wrap), 0)
            advance += np.where((advance > 1) | (waited_s > _LONGEST_STALL_S), wraps * wrap, 0)
            last_arrival_s = arrived_s[-1]
        numbers = number + np.cumsum(advance)
        last_count, number = counts[-1], numbers[-1]
        return numbers / rate_hz

    return stamps
