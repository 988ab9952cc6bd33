"""The table of file formats. A new format is one module with a `read` function, and one entry."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from devices.files.recording import Recording, Reference
from devices.protocol import InputError, SourceOptions
from devices.text import SAMPLE_BYTES, text_encoding


@dataclass(frozen=True)
class Format:
    """`module`, in this package, has `read(path, options) -> Recording`; it is imported on use."""

    name: str
    module: str
    suffixes: tuple[str, ...]
    magic: bytes = b""  # a pattern for the file's first bytes, whatever its suffix
    text: bool = False  # the pattern is matched after decoding
    may_hold_bis: bool = False


# From an OpenBCI board: a counter, that board's columns, Unix time and a marker, with no header.
_BRAINFLOW_ROW = rb"\d+(\.0+)?((\t\S+){12}|(\t\S+){21}|(\t\S+){29})\t1\d{9}\.\d+\t\S+\r?\n"

FORMATS = (
    Format("EDF", "edf", (".edf", ".rec"), rb"0[ \0]{7}.{160}(\d\d|[ \d]\d|\d )[.:/\- ]"),
    Format("BDF", "edf", (".bdf",), rb"\xffBIOSEMI"),
    Format("XDF", "xdf", (".xdf", ".xdfz", ".xdf.gz"), rb"XDF:"),
    Format("BrainVision", "brainvision", (".vhdr",), rb"\s*Brain ?Vision[^\n]*Header", text=True),
    Format("NumPy", "arrays", (".npy", ".npz"), rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}\.npy"),
    Format("MATLAB", "matlab", (".mat",), rb"MATLAB \d\.\d MAT-file", may_hold_bis=True),
    Format("VitalDB", "vital", (".vital",), may_hold_bis=True),
    Format("BIS export", "bis_export", (".r2a", ".r4a"), may_hold_bis=True),
    Format("OpenBCI", "openbci", (), rb"\W*%OpenBCI", text=True),
    Format("BrainFlow", "openbci", (), _BRAINFLOW_ROW, text=True),
    Format("CSV or text", "delimited", (".csv", ".tsv", ".txt", ".tab", ".asc"), text=True),
)
_TEXT = FORMATS[-1]


def format_by_name(path: Path) -> Format | None:
    """The format that a file's name claims."""
    return next((entry for entry in FORMATS if path.name.lower().endswith(entry.suffixes)), None)


def read_header(path: Path, options: SourceOptions) -> Recording:
    """Recognise a file, by its content where that tells, and have its format's reader open it."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name one recording in it.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is a pipe or a device. Save the recording as a file.")
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")
    reader = import_module(f"devices.files.{_recognise(path).module}")
    return reader.read(path, options)


def stored_reference(path: Path) -> Reference | None:
    """The BIS values that a recording's own format stores, on the clock of its EEG."""
    claimed = format_by_name(path)
    if not (claimed and claimed.may_hold_bis):
        return None
    with reading(path):
        read_reference = read_header(path, SourceOptions()).read_reference
        return read_reference() if read_reference else None


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusals into messages."""
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"{error.filename or path}: no such file. Check the path.") from error
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror or error}.") from error


def _recognise(path: Path) -> Format:
    with path.open("rb") as file:
        opening = file.read(SAMPLE_BYTES)
    if not opening:
        raise InputError(f"{path.name}: the file is empty. Copy or export it again.")
    encoding = text_encoding(opening)
    as_text = opening.decode(encoding, errors="replace").encode() if encoding else b""
    for entry in FORMATS:
        if entry.magic and re.match(entry.magic, as_text if entry.text else opening, re.DOTALL):
            return entry
    # A reader says best what is wrong with a file that only bears its suffix.
    claimed = format_by_name(path)
    if claimed not in (None, _TEXT):
        return claimed or _TEXT
    if encoding:
        return _TEXT
    known = ", ".join(entry.name for entry in FORMATS)
    cause = "it is not text, as its name says" if claimed else "its format is not known"
    raise InputError(f"{path.name}: {cause}. Export it as one of: {known}.")
