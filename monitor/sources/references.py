"""The references that lie beside a recording: NAME_reference.tsv and NAME_events.tsv."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.protocol import InputError
from devices.text import decode_text, one_line

LARGEST_BYTES = 64 << 20
_FRACTION = re.compile(r"-?\d*[.,]\d+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_EMPTY = {"", "n/a", "na", "nan", "null", "none", "-"}


@dataclass(frozen=True, eq=False)
class Reference:
    """Another monitor's depth, in order of time. NaN where it gave none."""

    time_s: NDArray[np.float64]
    bis: NDArray[np.float64]


@dataclass(frozen=True)
class LabelledEvent:
    """A row of an events table."""

    onset_s: float
    duration_s: float
    type: str  # in lower case

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class Beside:
    """Where a recording's references belong. Neither need exist."""

    reference: Path
    events: Path


def beside(recording: Path) -> Beside:
    """The paths of a recording's references. As in BIDS, NAME_eeg.edf may have NAME_events.tsv."""

    def find(suffix: str) -> Path:
        usual = recording.with_name(recording.stem + suffix)
        bids = recording.with_name(recording.stem.removesuffix("_eeg") + suffix)
        return bids if bids.is_file() and not usual.is_file() else usual

    return Beside(find("_reference.tsv"), find("_events.tsv"))


def read_reference(path: Path) -> Reference:
    """Read columns `time_s` and `bis`. A negative `bis`, as monitors write for none, is NaN."""
    rows = []
    for where, (time, value) in table_rows(path, ("time_s", "bis")):
        bis = math.nan if value.lower() in _EMPTY else cell_number(value, "bis", where)
        if bis > 100:
            raise InputError(f"{where}: bis is {bis:g}; it must be 0 to 100, or empty.")
        rows.append((cell_number(time, "time_s", where), bis if bis >= 0 else math.nan))
    if all(math.isnan(bis) for _, bis in rows):
        raise InputError(f"{path}: there is no bis value. Give a row for each: time_s, then bis.")
    time_s, values = np.array(sorted(rows, key=lambda row: row[0])).T.copy()
    return Reference(time_s, values)


def read_events(path: Path) -> list[LabelledEvent]:
    """Read columns `onset`, `duration` and `eventType` (or `trial_type`), in order of onset."""
    events = []
    for where, (onset, duration, kind) in table_rows(path, ("onset", "duration", "eventType")):
        duration_s = 0.0 if duration.lower() in _EMPTY else cell_number(duration, "duration", where)
        if duration_s < 0:
            raise InputError(f"{where}: duration is {duration_s:g}; it must not be negative.")
        events.append(LabelledEvent(cell_number(onset, "onset", where), duration_s, kind.lower()))
    return sorted(events, key=lambda event: event.onset_s)


def table_rows(path: Path, columns: tuple[str, ...]) -> list[tuple[str, list[str]]]:
    """The wanted cells of each row after the header, with words that say where the row is."""
    needed = f"It needs the columns {', '.join(columns)}, separated by tabs."
    try:
        if path.stat().st_size > LARGEST_BYTES:
            raise InputError(f"{path}: over {LARGEST_BYTES >> 20} MB is too large. {needed}")
        lines = decode_text(path.read_bytes(), str(path)).split("\n")
    except FileNotFoundError:
        raise InputError(f"{path}: this reference is missing. {needed}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    places: list[int] = []
    rows = []
    delimiter, width = "\t", 0
    for number, line in enumerate(lines, 1):
        if not line.strip(" \t,;") or line.startswith("#"):
            continue
        where = f"{path}, line {number}"
        if not places:
            delimiter = next((mark for mark in "\t;," if mark in line), "\t")
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
        except csv.Error as error:
            raise InputError(f"{where}: {error}. {needed}") from None
        if places:
            if any(cells[width:]):
                raise InputError(f"{where}: there are more cells than columns. {needed}")
            rows.append((where, [cells[place] if place < len(cells) else "" for place in places]))
        else:
            places, width = _places(cells, columns), len(cells)
    if not places:
        raise InputError(f"{path}: no line names its columns. {needed}")
    _refuse_thousands(rows)
    return rows


def _refuse_thousands(rows: list[tuple[str, list[str]]]) -> None:
    """1,500 or 1.500 may be 1500. It is 1.5 only where other cells show that mark to be decimal."""
    numbers = [(where, c) for where, cells in rows for c in cells if _FRACTION.fullmatch(c)]
    marks = {"," if "," in c else "." for _, c in numbers if not _THOUSANDS.fullmatch(c)} or {"."}
    for where, cell in numbers:
        if ("," if "," in cell else ".") not in marks:
            raise InputError(f"{where}: {cell} is ambiguous. Write no separator of thousands.")


def _places(header: list[str], columns: tuple[str, ...]) -> list[int]:
    """Where the columns are in a line; empty unless it has them all, as a title does not."""
    names = [name.lower() for name in header]
    if "eventtype" not in names:
        names = ["eventtype" if name == "trial_type" else name for name in names]
    wanted = [column.lower() for column in columns]
    return [names.index(name) for name in wanted] if set(wanted) <= set(names) else []


def cell_number(text: str, column: str, where: str) -> float:
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{where}: {column} is {one_line(text, 30)!r}; it must be a number.")
    return value
