"""BrainVision: a text header (.vhdr), binary samples (.eeg) and markers (.vmrk).

A V-Amp names them .ahdr and .amrk. Samples that were exported as text are left to MNE.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from devices.channels import Channel
from devices.files import mne_formats
from devices.files.limits import MAX_HEADER_BYTES, MAX_MARKERS, MAX_SIGNALS, check_limit
from devices.files.recording import BLOCK_BYTES, Blocks, Recording, with_joins
from devices.protocol import Gap, InputError, Marker, Samples, SourceOptions
from devices.text import decode_text, encoding_notes, field_encoding

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_SHORTEST_PAUSE_S = 0.05  # Segments are dated by the computer's clock, not the amplifier's.
_SHORTEST_SEGMENT_S = 30  # Shorter ones, on average, are epochs.
_NEW_SEGMENT = "New Segment"

Sections = dict[str, dict[str, str]]


@dataclass(frozen=True)
class _Data:
    path: Path
    dtype: np.dtype[Any]
    resolutions: list[float]
    width: int  # the channels in the file, listed or not
    length: int
    vectorised: bool
    gaps: dict[int, int]  # a sample: how many are missing before it

    def blocks(self, columns: Sequence[int], rate_hz: float) -> Blocks:
        width, size = self.width, self.dtype.itemsize
        step = max(BLOCK_BYTES // (width * size), 1)
        resolutions = np.array(self.resolutions)[list(columns)]
        with self.path.open("rb") as file:

            def values(first: int, count: int) -> np.ndarray:
                file.seek(first * size)
                if len(data := file.read(count * size)) < count * size:
                    raise InputError(f"{self.path.name}: the file shrank while it was being read.")
                return np.frombuffer(data, self.dtype)

            for start, stop in pairwise([0, *sorted(self.gaps), self.length]):
                if start:
                    yield Gap(self.gaps[start])
                for first in range(start, stop, step):
                    count = min(step, stop - first)
                    if self.vectorised:
                        raw = np.column_stack(
                            [values(c * self.length + first, count) for c in columns]
                        )
                    else:
                        raw = values(first * width, count * width).reshape(count, width)[:, columns]
                    yield Samples(raw * resolutions)


def read(path: Path, options: SourceOptions) -> Recording:
    """Pauses between dated segments become gaps."""
    name = path.name
    header = _sections(path, MAX_HEADER_BYTES)
    if "common infos" not in header:
        raise InputError(
            f"{name}: not a BrainVision header, whatever its name says. Export it again."
        )
    common, binary = header["common infos"], header.get("binary infos", {})
    _refuse_dialects(name, common, binary)
    listed = int(
        _header_number(name, common.get("numberofchannels", ""), "NumberOfChannels", least=1)
    )
    check_limit(name, "channels", listed, MAX_SIGNALS)
    interval_us = _header_number(name, common.get("samplinginterval", ""), "SamplingInterval")
    rate_hz = float(f"{1e6 / interval_us:.6g}")
    channels, resolutions = _channels(name, header.get("channel infos", {}), listed, rate_hz)
    data_path = _companion(path, common.get("datafile", ""), ".eeg")
    if data_path is None:
        raise InputError(
            f"{name}: its data file ({path.stem}.eeg) is missing. "
            "Keep the .vhdr, .eeg and .vmrk files in one folder."
        )
    entries, notes = _marker_entries(path, common)
    if common.get("dataformat", "").upper() == "ASCII":
        recording = mne_formats.read_brainvision_text(path)
        length = recording.samples or 0
        markers, gaps, start_time = _markers(entries, rate_hz, length, with_pauses=False)
        recording = replace(recording, notes=[*recording.notes, *notes])
    else:
        data, cut_notes = _binary_data(path, data_path, common, binary, resolutions)
        length = data.length
        markers, gaps, start_time = _markers(entries, rate_hz, length)
        recording = Recording(
            channels,
            replace(data, gaps=gaps).blocks,
            samples=length + sum(gaps.values()),
            notes=cut_notes + notes,
            pauses_s=[missing / rate_hz for missing in gaps.values()],
        )
    joins = [round(marker.time_s * rate_hz) for marker in markers if marker.text == _NEW_SEGMENT]
    segmented = common.get("segmentationtype", "NOTSEGMENTED").upper() != "NOTSEGMENTED"
    segments = len(joins) + len(gaps) + 1
    if segmented and segments > 1 and length / segments < _SHORTEST_SEGMENT_S * rate_hz:
        raise InputError(
            f"{name}: it is cut into {segments} short segments, which are not continuous EEG. "
            "Export the recording from before its segmentation."
        )
    return with_joins(replace(recording, markers=markers, start_time=start_time), joins)


def _refuse_dialects(name: str, common: dict[str, str], binary: dict[str, str]) -> None:
    """Refuse what would be scrambled, or mistaken for a recording, if it were read as usual."""
    as_text = common.get("dataformat", "").upper() == "ASCII"
    framing = ("dataoffset", "channeloffset", "segmentheadersize", "trailersize")
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        cause = "no EEG in it; it holds spectra"
    elif common.get("averaged", "").upper() == "YES":
        cause = "no EEG in it; it holds an average of epochs"
    elif as_text and common.get("dataorientation", "").upper() == "VECTORIZED":
        cause = "its samples are text with one channel a row, which is not read"
    elif not as_text and binary.get("binaryformat", "").upper() not in _TYPES:
        cause = f"its samples are not stated to be one of {', '.join(_TYPES)}"
    elif any(binary.get(key, "0").strip("0") for key in framing):
        cause = "its data file has headers of its own, which are not read"
    else:
        return
    raise InputError(f"{name}: {cause}. Export the raw recording as binary, multiplexed data.")


def _binary_data(
    path: Path,
    data_path: Path,
    common: dict[str, str],
    binary: dict[str, str],
    resolutions: list[float],
) -> tuple[_Data, list[str]]:
    order = ">" if binary.get("usebigendianorder", "").upper() == "YES" else "<"
    dtype = np.dtype(order + _TYPES[binary["binaryformat"].upper()])
    vectorised = common.get("dataorientation", "").upper() == "VECTORIZED"
    width = len(resolutions) + (
        not vectorised and _has_unlisted_channel(path, data_path, dtype, len(resolutions))
    )
    length, spare = divmod(data_path.stat().st_size, width * dtype.itemsize)
    promised = common.get("datapoints", "")
    notes = []
    if spare or (promised.isdecimal() and float(promised) > length):
        if vectorised:
            raise InputError(
                f"{path.name}: its data file is cut short, and channels are missing. Copy it again."
            )
        notes.append("The data file is cut short; what is there is read.")
    return _Data(data_path, dtype, resolutions, width, length, vectorised, {}), notes


def _has_unlisted_channel(path: Path, data_path: Path, dtype: np.dtype[Any], listed: int) -> bool:
    """A V-Amp stores one channel more than it lists.

    Its header may have been renamed or rewritten, and then the samples decide: they only run on
    smoothly when the rows are cut at the right width.
    """
    if path.suffix.lower() == ".ahdr":
        return True
    with path.open("rb") as file:
        if b"V-Amp" not in file.readline(200):
            return False
    values = np.fromfile(data_path, dtype, 1000 * (listed + 1)).astype(np.float64)
    values[~np.isfinite(values)] = 0
    with_it, without = (np.abs(values[w:] - values[:-w]).sum() for w in (listed + 1, listed))
    return bool(with_it < without)


def _marker_entries(path: Path, common: dict[str, str]) -> tuple[list[str], list[str]]:
    """The lines of the marker file, and notes on it."""
    suffix = ".amrk" if path.suffix.lower() == ".ahdr" else ".vmrk"
    marker_path = _companion(path, common.get("markerfile", ""), suffix)
    if marker_path is None:
        missing = "The marker file is missing, so markers and pauses are not known."
        return [], [missing] if common.get("markerfile") else []
    entries = _sections(marker_path, 64 * MAX_MARKERS).get("marker infos", {})
    return list(entries.values()), encoding_notes(field_encoding(marker_path.read_bytes()))


def _sections(path: Path, limit: int) -> Sections:
    """configparser will not do: the first line and the comment section are free text."""
    check_limit(path.name, "bytes of header", path.stat().st_size, limit)
    sections: Sections = {}
    section: dict[str, str] = {}
    for line in map(str.strip, decode_text(path.read_bytes(), path.name).split("\n")):
        if line.startswith("[") and line.endswith("]"):
            section = sections.setdefault(line[1:-1].lower(), {})
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            section[key.strip().lower()] = value.strip()
    return sections


def _fields(entry: str, count: int) -> list[str]:
    return [
        field.replace("\\1", ",").strip() for field in (entry.split(",") + [""] * count)[:count]
    ]


def _header_number(
    name: str, text: str, what: str, least: float = 1e-30, signed: bool = False
) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not least <= abs(number) < 1e30 or (number < 0 and not signed):
        raise InputError(f"{name}: its header is damaged: {what} is missing or no usable number.")
    return number


def _channels(
    name: str, entries: dict[str, str], width: int, rate_hz: float
) -> tuple[list[Channel], list[float]]:
    channels, resolutions = [], []
    for number in range(1, width + 1):
        if f"ch{number}" not in entries:
            raise InputError(f"{name}: its header is damaged: channel {number} is not described.")
        label, _, resolution, unit = _fields(entries[f"ch{number}"], 4)
        # In this format a blank unit means µV, and a blank resolution 1.
        channels.append(Channel(label, unit=unit or "µV", rate_hz=rate_hz))
        what = f"channel {number}'s resolution"
        resolutions.append(_header_number(name, resolution or "1", what, signed=True))
    return channels, resolutions


def _companion(header: Path, stated: str, suffix: str) -> Path | None:
    """The stated file in the header's folder or, if the set was renamed, the header's namesake."""
    stated = PureWindowsPath(stated.replace("$b", header.stem)).name[:200]
    names = (stated, header.stem + PureWindowsPath(stated).suffix, header.stem + suffix)
    found = (header.parent / name for name in names if name and name.isprintable())
    return next((path for path in found if path.is_file() and path != header), None)


def _markers(
    entries: list[str], rate_hz: float, length: int, with_pauses: bool = True
) -> tuple[list[Marker], dict[int, int], datetime | None]:
    """The markers, the gaps and the start. A segment whose pause is not known gets a marker."""
    rows = [_fields(entry, 6) for entry in entries]
    rows = sorted(
        (row for row in rows if re.fullmatch(r"[0-9]{1,15}", row[2])), key=lambda row: int(row[2])
    )
    markers = []
    gaps: dict[int, int] = {}
    start_time, skipped = None, 0
    for kind, description, position, points, _, date in rows:
        sample = max(int(position) - 1, 0)
        if kind != _NEW_SEGMENT:
            spanned = int(points) if re.fullmatch(r"[0-9]{1,15}", points) else 0
            text = "/".join(filter(None, (kind, description)))
            duration_s = spanned / rate_hz if spanned > 1 else 0.0
            markers.append(Marker((sample + skipped) / rate_hz, text, duration_s))
        elif sample == 0:
            start_time = _date(date)
        elif sample >= length:
            continue
        elif with_pauses and start_time and (resumed := _date(date)):
            missing = round((resumed - start_time).total_seconds() * rate_hz) - sample - skipped
            if missing >= _SHORTEST_PAUSE_S * rate_hz:
                gaps[sample] = gaps.get(sample, 0) + missing
                skipped += missing
        else:
            markers.append(Marker((sample + skipped) / rate_hz, _NEW_SEGMENT))
    return markers, gaps, start_time


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
