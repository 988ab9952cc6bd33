"""Recordings, whose they are, and when their seizures were."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from devices.files import find_recordings
from devices.protocol import InputError
from devices.text import decode_text
from monitor.sources.references import LARGEST_BYTES, beside, read_events
from monitor.study.people import person_of

Spans = tuple[tuple[float, float], ...]  # each a start and an end, in seconds

# SzCORE's `sz` and its subtypes, plain words, and the Temple corpus's codes.
_SEIZURE = re.compile(r"sz([_-].*)?|seiz(ure)?([ _-].*)?|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz")
_NOT_RECORDINGS = {"derivatives", "sourcedata", "code", "stimuli"}  # folders of a BIDS tree


@dataclass(frozen=True)
class Recording:
    """One file. `group` is the folder that it is reported under."""

    path: Path
    group: str
    person: str

    def __str__(self) -> str:
        return str(self.path)


def find(folders: Sequence[Path]) -> list[Recording]:
    """The recordings in these folders and below them, each once."""
    found: dict[Path, Recording] = {}
    for folder in folders:
        root = folder.absolute()
        bids = (root / "dataset_description.json").is_file()
        paths = [path.relative_to(folder) for path in find_recordings(folder)]
        paths = [path for path in paths if not (bids and path.parts[0] in _NOT_RECORDINGS)]
        if not paths:
            raise InputError(f"{folder}: there is no recording in it or below it. Check the path.")
        for path in paths:
            person = person_of(path)
            nested = len(path.parts) > 1 and not (bids or path.parts[0].startswith(person))
            group = path.parts[0] if nested else root.resolve().name
            found.setdefault((root / path).resolve(), Recording(root / path, group, person))
    return list(found.values())


def seizures_of(path: Path) -> Spans | None:
    """From its events table, or else a CHB-MIT summary beside it. None if nothing labels it."""
    events = beside(path).events
    if events.exists():
        rows = read_events(events)
        return tuple((row.onset_s, row.end_s) for row in rows if _SEIZURE.fullmatch(row.type))
    for summary in sorted(path.parent.glob("chb*-summary.txt")):
        if (spans := read_summary(summary).get(path.name)) is not None:
            return spans
    return None


def read_summary(path: Path) -> dict[str, Spans]:
    """The seizures of each file in a CHB-MIT summary. Times pair by order: some are misnumbered."""
    try:
        with path.open("rb") as file:
            text = decode_text(file.read(LARGEST_BYTES), str(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    files = {}
    for block in re.split(r"File\s+Name\s*:", text, flags=re.IGNORECASE)[1:]:
        name = block.split("\n")[0].strip()
        starts, ends = (
            [float(time) for time in re.findall(_time_pattern(word), block, re.IGNORECASE)]
            for word in ("Start", "End")
        )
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


def _time_pattern(word: str) -> str:
    return rf"Seizure(?:\s+\d+)?\s+{word}\s+Time\s*:\s*(\d+(?:\.\d+)?)\s*sec"
