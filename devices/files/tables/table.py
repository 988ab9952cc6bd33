"""The delimiter and extent of a text table, worked out from its opening lines, and its rows."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from devices.files.limits import MAX_HEADER_BYTES, MAX_SIGNALS, check_limit
from devices.files.recording import BLOCK_BYTES
from devices.files.tables.cells import MISSING, decimal_mark, is_clock, is_number
from devices.protocol import InputError
from devices.text import SAMPLE_BYTES, field_encoding, text_encoding

MAX_TITLE_LINES = 2000
_JUDGED_LINES = 60  # The last of the opening lines are taken to be typical of the table.
_COMMENT_MARKS = ("#", "%", "//")
_SUMMARY = re.compile(r"(grand |sub)?total|sum|mean|average|gesamt", re.IGNORECASE)
_BAD_VALUE = re.compile(r"[-+<>#]?\d|#|err|invalid|missing|over", re.IGNORECASE)
_DELIMITERS = ("\t", ";", ",", "|", " ")


@dataclass(frozen=True)
class Table:
    """A table of samples. `above` may hold a patient's name: it is searched, never shown."""

    path: Path
    encoding: str
    delimiter: str  # a space stands for any run of white space
    decimal: str
    width: int
    above: tuple[str, ...]  # every line before the first row of samples
    numeric: tuple[int, ...]  # the columns of numbers
    clocks: tuple[int, ...]  # the columns of times of day

    def rows(self, width: int) -> Generator[list[list[str]], None, None]:
        """Blocks of rows of `width` cells. Blank rows, comments and rows of words are left out."""
        skip = len(self.above)
        with closing(read_lines(self.path, self.encoding)) as blocks:
            for block in blocks:
                lines, skip = block[skip:], max(skip - len(block), 0)
                rows = [split_cells(line, self.delimiter) for line in lines]
                if len(block) == len(rows) == 1 and len(rows[0]) < self.width:
                    continue  # A last line that was cut short may end in half a number.
                rows = [row for row in rows if self._has_samples(row)]
                if len(lines) > 200 and not rows and sum(map(bool, map(_filled, lines))) > 200:
                    raise InputError(
                        f"{self.path.name}: part-way through, it stops being a table of numbers. "
                        "Export it again."
                    )
                if rows:
                    yield [row if len(row) == width else self._fit(row, width) for row in rows]

    def _has_samples(self, row: list[str]) -> bool:
        if row[0][-1:].isdigit() and row[0][0] in "-0123456789":  # the usual case, quickly
            return True
        if row[0].lstrip().startswith(_COMMENT_MARKS) and row[0].strip().lower() not in MISSING:
            return False
        cells = [row[c].strip() for c in (*self.clocks, *self.numeric) if c < len(row)]
        words = [cell for cell in cells if _is_word(cell)]
        if words and _SUMMARY.match(words[0]):
            return False
        if words and len(words) == sum(map(bool, cells)):  # a repeated header, unless a bad value
            return all(map(_BAD_VALUE.match, words))
        return any(cell.strip() for cell in row)

    def _fit(self, row: list[str], width: int) -> list[str]:
        """Cells that are absent are missing values. With too many, none can be trusted."""
        if any(is_number(cell.strip()) for cell in row[width:]):
            return row[:1] + [""] * (width - 1) if width > 1 else ["nan"]
        return (row + [""] * width)[:width]


def file_encoding(path: Path) -> str:
    """The encoding of a text file. Its first marker that is not ASCII may come anywhere."""
    with path.open("rb") as file:
        encoding = text_encoding(file.read(SAMPLE_BYTES)) or "utf-8"
        if encoding.startswith("utf-") and encoding != "utf-8":
            return encoding  # It has a byte-order mark, or the zeros of UTF-16.
        file.seek(0)
        found = b""
        while len(found) < SAMPLE_BYTES and (block := file.read(BLOCK_BYTES)):
            block += file.readline(SAMPLE_BYTES)
            if not block.isascii():
                found += b"\n".join(line for line in block.splitlines() if not line.isascii())
                found += b"\n"
    return field_encoding(found)


def read_lines(path: Path, encoding: str) -> Generator[list[str], None, None]:
    """Blocks of a text file's lines, whatever their ending. An unended last line comes alone."""
    rest = ""
    with path.open(encoding=encoding, errors="replace") as file:
        while text := file.read(BLOCK_BYTES):
            # This makes plain the digits, brackets and spaces of East Asian and French typing.
            text = unicodedata.normalize("NFKC", text.replace("\0", "").replace("\ufeff", ""))
            *lines, rest = (rest + text).split("\n")
            check_limit(path.name, "characters in a line", len(rest), MAX_HEADER_BYTES)
            yield lines
    yield [rest.rstrip("\x1a")]


