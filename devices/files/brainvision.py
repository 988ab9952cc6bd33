"""BrainVision: a text header (.vhdr), binary samples (.eeg) and markers (.vmrk)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from devices.channels import Channel
from devices.files.limits import MAX_HEADER_BYTES, MAX_MARKERS, MAX_SIGNALS, check_limit
from devices.files.recording import BLOCK_BYTES, Blocks, Recording
from devices.protocol import Gap, InputError, Marker, Samples, SourceOptions
from devices.text import decode_text

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_SHORTEST_PAUSE_S = 0.05  # segments are dated by the computer's clock, not the amplifier's

Sections = dict[str, dict[str, str]]


@dataclass(frozen=True)
class _Data:
    path: Path
    dtype: np.dtype[Any]
    resolutions: list[float]
    length: int
    vectorised: bool
    gaps: dict[int, int]  # a sample: how many are missing before it

    def blocks(self, columns: Sequence[int], rate_hz: float) -> Blocks:
        width, size = len(self.resolutions), self.dtype.itemsize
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
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise InputError(f"{name}: no EEG in it; it holds spectra. Export the raw recording.")
    code = _TYPES.get(binary.get("binaryformat", "").upper())
    if common.get("dataformat", "BINARY").upper() != "BINARY" or code is None:
        raise InputError(
            f"{name}: its samples are not stated to be binary {', '.join(_TYPES)}. "
            "Export it as one of these."
        )
    width = int(_positive(name, common.get("numberofchannels", ""), "NumberOfChannels", least=1))
    check_limit(name, "channels", width, MAX_SIGNALS)
    rate_hz = float(
        f"{1e6 / _positive(name, common.get('samplinginterval', ''), 'SamplingInterval'):.6g}"
    )
    channels, resolutions = _channels(name, header.get("channel infos", {}), width, rate_hz)
    data_path = _companion(path, common.get("datafile", ""), ".eeg")
    if data_path is None:
        raise InputError(
            f"{name}: its data file ({path.stem}.eeg) is missing. "
            "Keep the .vhdr, .eeg and .vmrk files in one folder."
        )
    dtype = np.dtype((">" if binary.get("usebigendianorder", "").upper() == "YES" else "<") + code)
    length, spare = divmod(data_path.stat().st_size, width * dtype.itemsize)
    vectorised = common.get("dataorientation", "").upper() == "VECTORIZED"
    promised = common.get("datapoints", "")
    notes = []
    if spare or (promised.isdecimal() and float(promised) > length):
        if vectorised:
            raise InputError(
                f"{name}: its data file is cut short, and channels are missing. Copy it again."
            )
        notes.append("The data file is cut short; what is there is read.")
    marker_path = _companion(path, common.get("markerfile", ""), ".vmrk")
    if marker_path is None and common.get("markerfile"):
        notes.append("The marker file is missing, so markers and pauses are not known.")
    entries = (
        _sections(marker_path, 64 * MAX_MARKERS).get("marker infos", {}) if marker_path else {}
    )
    markers, gaps, start_time = _markers(list(entries.values()), rate_hz, length)
    return Recording(
        channels,
        _Data(data_path, dtype, resolutions, length, vectorised, gaps).blocks,
        samples=length + sum(gaps.values()),
        start_time=start_time,
        markers=markers,
        notes=notes,
    )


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


def _positive(name: str, text: str, what: str, least: float = 1e-30) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not least <= abs(number) < 1e30 or (number < 0 and what[0].isupper()):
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
        resolutions.append(_positive(name, resolution or "1", f"channel {number}'s resolution"))
    return channels, resolutions


def _companion(header: Path, stated: str, suffix: str) -> Path | None:
    """The stated file in the header's folder or, if the set was renamed, the header's namesake."""
    stated = PureWindowsPath(stated.replace("$b", header.stem)).name[:200]
    names = (stated, header.stem + PureWindowsPath(stated).suffix, header.stem + suffix)
    found = (header.parent / name for name in names if name and name.isprintable())
    return next((path for path in found if path.is_file() and path != header), None)


def _markers(
    entries: list[str], rate_hz: float, length: int
) -> tuple[list[Marker], dict[int, int], datetime | None]:
    rows = [_fields(entry, 6) for entry in entries]
    rows = sorted(
        (row for row in rows if re.fullmatch(r"[0-9]{1,15}", row[2])), key=lambda row: int(row[2])
    )
    markers = []
    gaps: dict[int, int] = {}
    start_time, skipped = None, 0
    for kind, description, position, points, _, date in rows:
        sample = max(int(position) - 1, 0)
        if kind != "New Segment":
            spanned = int(points) if re.fullmatch(r"[0-9]{1,15}", points) else 0
            text = "/".join(filter(None, (kind, description)))
            duration_s = spanned / rate_hz if spanned > 1 else 0.0
            markers.append(Marker((sample + skipped) / rate_hz, text, duration_s))
        elif sample == 0:
            start_time = _date(date)
        elif start_time and sample < length and (resumed := _date(date)):
            missing = round((resumed - start_time).total_seconds() * rate_hz) - sample - skipped
            if missing >= _SHORTEST_PAUSE_S * rate_hz:
                gaps[sample] = gaps.get(sample, 0) + missing
                skipped += missing
    return markers, gaps, start_time


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
