"""What the lines above a text table say: its columns' names, its unit and its rate.

Titles may name the patient, so a line counts as the header only if it reads like one.
"""

import re
from dataclasses import replace

from devices.channels import Channel, is_eeg
from devices.files.cells import is_clock, is_number
from devices.files.table import Table, split_cells
from devices.files.time_column import names_time, time_unit_s
from devices.units import is_other_quantity, uv_per_unit

_HEADER_REACH = 5  # lines above the samples: units, remarks or damaged rows may come between
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:[_/ ]|\bin )([^_/ ]+))")
_CHANNEL_LIKE = re.compile(
    r"(ch(an(nel)?)?|exg( channel)?|col(umn)?|[evx])[ _-]?\d{1,3}|[xyz]"
    r"|values?|signal|data|amplitude|voltage|samples?|raw",
    re.IGNORECASE,
)
_PERSONAL = re.compile(r"patient|subject|name|born|birth|dob|:", re.IGNORECASE)
_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|fs|srate|sfreq|rate)"
    r"(?:[ _]*[(\[]?hz[)\]]?)?(?:[ _]?eeg)?[\s:=,;_\"]{1,9}"
    r"(\d{1,9}(?:\.\d+|,\d+(?= ?k?hz))?) ?(khz)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\bunits?[\s:=,;\"]{1,9}([^\s,;\"]+)", re.IGNORECASE)


def column_headings(table: Table) -> list[Channel]:
    """A label, which may be blank, and a unit for each column."""
    lines = [line for line in table.above if line.strip(' \t,;|"#%-=_+')][-_HEADER_REACH:]
    units: list[str] = []
    names: list[str] = []
    adjacent = True
    for line in reversed(lines):
        cells = _cells(line, table)
        if any(cells) and all(map(_is_unit, cells)) and not units:
            units = cells
        elif _is_header(cells, table, adjacent):
            names = cells
            break
        else:
            adjacent = False
    if not names and len(units) > 1 and names_time(units[0]):
        names = units[:1]
    width = max(table.width, len(names))
    stated = _UNIT.search("\n".join(table.above))
    common_unit = stated[1] if stated and uv_per_unit(stated[1]) else ""
    headings = []
    for name, unit in zip([*names, *[""] * width][:width], [*units, *[""] * width], strict=False):
        heading = _heading(name)
        headings.append(replace(heading, unit=heading.unit or unit.strip("[]()") or common_unit))
    return headings


def stated_rate_hz(table: Table) -> float | None:
    """The rate in a title line such as "Sampling rate: 250 Hz"."""
    stated = _RATE.search("\n".join(table.above))
    if stated is None:
        return None
    return float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1) or None


def _cells(line: str, table: Table) -> list[str]:
    line = line.lstrip("#%").lstrip(" ")
    cells = [cell.strip(" \t\xa0'") for cell in split_cells(line[:100_000], table.delimiter)]
    if table.delimiter == " " and len(cells) != table.width:
        for separator in (r"\s*[,;\t]\s*", r"\s{2,}", r"(?<!EEG)\s+(?![(\[])"):
            if len(cells := re.split(separator, line.strip())) == table.width:
                break
    while cells and not cells[-1]:
        cells.pop()
    if line.startswith('"') and len(cells) == table.width - 1 and len(cells) > 1:
        cells.insert(0, "")  # R gives its row names no heading
    return cells


def _is_unit(cell: str) -> bool:
    cell = cell.strip("[]()").rstrip("-")
    if not cell or cell.lstrip("-").isdigit():
        return not cell
    return bool(uv_per_unit(cell) or is_other_quantity(cell) or time_unit_s(cell))


def _is_header(cells: list[str], table: Table, adjacent: bool) -> bool:
    """Further up than the line `adjacent` to the samples, most of its names must be known ones."""
    if len(cells) < table.width or any(len(cell) > 200 or _is_value(cell) for cell in cells):
        return False
    labels = [_heading(cell).label for cell in cells]
    known = [
        names_time(label) or is_eeg(Channel(label)) is not None or _CHANNEL_LIKE.fullmatch(label)
        for label in labels
    ]
    if table.width == 1:
        return len(cells) == 1 and bool(known[0]) and not _is_prose(labels[0])
    if table.delimiter == " ":  # any sentence of the right length splits into cells
        return len(cells) == table.width and 2 * sum(map(bool, known)) > len(known)
    if not adjacent:
        return 2 * sum(map(bool, known)) > len(known)
    if any(_PERSONAL.search(cell) for cell in cells):
        return 2 * sum(map(bool, known)) >= len(known) and len(known) > 2
    return not all(cell.isdigit() or not cell for cell in cells)


def _is_value(cell: str) -> bool:
    return is_clock(cell) or (is_number(cell) and not cell.isdigit())


def _is_prose(label: str) -> bool:
    words = re.findall(r"[^\W\d_]{3,}", label.lower())
    usual = {"eeg", "ref", "raw", "signal", "channel", "data", "value", "amplitude", "avg"}
    return len(re.split(r"[\s_]+", label)) > 1 and not usual.issuperset(words)


def _heading(name: str) -> Channel:
    parts = _WITH_UNIT.fullmatch(name)
    if parts and parts[1]:
        bracketed, trailing = parts[2], parts[3]
        if bracketed and _is_unit(bracketed):
            return Channel(parts[1], unit=bracketed)
        if trailing and not trailing.lstrip("-").isdigit() and uv_per_unit(trailing):
            return Channel(parts[1].removesuffix(" in"), unit=trailing)
    return Channel(name)
