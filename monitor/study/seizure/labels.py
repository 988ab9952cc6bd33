"""Recordings, whose they are, and when their seizures were."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from devices.files import find_recordings
from devices.protocol import InputError
from monitor.session.schema import find_sessions
from monitor.sources.event_types import means_seizure
from monitor.sources.references import beside, events_of
from monitor.sources.seizure_lists import Spans
from monitor.study.people import person_of

_NOT_RECORDINGS = {"derivatives", "sourcedata", "code", "stimuli"}  # These are in a BIDS tree.

# The IIIC set names each clip after its experts' label, which holds for these seconds only.
_PATTERN_CLIP = re.compile(r"(sz|lpd|gpd|lrda|grda|other)\d+")
PATTERN_SPAN = (20.0, 30.0)


@dataclass(frozen=True)
class Piece:
    """Whole seconds of a file; by default, all of it."""

    path: Path
    start_s: int = 0
    end_s: int | None = None

    @property
    def seconds(self) -> int:
        """Its length, if it has an end."""
        return (self.end_s or 0) - self.start_s


@dataclass(frozen=True)
class Labels:
    """What is known of a recording."""

    seizures: Spans | None  # None where nothing labels it.
    pattern: str = ""  # The name of the pattern in a clip of the IIIC set.


@dataclass(frozen=True)
class Recording:
    """One file. `group` is the folder that it is reported under."""

    path: Path
    group: str
    person: str
    lead_in: tuple[Piece, ...] = ()  # These are played before the file,
    sequel: Path | None = None  # and this after it.

    def __str__(self) -> str:
        return str(self.path)

    @property
    def lead_in_s(self) -> int:
        """When the file itself begins."""
        return sum(piece.seconds for piece in self.lead_in)


def find(folders: Sequence[Path]) -> list[Recording]:
    """The recordings in these folders and below them, each once."""
    found: dict[Path, Recording] = {}
    for folder in folders:
        root = folder.absolute()
        bids = (root / "dataset_description.json").is_file()
        paths = [path.relative_to(folder) for path in _files_in(folder)]
        paths = [path for path in paths if not (bids and path.parts[0] in _NOT_RECORDINGS)]
        if not paths:
            raise InputError(f"{folder}: there is no recording in it or below it. Check the path.")
        for path in paths:
            person = person_of(path)
            nested = len(path.parts) > 1 and not (bids or path.parts[0].startswith(person))
            group = path.parts[0] if nested else root.resolve().name
            found.setdefault((root / path).resolve(), Recording(root / path, group, person))
    return list(found.values())


def labels_of(recording: Recording) -> Labels:
    """Its labels, in seconds from the start of any lead-in.

    A type of event that might be a seizure is an InputError, lest it be counted as free of them.
    """
    events = events_of(recording.path)
    if events is None:
        if pattern := _pattern_of(recording.path):
            return Labels((PATTERN_SPAN,) if pattern == "sz" else (), pattern)
        return Labels(None)
    if unknown := [event.type for event in events if means_seizure(event.type) is None]:
        raise InputError(
            f"{beside(recording.path).events}: it is not clear whether {unknown[0][:40]!r} is a "
            "seizure. Change it to sz if it is one, and to bckg if it is not."
        )
    shift_s = recording.lead_in_s
    return Labels(tuple((e.onset_s + shift_s, e.end_s + shift_s) for e in events if e.is_seizure))


def check_labels(recording: Recording, labels: Labels, seconds: float) -> None:
    """Refuse labels that cannot be this recording's."""
    for start_s, end_s in labels.seizures or ():
        if start_s >= seconds or end_s < 0:
            raise InputError(
                f"{recording}: a seizure is labelled at {start_s:g} s, outside its {seconds:g} s. "
                "Labels count seconds from the start of their own recording."
            )


def _files_in(folder: Path) -> list[Path]:
    return sorted({*find_recordings(folder), *find_sessions(folder)})


def _pattern_of(path: Path) -> str:
    """A name such as sz1 says nothing by itself. It must lie among the set's other clips."""
    if not _PATTERN_CLIP.fullmatch(path.stem):
        return ""
    names = {file.stem.rstrip("0123456789") for file in path.parent.iterdir()}
    return path.stem.rstrip("0123456789") if names & {"lpd", "gpd", "lrda", "grda"} else ""
