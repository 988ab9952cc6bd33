"""Small tables that lie beside a recording, such as its events or another monitor's readings."""

import csv
import math
import re
from pathlib import Path

from devices.protocol import InputError
from devices.text import decode_text, one_line

LARGEST_BYTES = 64 << 20
EMPTY_CELLS = frozenset({"", "n/a", "na", "nan", "null", "none", "-"})
_FRACTION = re.compile(r"-?\d*[.,]\d+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def side_text(path: Path, advice: str = "") -> str:
    """The whole text of a small file. `advice` ends the message if it is missing or too large."""
    try:
        if path.stat().st_size > LARGEST_BYTES:
            raise InputError(f"{path}: over {LARGEST_BYTES >> 20} MB is too large. {advice}")
        return decode_text(path.read_bytes(), str(path))
    except FileNotFoundError:
        raise InputError(f"{path}: this file is missing. {advice}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def table_rows(
    path: Path, columns: tuple[str, ...], optional: tuple[str, ...] = ()
) -> list[tuple[str, list[str]]]:
    """The wanted cells of each row after the header, with words that say where the row is.

    The cells of the `optional` columns come last, and are empty where the table lacks them.
    """
    needed = f"It needs the columns {', '.join(columns)}, separated by tabs."
    lines = side_text(path, needed).split("\n")
    places: list[int | None] = []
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
            cells += [""] * (width - len(cells))
            rows.append((where, ["" if place is None else cells[place] for place in places]))
        else:
            places, width = _places(cells, columns, optional), len(cells)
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


def _places(
    header: list[str], columns: tuple[str, ...], optional: tuple[str, ...]
) -> list[int | None]:
    """Where the columns are in a line; empty unless it has them all, as a title does not."""
    names = [name.lower() for name in header]
    if "eventtype" not in names and "eventType" in columns:
        names = ["eventtype" if name == "trial_type" else name for name in names]
    wanted = [column.lower() for column in (*columns, *optional)]
    places = [names.index(name) if name in names else None for name in wanted]
    return [] if None in places[: len(columns)] else places


def cell_number(text: str, column: str, where: str) -> float:
    """The finite number in a cell, written with a decimal point or comma."""
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{where}: {column} is {one_line(text, 30)!r}; it must be a number.")
    return value
