"""The formats that MNE reads for us, piece by piece: FIF, GDF, CNT, Nihon Kohden and others."""

import io
import math
import warnings
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from devices.channels import BAD, Channel, listing
from devices.files.limits import MAX_DATA_BYTES, MAX_MARKERS, MAX_SIGNALS, check_limit
from devices.files.recording import (
    BLOCK_BYTES,
    Blocks,
    Recording,
    library_errors,
    namesake,
    require_extra,
    with_joins,
)
from devices.files.triggers import with_triggers
from devices.protocol import Gap, InputError, Marker, Samples, SourceOptions
from devices.text import encoding_notes, field_encoding

_JOINS = ("boundary", "BAD boundary", "EDGE boundary")  # EEGLAB's and MNE's words for a cut
_SKIP = "BAD_ACQ_SKIP"  # MNE fills a pause in acquisition with zeros, and marks it so.


@dataclass(frozen=True)
class Reader:
    """One of MNE's readers, and what to make of its result."""

    name: str
    function: str  # in mne.io
    arguments: dict[str, Any] = field(default_factory=dict)
    unit: str = "µV"  # MNE gives volts. They are turned back into this, the file's usual unit.
    unit_by_convention: bool = False
    knows_kinds: bool = True  # whether MNE's channel types come from the file
    knows_date: bool = True


EEGLAB = Reader("EEGLAB", "read_raw_eeglab", unit_by_convention=True)
_FIF = Reader("FIF", "read_raw_fif", unit="V", unit_by_convention=True)
# MNE leaves GDF samples unscaled if it does not know the spelling of their unit.
_GDF = Reader("GDF", "read_raw_gdf", unit="V", unit_by_convention=True)
_CNT = Reader("Neuroscan CNT", "read_raw_cnt", knows_date=False)  # Day and month are ambiguous.
# MNE guesses this format's types from the labels, and takes Fz, Cz and Pz for something else.
_NIHON_KOHDEN = Reader("Nihon Kohden", "read_raw_nihon", {"encoding": "latin-1"}, knows_kinds=False)
_BY_SUFFIX = {
    ".fif": _FIF,
    ".gz": _FIF,
    ".gdf": _GDF,
    ".cnt": _CNT,
    ".eeg": _NIHON_KOHDEN,
    ".lay": Reader("Persyst", "read_raw_persyst"),
    ".data": Reader("Nicolet", "read_raw_nicolet", {"ch_type": "eeg"}),
}


def read(path: Path, options: SourceOptions) -> Recording:
    """MNE tells these formats by their suffix, so a file must have the right one."""
    reader = _BY_SUFFIX.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"{path.name}: give it back the suffix of its format, such as .gdf.")
    if reader is _CNT:
        reader = _cnt_reader(path)
    elif reader.name == "Nicolet" and not namesake(path, ".head"):
        raise InputError(
            f"{path.name}: not a Nicolet file, or its header ({path.stem}.head) is missing. "
            "Keep both files in one folder."
        )
    return read_with(reader, path)


def read_brainvision_text(path: Path) -> Recording:
    """BrainVision's ASCII export."""
    return read_with(Reader("BrainVision text", "read_raw_brainvision"), path)