def split_cells(line: str, delimiter: str) -> list[str]:
    """A line's cells; there is always one at least."""
    if line == '""':  # how pandas writes a missing value in a table of one column
        return ["nan"]
    if '"' not in line:
        return (line.split() or [""]) if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def find_table(path: Path, encoding: str) -> Table:
    """Find the delimiter, the decimal mark and where the samples begin."""
    lines = _opening_lines(path, encoding)
    filled = [line for line in lines if _filled(line)]
    if len(filled) > 2 * _JUDGED_LINES or len(filled) < 4:
        body = filled[-_JUDGED_LINES:]
    else:
        body = filled[len(filled) // 2 :]
    delimiter = max(_DELIMITERS, key=lambda mark: _fitness(body, mark))
    if delimiter == "," and _one_column_with_commas(lines):
        delimiter = ";"
    columns = _typical_cells(path, filled, len(body), delimiter)
    clocks = tuple(
        c for c, cells in enumerate(columns) if 2 * sum(map(is_clock, cells)) > len(cells)
    )
    numeric = tuple(
        c
        for c, cells in enumerate(columns)
        if c not in clocks and 2 * sum(map(_is_word, cells)) <= len(cells)
    )
    with_values = tuple(c for c in (*clocks, *numeric) if columns[c])
    first = _first_row(lines, delimiter, len(columns), with_values) if numeric else None
    if first is None:
        raise InputError(
            f"{path.name}: no EEG in it; it is text with no table of numbers. "
            "Export one sample a row, one channel a column."
        )
    cells = [cell for line in lines[first : first + 200] for cell in _stripped(line, delimiter)]
    decimal = decimal_mark(cells[:4000] + [cell for cells in columns for cell in cells[:4]])
    above = tuple(lines[:first])
    return Table(path, encoding, delimiter, decimal, len(columns), above, numeric, clocks)


def _typical_cells(path: Path, lines: list[str], judged: int, delimiter: str) -> list[list[str]]:
    """Some of each column's cells that are not empty, from the last `judged` lines.

    A column that is empty there may be sparse, so earlier lines are searched for its values. Empty
    columns at the end count only if an earlier line, such as the header, fills them.
    """
    body = [split_cells(line, delimiter) for line in lines[-judged:]]
    count = max(Counter(map(len, body)).items(), key=lambda item: item[::-1], default=(0, 0))[0]
    check_limit(path.name, "columns", count, MAX_SIGNALS, "Write one sample a row.")
    columns = [
        [cell for row in body if c < len(row) and (cell := row[c].strip())] for c in range(count)
    ]
    if empty := [c for c, cells in enumerate(columns) if not cells]:
        rows = [row for line in lines if len(row := split_cells(line, delimiter)) == count]
        earlier = {c: [cell for row in rows if (cell := row[c].strip())] for c in empty}
        for c, cells in earlier.items():
            columns[c] = cells[1:][-_JUDGED_LINES:] if cells[_JUDGED_LINES // 4 :] else []
        while columns and not columns[-1] and not earlier[len(columns) - 1]:
            columns.pop()
    return columns


def _opening_lines(path: Path, encoding: str) -> list[str]:
    lines: list[str] = []
    size = 0
    with closing(read_lines(path, encoding)) as blocks:
        for block in blocks:
            lines += block
            size += sum(map(len, block))
            if len(lines) > MAX_TITLE_LINES + _JUDGED_LINES or size > MAX_HEADER_BYTES:
                break
    return lines[: MAX_TITLE_LINES + _JUDGED_LINES]


def _filled(line: str) -> bool:
    return bool(line.strip(' \t,;|"\xa0')) and not line.lstrip().startswith(_COMMENT_MARKS)


def _is_word(cell: str) -> bool:
    return not (is_number(cell) or cell.lower() in MISSING or is_clock(cell))


def _stripped(line: str, delimiter: str) -> list[str]:
    """The cells, less the empty ones that spreadsheets add at the end."""
    cells = [cell.strip() for cell in split_cells(line, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fitness(lines: list[str], delimiter: str) -> tuple[float, bool, int]:
    """How much of the text a delimiter turns into values, and then into how many.

    Where tabs do as well as spaces, the spaces only group thousands.
    """
    cells = [cell for line in lines[-20:] for cell in _stripped(line[:2000], delimiter) if cell]
    values = [cell for cell in cells if not _is_word(cell)]
    between_tabs = delimiter == "\t" and len(cells) > len(lines[-20:])
    return round(len(values) / max(len(cells), 1), 1), between_tabs, len(values)


def _one_column_with_commas(lines: list[str]) -> bool:
    """Whether lines such as "-12,5" are decimals, and not two columns of whole numbers."""
    lines = [line.strip() for line in lines if _filled(line)]
    pairs = [
        re.fullmatch(r"([-−]?(?:\d+|[1-9]\d?\d?(?:\.\d{3})+))(?:,(\d+(?:[eE][-+]?\d+)?))?", line)
        for line in lines
    ]
    first = next((n for n, pair in enumerate(pairs) if pair), None)
    if first is None or (first and lines[first - 1].count(",") == 1):
        return False  # two names head two columns
    found = [pair for pair in pairs[first:] if pair]
    if len(found) < 0.95 * (len(pairs) - first):
        return False
    fractions = [pair[2] or "" for pair in found]
    return (
        any(pair[1] == "-0" for pair in found)
        or any(len(digits) > 1 and digits[0] == "0" for digits in fractions)
        or (max(map(len, fractions)) == 1 and len(set(fractions)) > 5)
        or fractions.count("") > 2
    )


def _first_row(lines: list[str], delimiter: str, width: int, values: tuple[int, ...]) -> int | None:
    """The first of three rows running that have values, and no words, where values belong."""
    run: list[int] = []
    for number, line in enumerate(lines):
        if not _filled(line):
            continue
        row = _stripped(line, delimiter)
        cells = [row[c] for c in values if c < len(row)]
        whole = len(split_cells(line, delimiter)) >= width
        if any(map(_is_word, cells)) or not any(cell.strip("-") for cell in cells):
            run.clear()
        elif whole or run:
            run.append(number)
        if len(run) == 3:
            break
    if not run:
        return None
    counted = [cell for cell in _stripped(lines[run[0]], delimiter) if cell]
    if len(counted) > 1 and counted == [str(n) for n in range(len(counted))]:
        return run[0] + 1  # the header that pandas gives to columns with no names
    return run[0]
