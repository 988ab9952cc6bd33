"""The table of file formats. A new format is one module with a `read` function, and one entry."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from devices.files.bids import with_sidecars
from devices.files.recording import Recording, Reference, namesake
from devices.files.sedline import FILE_NAME as SEDLINE_NAME
from devices.protocol import InputError, SourceOptions
from devices.text import SAMPLE_BYTES, text_encoding


@dataclass(frozen=True)
class Format:
    """`module`, in this package, has `read(path, options) -> Recording`; it is imported on use."""

    name: str
    module: str
    suffixes: tuple[str, ...]
    magic: bytes = b""  # a pattern for the file's first bytes, whatever its suffix
    text: bool = False  # The pattern is matched after decoding.
    may_hold_bis: bool = False


_EDF_MAGIC = rb"0[ \0]{7}.{160}(\d\d|[ \d]\d|\d )[.:/\- ]|[^\n\xff]{168}(\d\d\.\d\d\.\d\d){2}\d"
_MATLAB_MAGIC = rb"MATLAB \d\.\d MAT-file"
_NIHON_KOHDEN_MAGIC = rb"(EEG|QI|DAE)-\d{3}.{2,5}V0\d"
_VISION_MAGIC = rb"\s*Brain ?Vision[^\n]*Header"
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".asc", ".easy", ".m00")
_TEXT = Format("CSV or text", "tables.reader", _TEXT_SUFFIXES, text=True)
_SEDLINE = Format("SedLine", "sedline", ())

FORMATS = (
    Format("EDF", "edf", (".edf", ".rec"), _EDF_MAGIC),
    Format("BDF", "edf", (".bdf",), rb"\xffBIOSEMI"),
    Format("XDF", "xdf", (".xdf", ".xdfz", ".xdf.gz"), rb"XDF:"),
    Format("BrainVision", "brainvision", (".vhdr", ".ahdr"), _VISION_MAGIC, text=True),
    Format("NumPy", "arrays", (".npy", ".npz"), rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}\.npy"),
    Format("MATLAB", "matlab", (".mat",), _MATLAB_MAGIC, may_hold_bis=True),
    Format("EEGLAB", "eeglab", (".set",), _MATLAB_MAGIC),
    Format("VitalDB", "vital", (".vital",), may_hold_bis=True),
    Format("BIS export", "bis_export", (".r2a", ".r4a"), may_hold_bis=True),
    Format("FIF", "mne_formats", (".fif", ".fif.gz")),
    Format("GDF", "mne_formats", (".gdf",), rb"GDF \d\.\d"),
    Format("CNT", "mne_formats", (".cnt",)),
    Format("Nihon Kohden", "mne_formats", (".eeg",), _NIHON_KOHDEN_MAGIC),
    Format("Persyst", "mne_formats", (".lay",)),
    Format("Nicolet", "mne_formats", (".data",)),
    _TEXT,
)

# A recording of several files opens by any of them: a file's suffix, then those of its header.
_HEADER_SUFFIXES = {
    **dict.fromkeys((".eeg", ".vmrk", ".amrk"), (".vhdr", ".ahdr")),
    **dict.fromkeys((".spa", ".h_a", ".t_a"), (".r2a", ".r4a")),
    ".dat": (".lay", ".vhdr"),
    ".fdt": (".set",),
    ".head": (".data",),
}

_ADVICE_BY_SUFFIX = {
    **dict.fromkeys(
        (".zip", ".gz", ".7z"), "this is an archive. Unpack it, and open what it holds."
    ),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "this is a workbook. Save its sheet as CSV."),
    ".ov": "OpenViBE's own format is not read. Convert it to CSV with openvibe-convert.",
}


def format_by_name(path: Path) -> Format | None:
    """The format that a file's name claims."""
    return next((entry for entry in FORMATS if path.name.lower().endswith(entry.suffixes)), None)


def header_of(path: Path) -> Path:
    """The file to open for the recording that this one is part of; usually the file itself."""
    headers = (namesake(path, suffix) for suffix in _HEADER_SUFFIXES.get(path.suffix.lower(), ()))
    return next(filter(None, headers), path)


def read_header(path: Path, options: SourceOptions) -> Recording:
    """Recognise a file, by its content where that tells, and have its format's reader open it."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is a pipe or a device. Save the recording as a file.")
    path = header_of(path)
    reader = import_module(f"devices.files.{_recognise(path).module}")
    return with_sidecars(path, reader.read(path, options), options)


def stored_reference(path: Path) -> Reference | None:
    """The BIS values that a recording's own format stores, on the clock of its EEG."""
    claimed = format_by_name(header_of(path))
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
    claimed = format_by_name(path)
    for entry in (claimed or _TEXT, *FORMATS):
        if entry.magic and re.match(entry.magic, as_text if entry.text else opening, re.DOTALL):
            return (
                _SEDLINE if entry.module == "edf" and SEDLINE_NAME.fullmatch(path.name) else entry
            )
    suffix = path.suffix.lower()
    if not (claimed or encoding) and suffix in _ADVICE_BY_SUFFIX:
        raise InputError(f"{path.name}: {_ADVICE_BY_SUFFIX[suffix]}")
    if encoding and suffix in (".eeg", ".dat", ".data") and not namesake(path, ".head"):
        return _TEXT  # Scripts give these suffixes to text too.
    if suffix in _HEADER_SUFFIXES:
        raise InputError(
            f"{path.name}: not a recording by itself. It needs its "
            f"{' or '.join(_HEADER_SUFFIXES[suffix])} file beside it, under the same name."
        )
    # A reader says best what is wrong with a file that only bears its suffix.
    if claimed and claimed is not _TEXT:
        return claimed
    if encoding:
        return _TEXT
    known = ", ".join(entry.name for entry in FORMATS)
    cause = "it is not text, as its name says" if claimed else "its format is not known"
    raise InputError(f"{path.name}: {cause}. Export it as one of: {known}.")
