"""The lists of seizures that come with the CHB-MIT and Siena databases, with their known errors."""

import re
from pathlib import Path

from devices.files.edf_header import read_edf_header
from devices.files.formats import reading
from devices.files.side_tables import side_text
from devices.protocol import InputError

Spans = tuple[tuple[float, float], ...]  # each a start and an end, in seconds

_HOUR_S, _DAY_S = 3600, 86_400
_SIENA_LINE = re.compile(
    r"^\W*(file\s*name|registration\s*start\s*time|(?:seizure\s*)?(?:start|end)\s*time)\s*:(.*)",
    re.IGNORECASE | re.MULTILINE,
)


def listed_seizures(recording: Path) -> Spans | None:
    """A recording's seizures, from a list in its folder; None if no list names it."""
    for summary in sorted(recording.parent.glob("chb*-summary.txt")):
        if (spans := read_chbmit_summary(summary).get(recording.name)) is not None:
            return spans
    for listing in sorted(recording.parent.glob("Seizures-list-*.txt")):
        if (spans := _siena_seizures(listing, recording)) is not None:
            return spans
    return None


def read_chbmit_summary(path: Path) -> dict[str, Spans]:
    """The seizures of each file. Starts and ends are paired in order, as some are misnumbered."""
    files = {}
    for block in re.split(r"File\s+Name\s*:", side_text(path), flags=re.IGNORECASE)[1:]:
        name = block.split("\n")[0].strip()
        starts, ends = _chbmit_times(block, "Start"), _chbmit_times(block, "End")
        stated = re.search(r"Seizures\s+in\s+File\s*:\s*(\d{1,9})", block, re.IGNORECASE)
        spans = tuple(zip(starts, ends, strict=False))
        counts = {len(starts), len(ends), int(stated[1]) if stated else len(starts)}
        if len(counts) > 1 or any(end < start for start, end in spans):
            raise InputError(
                f"{path}: the seizures of {name} do not add up. Each that it counts needs a "
                "start time and a later end time, in seconds."
            )
        files[name] = tuple(sorted(spans))
    if not files:
        raise InputError(f"{path}: no line starts with 'File Name:', as in CHB-MIT's summaries.")
    return files


def _chbmit_times(block: str, edge: str) -> list[float]:
    pattern = rf"Seizure(?:\s+\d+)?\s+{edge}\s+Time\s*:\s*(\d+(?:\.\d+)?)\s*sec"
    return [float(time) for time in re.findall(pattern, block, re.IGNORECASE)]


def _siena_seizures(listing: Path, recording: Path) -> Spans | None:
    """The list gives times of day. A file's name and start hold until the next ones are given."""
    times: dict[str, list[int]] = {"registration": [], "start": [], "end": []}
    named = current = False
    for key, value in _SIENA_LINE.findall(side_text(listing)):
        kind = re.findall("file|registration|start|end", key.lower())[0]
        if kind == "file":
            current = _siena_name(value) == _siena_name(recording.name)
            named |= current
        elif current:
            times[kind].append(_time_of_day_s(listing, value))
    if not named:
        return None
    starts, ends = times["start"], times["end"]
    if not starts or len(starts) != len(ends):
        raise InputError(
            f"{listing}: the seizures of {recording.name} do not add up. "
            "Each needs a start time and an end time."
        )
    origin_s = _siena_origin_s(listing, recording, starts, times["registration"])
    onsets_s = [(start - origin_s) % _DAY_S for start in starts]
    # No seizure in the database lasts an hour, but the end of one in PN00-3 is typed an hour late.
    lengths_s = [(end - start) % _HOUR_S for start, end in zip(starts, ends, strict=True)]
    return tuple(sorted((float(a), float(a + b)) for a, b in zip(onsets_s, lengths_s, strict=True)))


def _siena_origin_s(listing: Path, recording: Path, starts: list[int], listed: list[int]) -> int:
    """When the file begins. Its own header is preferred, because some listed times are mistyped."""
    with reading(recording):
        header = read_edf_header(recording)
    if began := header.start_time:
        own_s = began.hour * _HOUR_S + began.minute * 60 + began.second
        if all((start - own_s) % _DAY_S < header.records * header.record_s for start in starts):
            return own_s
    if not listed:
        raise InputError(f"{listing}: it gives no registration start time for {recording.name}.")
    return listed[0]


def _siena_name(text: str) -> str:
    """Undo the lists' misspellings: PNO6-1.edf with a letter O, PN01.edf and PN11-.edf."""
    name = text.strip().upper().replace("PNO", "PN0")
    return re.sub(r"^(PN\d\d)-?\.EDF$", r"\1-1.EDF", name)


def _time_of_day_s(listing: Path, text: str) -> int:
    """Of two times in a line, the last is the electrical onset; the BIDS version takes it too."""
    found = re.findall(r"(\d\d?)[.:](\d\d)[.:](\d\d)", text.replace(" ", ""))
    if not found:
        raise InputError(f"{listing}: {text.strip()[:30]!r} is not a time such as 19.58.36.")
    hour, minute, second = map(int, found[-1])
    return hour * _HOUR_S + minute * 60 + second
