"""A text table with its headings and its opening rows, from which its layout is judged."""

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise, takewhile
from pathlib import Path

from devices.channels import Channel, listing
from devices.files.tables import cells
from devices.files.tables.headings import column_headings
from devices.files.tables.table import Table, find_table
from devices.files.timing.columns import OPENING_ROWS, climbs_steadily, names_time
from devices.files.timing.pace import Floats
from devices.protocol import InputError
from devices.text import one_line

_OPENING_CELLS = 1_000_000
_MOST_ROW_KINDS = 64
_OSC_EEG = re.compile(r"\S*/eeg")  # the address of EEG among a Muse's other messages
_CHANNEL_HEADING = re.compile(r"(ch|chan|channel|electrode)[ _]?(id|index|no|number)?", re.I)

Cells = list[list[str]]
RowSource = Callable[[], Generator[Cells, None, None]]


@dataclass(frozen=True, eq=False)
class Sheet:
    """Every row has one cell for each heading."""

    table: Table
    headings: Sequence[Channel]
    numeric: Sequence[int]  # the columns of numbers
    clocks: Sequence[int]  # the columns of times of day
    read_rows: RowSource

    @property
    def name(self) -> str:
        return self.table.path.name

    @property
    def labels(self) -> list[str]:
        return [heading.label for heading in self.headings]

    @cached_property
    def opening_rows(self) -> Cells:
        wanted = min(OPENING_ROWS, _OPENING_CELLS // len(self.headings))
        rows: Cells = []
        with closing(self.read_rows()) as blocks:
            for block in blocks:
                rows += block
                if len(rows) >= wanted:
                    break
        if not rows:
            raise InputError(f"{self.name}: it has a header but no samples. Export it again.")
        return rows[:wanted]

    @cached_property
    def opening(self) -> dict[int, Floats]:
        """The opening values of each column of numbers or times."""
        return {c: self.values(self.opening_rows, c) for c in sorted((*self.numeric, *self.clocks))}

    def values(self, rows: Cells, column: int) -> Floats:
        """NaN where a cell holds no value. Times of day are in seconds."""
        texts = [row[column] for row in rows]
        if column in self.clocks:
            return cells.clock_seconds(texts)
        return cells.to_numbers(texts, self.table.decimal)

    def holds_time(self, column: int) -> bool:
        """Whether a column is a time, by its heading or by its cells."""
        return column in self.clocks or names_time(self.headings[column].label)


def open_sheet(path: Path, encoding: str) -> Sheet:
    """Find a text file's table and its headings."""
    table = find_table(path, encoding)
    with closing(table.rows(table.width)) as blocks:
        rows = next(blocks, [])[:2000]

    def counts(column: int) -> bool:
        texts = [row[column] for row in rows]
        return column in table.clocks or climbs_steadily(cells.to_numbers(texts, table.decimal))

    headings = column_headings(table, len(list(takewhile(counts, range(table.width)))))
    sheet = Sheet(table, headings, table.numeric, table.clocks, partial(table.rows, len(headings)))
    return _one_kind_of_row(sheet)


def _one_kind_of_row(sheet: Sheet) -> Sheet:
    """Where a column says what each row holds, make rows that all hold the same."""
    words = set(range(sheet.table.width)) - {*sheet.numeric, *sheet.clocks}
    numbers = {c for c in sheet.numeric if _numbers_the_channels(sheet, c)}
    for column in sorted(words | numbers):
        tags = [row[column].strip() for row in sheet.opening_rows]
        kinds = Counter(tags)
        if eeg := next((tag for tag in kinds if _OSC_EEG.fullmatch(tag)), None):
            return replace(sheet, read_rows=partial(_joined_rows, sheet, column, [eeg], []))
        changes = sum(a != b for a, b in pairwise(tags))
        if len(tags) < 64 or changes < len(tags) / 2 or len(kinds) > _MOST_ROW_KINDS or "" in kinds:
            continue
        if min(kinds.values()) < 0.8 * max(kinds.values()):
            raise InputError(
                f"{sheet.name}: its rows are of several kinds, which column {column + 1} names "
                f"({listing([one_line(tag, 20) for tag in kinds], 4)}). Keep only the rows of EEG."
            )
        others = replace(sheet, numeric=[c for c in sheet.numeric if c != column])
        return _a_channel_for_each_tag(others, column, list(kinds))
    return sheet


def _numbers_the_channels(sheet: Sheet, column: int) -> bool:
    if not _CHANNEL_HEADING.fullmatch(sheet.labels[column]) or len(sheet.numeric) < 2:
        return False
    tags = [row[column].strip() for row in sheet.opening_rows[:1000]]
    count = len(set(tags))
    return sum(a == b for a, b in zip(tags, tags[count:], strict=False)) > 0.8 * len(tags)


def _a_channel_for_each_tag(sheet: Sheet, column: int, tags: list[str]) -> Sheet:
    """The rows take turns among the channels, so each round of them becomes one row."""
    signals = [
        c
        for c in sheet.numeric
        if not sheet.holds_time(c) and not climbs_steadily(sheet.opening[c])
    ]

    def heading(tag: str, signal: int) -> Channel:
        suffix = f" [{signals.index(signal)}]" if len(signals) > 1 else ""
        label = f"Ch{tag}" if tag.isdigit() else one_line(tag).rstrip(":")
        return replace(sheet.headings[signal], label=label + suffix)

    headings = [heading(tags[0], c) if c in signals else h for c, h in enumerate(sheet.headings)]
    added = [heading(tag, signal) for tag in tags[1:] for signal in signals]
    return replace(
        sheet,
        headings=headings + added,
        numeric=[*sheet.numeric, *range(len(headings), len(headings) + len(added))],
        read_rows=partial(_joined_rows, sheet, column, tags, signals),
    )


def _joined_rows(
    sheet: Sheet, column: int, tags: list[str], signals: list[int]
) -> Generator[Cells, None, None]:
    """Each row with the first tag, followed by the `signals` of the rows with the other tags."""
    width = len(sheet.headings)
    places = {tag: width + n * len(signals) for n, tag in enumerate(tags[1:])}
    rounds: Cells = []
    with closing(sheet.read_rows()) as blocks:
        for rows in blocks:
            for row in rows:
                tag = row[column].strip()
                if tag == tags[0]:
                    rounds.append(row + [""] * (len(places) * len(signals)))
                elif tag in places and rounds:
                    rounds[-1][places[tag] : places[tag] + len(signals)] = _picked(row, signals)
            yield rounds[:-1]
            rounds = rounds[-1:]
    yield rounds


def _picked(row: list[str], columns: Iterable[int]) -> list[str]:
    return [row[column] for column in columns]
