"""What the lines above a text table say: its columns' names, its unit and its rate.

Titles may name the patient, so a line counts as the header only if it reads like one.
"""

import re
from dataclasses import replace
from itertools import takewhile

from devices.cadence import snap_rate
from devices.channels import Channel, is_eeg
from devices.files.tables.cells import is_clock, is_number
from devices.files.tables.table import Table, split_cells
from devices.files.timing.columns import names_time, time_unit_s
from devices.units import is_other_quantity, uv_per_unit

_HEADER_REACH = 5  # Units, remarks or damaged rows may come between the header and the samples.
_MOST_UNHEADED = 3  # columns that a header may leave out
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:[_/ ]|\bin )([^_/ ]+))")
CHANNEL_LIKE = re.compile(
    r"(ch(an(nel)?)?|exg( channel)?|col(umn)?|[evx])[ _\[-]?\d{1,3}\]?|[xyz]"
    r"|values?|signal|data|amplitude|voltage|samples?|raw",
    re.IGNORECASE,
)
_PERSONAL = re.compile(r"patient|subject|name|born|birth|dob|:(?!\d+Hz$)", re.IGNORECASE)
_RATE = re.compile(
    r"(?:\b(?:sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|sampling|fs|srate|sfreq|time(?=:\d+hz))"
    r"|(?:^|[#%,;]|eeg|data)[ _\t]{0,9}rate)"  # Alone, the word must not be that of a heart rate.
    r"(?:[ _]*[(\[]?hz[)\]]?)?(?:[ :=_]{0,3}eeg)?[\s:=,;_\"]{1,9}"
    r"(\d{1,9}(?:\.\d+|,\d+(?= ?k?hz))?) ?(khz)?",
    re.IGNORECASE | re.MULTILINE,
)
_INTERVAL = re.compile(
    r"(?:\bsampl(?:e|ing)[ _]?(?:interval|period)|^\W*interval)"
    r"(?: ?[(\[](?P<before>m?s)[)\]])?[\s:=,;]{1,9}"
    r"(?P<number>\d{1,9}(?:\.\d+)?) ?(?P<after>m?s\b)?",
    re.IGNORECASE | re.MULTILINE,
)
_LABELS = re.compile(
    r"\b(?:labels|channels|channel ?(?:names|title)|columns|electrodes)\s?[:=](.*)", re.IGNORECASE
)
COUNTER_HEADING = re.compile(
    r"(eeg\W)?(sample|packet|package|frame|seq(uence)?|row)?[ _]?"
    r"(count(er)?|index|idx|id|num(ber)?|nr?|no|#)|sample|packet|package|frame|seq(uence)?",
    re.IGNORECASE,
)
_SETTING = re.compile(r"\w+=\t")  # LabChart gives a value for each channel after such a key.
_UNIT = re.compile(r"\bunits?[\s:=,;\"]{1,9}([^\s,;\"]+)", re.IGNORECASE)


def column_headings(table: Table, leading_counts: int) -> list[Channel]:
    """A label, which may be blank, and a unit for each column.

    The first `leading_counts` columns hold counts or times. If there are fewer names than columns,
    those are the ones without a name, unless the first names suit them.
    """
    filled = (line for line in table.above if line.strip(' \t,;|"#%-=_+'))
    lines = [line for line in filled if not _SETTING.match(line)][-_HEADER_REACH:]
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
    names = names or _labels_in_title(table)
    if names:
        suiting = len(list(takewhile(_names_time_or_count, names)))
        names = [""] * min(leading_counts - suiting, table.width - len(names)) + names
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
    """The rate in a title line such as "Sampling rate: 250 Hz" or "Interval= 0.004 s"."""
    titles = "\n".join(table.above)
    if stated := _RATE.search(titles):
        return float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1) or None
    if stated := _INTERVAL.search(titles):
        unit_s = time_unit_s(stated["before"] or stated["after"] or "")
        if unit_s and float(stated["number"]):
            return snap_rate(1 / (float(stated["number"]) * unit_s), 0.003)
    return None


def _labels_in_title(table: Table) -> list[str]:
    """The names in a title such as "labels:COUNTER AF3 F7, chan:3" or "Channels: Fp1, Fp2"."""
    for line in table.above:
        if listed := _LABELS.search(line[:100_000]):
            text = re.split(r"[,;]\s*[\w ]+[:=]", listed[1])[0].strip(' ,;\t"[]')
            names = [
                name.strip(" '\"")
                for name in re.split(r"[,;\t]" if re.search("[,;\t]", text) else " +", text)
            ]
            fits = table.width - _MOST_UNHEADED <= len(names) <= table.width
            if fits and 2 * sum(map(_is_known, names)) > len(names):
                return names
    return []


def _names_time_or_count(name: str) -> bool:
    label = _heading(name).label
    return not label or names_time(label) or bool(COUNTER_HEADING.fullmatch(label))


def _is_known(name: str) -> bool:
    label = _heading(name).label
    return (
        names_time(label)
        or is_eeg(Channel(label)) is not None
        or bool(CHANNEL_LIKE.fullmatch(label))
    )


def _cells(line: str, table: Table) -> list[str]:
    line = line.lstrip("#%").lstrip(" ")
    cells = [cell.strip(" \t\xa0'") for cell in split_cells(line[:100_000], table.delimiter)]
    if table.delimiter == " " and len(cells) != table.width:
        for separator in (r"\s*[,;\t]\s*", r"\s{2,}", r"(?<!EEG)\s+(?![(\[])"):
            if len(cells := re.split(separator, line.strip())) == table.width:
                break
    while cells and not cells[-1]:
        cells.pop()
    if line.startswith('"') and len(cells) == table.width - 1 > 1 and 0 not in table.numeric:
        cells.insert(0, "")  # R gives its row names no heading.
    return cells


def _is_unit(cell: str) -> bool:
    cell = cell.strip("[]()").rstrip("-")
    if cell.startswith("hh:mm:ss"):  # PhysioNet's converter says this of its times.
        return True
    if not cell or cell.lstrip("-").isdigit():
        return not cell
    return bool(uv_per_unit(cell) or is_other_quantity(cell) or time_unit_s(cell))


def _is_header(cells: list[str], table: Table, adjacent: bool) -> bool:
    """Further up than the line `adjacent` to the samples, most of its names must be known ones."""
    if not cells or any(len(cell) > 200 or _is_value(cell) for cell in cells):
        return False
    known = [_is_known(cell) for cell in cells]
    if len(cells) < table.width:
        nearly = len(cells) >= max(table.width - _MOST_UNHEADED, table.width / 2)
        plain = not any(_PERSONAL.search(cell) for cell in cells)
        if len(cells) == 1 and _is_prose(_heading(cells[0]).label):
            return False
        likely = 3 * sum(known) > 2 * len(known) or (adjacent and names_time(cells[0]))
        return nearly and plain and likely and table.delimiter != " "
    if table.width == 1:
        return len(cells) == 1 and known[0] and not _is_prose(_heading(cells[0]).label)
    if table.delimiter == " ":  # any sentence of the right length splits into cells
        return len(cells) == table.width and 2 * sum(known) > len(known)
    if not adjacent:
        return 2 * sum(known) > len(known)
    if any(_PERSONAL.search(cell) for cell in cells):
        return 2 * sum(known) >= len(known) and len(known) > 2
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