def read_with(reader: Reader, path: Path) -> Recording:
    """Open a file with MNE. Its patient's details are never looked at."""
    require_extra(path.name, f"{reader.name} files", "mne")
    import mne.io

    with _mne_errors(path, reader), redirect_stdout(io.StringIO()):
        raw = getattr(mne.io, reader.function)(path, **reader.arguments)
    width, rate_hz = len(raw.ch_names), float(f"{raw.info['sfreq']:.7g}")
    check_limit(path.name, "channels", width, MAX_SIGNALS)
    check_limit(
        path.name, "bytes promised by the header", 2.0 * width * raw.n_times, MAX_DATA_BYTES
    )
    check_limit(path.name, "markers", len(raw.annotations), MAX_MARKERS)
    length = _readable_samples(raw)
    notes = ["The file is cut short; what is there is read."] if length < raw.n_times else []
    bad = raw.info["bads"] if reader is _FIF else []
    if bad:
        notes.append(f"The file marks these channels as bad: {listing(bad)}.")
    markers, encoding = _markers(raw, reader)
    skips = _spans(markers, rate_hz)
    scale = 1.0 if reader.unit == "V" else 1e6

    def blocks(columns: Sequence[int], _: float) -> Blocks:
        step, position = max(BLOCK_BYTES // (4 * width), 1024), 0
        for skip_start, skip_stop in (*skips, (length, length)):
            for first in range(position, min(skip_start, length), step):
                with _mne_errors(path, reader):
                    data = raw.get_data(list(columns), first, min(first + step, skip_start, length))
                yield Samples(data.T * scale)
            if skip_stop > skip_start:
                yield Gap(skip_stop - skip_start)
            position = skip_stop

    recording = Recording(
        [
            Channel(label, BAD if label in bad else _kind(kind, reader), reader.unit, rate_hz)
            for label, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        ],
        blocks,
        samples=length,
        start_time=_start_time(raw, reader),
        markers=[marker for marker in markers if marker.text not in (_SKIP, "EDGE boundary")],
        notes=notes + encoding_notes(encoding),
        unit_by_convention=reader.unit_by_convention,
    )
    if reader.unit == "V":  # The other readers' channels have all been scaled as voltages.
        recording = with_triggers(recording)
    joins = [math.ceil(m.time_s * rate_hz - 1e-3) for m in markers if m.text in _JOINS]
    return with_joins(recording, [join for join in joins if join > 0])


def _cnt_reader(path: Path) -> Reader:
    """Two makers use the suffix. Neuroscan's files often do not say how wide their samples are."""
    with path.open("rb") as file:
        header = file.read(900)
    if header.startswith((b"RIFF", b"RF64")):
        raise InputError(f"{path.name}: ANT Neuro's CNT is not read. Export BrainVision or EDF.")
    if not header.startswith(b"Version"):
        raise InputError(f"{path.name}: not a Neuroscan CNT file, whatever its name says.")
    width = int.from_bytes(header[370:372], "little")
    with path.open("rb") as file:
        file.seek(900 + 75 * width)
        opening = file.read(4000 * width)
    data_format = "int32" if _are_32_bit(opening) else "int16"
    arguments = {"data_format": data_format, "recompute_n_samples": path.stat().st_size < 2e9}
    return replace(_CNT, arguments=arguments)


def _are_32_bit(samples: bytes) -> bool:
    """No converter has more than 26 bits, so the top byte of a 32-bit sample is all but empty.

    That is true of small 16-bit samples too, but for those it holds of every second byte.
    """

    def empty_share(first: int) -> float:
        top = samples[first::4]
        return sum(byte < 2 or byte > 253 for byte in top) / max(len(top), 1)

    signs_extend = sum(a == b for a, b in zip(samples[2::4], samples[3::4], strict=False))
    return empty_share(3) > 0.999 and (
        empty_share(1) < 0.7 or signs_extend > 0.95 * len(samples) / 4
    )


@contextmanager
def _mne_errors(path: Path, reader: Reader) -> Iterator[None]:
    """MNE's log and warnings may quote the file, and would be mixed into our output."""
    import mne

    with (
        library_errors(path.name, reader.name),
        mne.use_log_level("critical"),
        warnings.catch_warnings(action="ignore"),
    ):
        try:
            yield
        except FileNotFoundError:
            raise InputError(
                f"{path.name}: the file that holds its samples is missing. Keep all the files of "
                "the recording in one folder, under their own names."
            ) from None


def _readable_samples(raw: Any) -> int:
    """MNE believes the header, and fails only on reaching the end of a file that was cut short."""

    def unreadable(sample: int) -> bool:
        try:
            raw.get_data([0], sample, sample + 1, verbose="critical")
        except Exception:
            return True
        return False

    promised = int(raw.n_times)
    return (
        bisect_left(range(promised), True, key=unreadable) if unreadable(promised - 1) else promised
    )


def _kind(mne_type: str, reader: Reader) -> str:
    """Most readers call a channel EEG when the file says nothing, so its label must decide."""
    return mne_type if reader.knows_kinds and mne_type != "eeg" else ""


def _markers(raw: Any, reader: Reader) -> tuple[list[Marker], str]:
    """The annotations, and the encoding of their text."""
    notes = raw.annotations
    texts, encoding = [str(text) for text in notes.description], "utf-8"
    if reader.arguments.get("encoding") == "latin-1":  # That decoding kept the bytes as they were.
        encoding = field_encoding("\n".join(texts).encode("latin-1"))
        texts = [text.encode("latin-1").decode(encoding, "replace") for text in texts]
    markers = [
        Marker(float(onset - raw.first_time), _code(text), float(duration) if duration > 0 else 0.0)
        for onset, text, duration in zip(notes.onset, texts, notes.duration, strict=True)
    ]
    return markers, encoding


def _code(text: str) -> str:
    """MNE writes EEGLAB's event code 4 as 4.0."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text.strip("\0 ")


def _spans(markers: list[Marker], rate_hz: float) -> list[tuple[int, int]]:
    """The first sample and the stop of each pause in acquisition."""
    skips = (marker for marker in markers if marker.text == _SKIP)
    return [(round(m.time_s * rate_hz), round((m.time_s + m.duration_s) * rate_hz)) for m in skips]


def _start_time(raw: Any, reader: Reader) -> datetime | None:
    """MNE labels every date as UTC, but only FIF states a zone."""
    date = raw.info["meas_date"]
    if date is None or not reader.knows_date:
        return None
    return date + timedelta(seconds=raw.first_time) if reader is _FIF else date.replace(tzinfo=None)
