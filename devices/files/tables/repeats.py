"""Tables that hold the same samples more than once.

OpenViBE writes overlapping epochs that way, and so does a script that keeps appending a board's
latest second. Read as they stand, such rows would pass for a recording at a higher rate.
"""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from devices.files.tables.sheet import Cells, Sheet
from devices.files.timing.columns import OPENING_ROWS

_LEAST_REPEATED_SHARE = 0.02  # Fewer may be chance, where both times and samples are coarse.


def without_repeats(sheet: Sheet) -> Sheet:
    """The sheet less the rows that go back over earlier ones; itself if it has none to speak of."""
    opening = sheet.opening
    for time in (c for c in opening if sheet.holds_time(c) or 1e9 < opening[c][0] < 4e9):
        if not (np.diff(opening[time]) < 0).any():
            continue
        # A row number or an epoch's number differs between the copies, but a signal does not.
        signals = [c for c in sheet.numeric if c != time and _wanders(sheet, c)]
        kept = sum(map(len, _new_rows(sheet, time, signals, iter([sheet.opening_rows]))))
        if signals and kept < (1 - _LEAST_REPEATED_SHARE) * len(sheet.opening_rows):
            return replace(sheet, read_rows=partial(_read_new_rows, sheet, time, signals))
    return sheet


def _wanders(sheet: Sheet, column: int) -> bool:
    return bool(np.mean(np.diff(sheet.opening[column]) < 0) > 0.1)


def _read_new_rows(sheet: Sheet, time: int, signals: list[int]) -> Generator[Cells, None, None]:
    with closing(sheet.read_rows()) as blocks:
        yield from filter(None, _new_rows(sheet, time, signals, blocks))


def _new_rows(
    sheet: Sheet, time: int, signals: list[int], blocks: Iterator[Cells]
) -> Iterator[Cells]:
    """A repeat begins with a step back in time, and lasts while its rows have been seen before."""
    recent: dict[tuple[str, ...], None] = {}
    before, repeating = -math.inf, False
    for rows in blocks:
        kept = []
        for row, now in zip(rows, sheet.values(rows, time).tolist(), strict=True):
            key = (row[time], *(row[column] for column in signals[:4]))
            repeating = (repeating or now < before) and key in recent
            before = now
            if not repeating:
                recent[key] = None
                kept.append(row)
        if len(recent) > 2 * OPENING_ROWS:
            recent = dict.fromkeys(list(recent)[-OPENING_ROWS:])
        yield kept
