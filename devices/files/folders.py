"""Find the recordings in a folder, among the files that only go with them."""

import os
import re
from pathlib import Path

from devices.files.formats import format_by_name, reading
from devices.protocol import InputError

_SIDE_FILE = re.compile(
    # References, annotations and the tables of BIDS
    r"(.*[_.-])?(reference|events|annotations?|channels|electrodes|scans|sessions|participants"
    r"|markers|summary|beh|physio|stim)\.(tsv|csv|txt)"
    r"|.*-hypnogram\.edf"
    r"|(readme|licen[cs]e|changes|changelog|citation|authors|notes|requirements|records|subjects?"
    r"|(sha\d+|md5)sums|seizures-list)([-_. ].*)?\.(txt|csv|tsv)"
    r"|readings\.csv",
    re.IGNORECASE,
)


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """Every recording in a folder and those below it, sorted. Files are judged by name alone."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Check the path.")
    with reading(folder):
        os.scandir(folder).close()  # os.walk would take an unreadable folder for an empty one
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        paths = (Path(parent, name) for name in names if not name.startswith((".", "~$")))
        found += [p for p in paths if format_by_name(p) and not _SIDE_FILE.fullmatch(p.name)]
    return sorted(found)
