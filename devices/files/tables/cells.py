"""Numbers, dates and times as the cells of a text table spell them."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

DAY_S = 86_400.0
MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "."}
    | {"#num!", "#div/0!", "#value!", "#ref!", "#name?", "#null!"}
    | {"inf", "-inf", "+inf", "infinity", "-infinity"}
)
_NUMBER = re.compile(
    r"[-+−]?(?:(?:\d{1,3}(?:[,.'’ ]\d{3}){1,6}|\d{1,40})(?:[.,]\d{0,60})?|[.,]\d{1,60})"
    r"(?:[eE][-+]?\d{1,4})?"
)
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")  # a spreadsheet's negative numbers
_CLOCK = re.compile(
    r"[\['\"]?(?:(?P<date>[\w ,./-]{6,30}?)[T _,]+)?"
    r"(?:(?P<hour>\d{1,3}):)?(?P<minute>\d{1,2}):(?P<second>\d\d(?:[.,]\d{1,12}|:\d{3})?)"
    r"\s?(?P<half>[AaPp][Mm])?\s?(?P<zone>Z|UTC|[+-]\d\d:?\d\d)?(?: (?P<after>[\d/]{10}))?[\]'\"]?"
)
_DATES = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y", "%d-%b-%Y", "%d-%b-%y"),
    *("%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y"),
    *("%d/%m/%y", "%m/%d/%y"),
)
_UNGROUPED = str.maketrans("−", "-", ",'’ ")


def is_number(cell: str) -> bool:
    """Whether it is a number in any common spelling."""
    return bool(_NUMBER.fullmatch(_with_minus(cell)))


def is_clock(cell: str) -> bool:
    """Whether it is a time of day, with or without a date."""
    return ":" in cell and bool(_CLOCK.fullmatch(cell))


def decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark of these cells. Where a number has both marks, it is the later one."""
    marked = [_with_minus(cell) for cell in cells if is_number(cell) and set(cell) & {",", "."}]
    commas = [cell for cell in marked if cell.rfind(",") > cell.rfind(".")]
    if any(not re.search(r"[1-9]\d*,\d{3}$", cell) or "." in cell for cell in commas):
        return ","  # that comma cannot be grouping thousands
    return "," if commas and len(commas) == len(marked) else "."


def to_numbers(cells: Sequence[str], decimal: str) -> NDArray[np.float64]:
    """NaN for a cell that holds no number."""
    # A column written by a program may keep its points among a spreadsheet's commas.
    if decimal == "," and any("," in cell for cell in cells):
        cells = [cell.replace(".", "").replace(",", ".") for cell in cells]
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        return np.array([_to_number(cell) for cell in cells], dtype=np.float64)


def clock_seconds(cells: Sequence[str]) -> NDArray[np.float64]:
    """Seconds on a scale where only differences count; NaN for a cell that holds no time.

    Where day and month may be either way round, the time of day stands alone.
    """
    return np.array([_clock_seconds(cell.strip()) for cell in cells], dtype=np.float64)


def clock_date(cell: str) -> datetime | None:
    """The moment in a cell, if its date can be read in one way only."""
    parts = _CLOCK.fullmatch(cell.strip())
    days = _dates(parts["date"] or parts["after"]) if parts else ()
    if not parts or len(days) != 1:
        return None
    zone = timezone(timedelta(seconds=_zone_s(parts["zone"]))) if parts["zone"] else None
    midnight = datetime(days[0].year, days[0].month, days[0].day, tzinfo=zone)
    return midnight + timedelta(seconds=_of_day_s(parts))


def _with_minus(cell: str) -> str:
    negative = _ACCOUNTING.fullmatch(cell)
    return f"-{negative[1] or negative[2]}" if negative else cell


def _to_number(cell: str) -> float:
    try:
        return float(_with_minus(cell.translate(_UNGROUPED)))
    except ValueError:
        return math.nan


def _clock_seconds(cell: str) -> float:
    parts = _CLOCK.fullmatch(cell)
    if parts is None:
        return math.nan
    text = parts["date"] or parts["after"]
    days = _dates(text) if text and "/" not in text[:3] and "-" not in text[:3] else ()
    day_s = (days[0].toordinal() - 730_000) * DAY_S if days else 0.0
    return day_s + _of_day_s(parts) - _zone_s(parts["zone"])


def _of_day_s(parts: re.Match[str]) -> float:
    hour, minute = int(parts["hour"] or 0), int(parts["minute"])
    second = float(re.sub("[,:]", ".", parts["second"]))
    if not parts["hour"] and parts["second"].isdigit() and (parts["date"] or parts["half"]):
        hour, minute, second = minute, int(second), 0.0  # A spreadsheet has dropped the seconds.
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "pm")
    return hour * 3600 + minute * 60 + second


def _zone_s(zone: str | None) -> int:
    if not zone or zone[0] not in "+-":
        return 0
    return int(zone[0] + "1") * (int(zone[1:3]) % 23 * 3600 + int(zone[-2:]) * 60)


@lru_cache(maxsize=16)
def _dates(text: str | None) -> tuple[date, ...]:
    readings = set()
    for pattern in _DATES if text else ():
        try:
            readings.add(datetime.strptime(text or "", pattern).date())
        except ValueError:
            continue
    return tuple(sorted(day for day in readings if 1900 <= day.year <= 2200))
