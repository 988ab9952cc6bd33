"""Find the recordings in a folder, among the files that only go with them."""

import os
import re
from pathlib import Path

from devices.files import sedline
from devices.files.formats import format_by_name, header_of, reading
from devices.files.recording import namesake
from devices.protocol import InputError

_SIDE_FILE = re.compile(
    # References, annotations and the tables of BIDS
    r"(.*[_.-])?(reference|events|annotations?|channels|electrodes|scans|sessions|participants"
    r"|markers|intervalmarker|summary|beh|physio|stim|szcore|review)\.(tsv|csv|txt)"
    r"|.*-hypnogram\.edf"
    r"|(readme|licen[cs]e|changes|changelog|citation|authors|notes|requirements|records|subjects?"
    r"|(sha\d+|md5)sums|seizures-list)([-_. ].*)?\.(txt|csv|tsv)"
    r"|readings\.csv"
    # VitalDB's tables
    r"|((clinical|lab)_(data|parameters)|track_names|cases|trks|labs)\.csv"
    # What MNE derives from a recording, and the later parts of a long one
    r"|.*[_-](epo|ave|cov|fwd|inv|ica|eve|annot|proj|src|bem|sol|trans)\.fif(\.gz)?"
    r"|.*(raw-\d+|_split-(?!0*1_)\d+_\w+)\.fif",
    re.IGNORECASE,
)


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """Every recording in a folder and those below it, sorted.

    Files are judged by their names, except that a SedLine case is listed by its first file alone.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Check the path.")
    with reading(folder):
        os.scandir(folder).close()  # os.walk would take an unreadable folder for an empty one.
    found: set[Path] = set()
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        found.update(filter(_is_recording, (Path(parent, name) for name in names)))
        if any(map(sedline.FILE_NAME.fullmatch, names)):
            found -= {part.path for case in sedline.cases_in(Path(parent)) for part in case[1:]}
    return sorted(found)


def only_recording(folder: Path) -> Path:
    """The recording that a folder holds, as that of a monitor's export does."""
    found = find_recordings(folder)
    if len(found) != 1:
        held = f"{len(found)} recordings. Name one of them" if found else "no recording"
        raise InputError(f"{folder}: this folder holds {held}.")
    return found[0]


def _is_recording(path: Path) -> bool:
    if path.name.startswith((".", "~$")) or _SIDE_FILE.fullmatch(path.name):
        return False
    if path.suffix.lower() == ".data":  # Many programs use this suffix.
        return namesake(path, ".head") is not None
    return format_by_name(path) is not None and header_of(path) == path
