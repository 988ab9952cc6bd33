"""The header of an EDF or BDF file. The patient's field is never decoded."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from devices.files.limits import (
    MAX_DATA_BYTES,
    MAX_DURATION_S,
    MAX_RECORD_BYTES,
    MAX_SIGNALS,
    check_limit,
)
from devices.protocol import InputError
from devices.text import decode_field, one_line

_BLOCK = 256  # bytes of the fixed part, and of each signal's part
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples per record": 8,
}


@dataclass(frozen=True)
class Signal:
    """One signal; its physical value is `digital * gain + offset`."""

    label: str
    unit: str
    first: int  # its first sample's place in a record
    samples: int  # in a record
    gain: float  # 0 where the header gives no usable range
    offset: float
    limits: tuple[float, float]

    @property
    def annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    """`records` counts the whole records that are really in the file."""

    signals: tuple[Signal, ...]
    sample_bytes: int
    header_bytes: int
    record_bytes: int
    record_s: float
    records: int
    interrupted: bool  # EDF+D
    start_time: datetime | None
    notes: tuple[str, ...]


def read_edf_header(path: Path) -> Header:
    """Parse and check the header against the limits and the file's size."""
    name = path.name
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        # Emotiv writes a date in place of the version, so a consistent size is accepted too.
        consistent = _number(fixed[184:192]) == _BLOCK * (_number(fixed[252:256]) + 1)
        if not consistent and fixed[:8].strip(b" \0") not in (b"0", b"\xffBIOSEMI"):
            raise InputError(
                f"{name}: not an EDF or BDF file, whatever its name says: it does not begin with "
                "their header. Export it again, or give it the suffix of its real format."
            )
        if len(fixed) < _BLOCK:
            raise _damaged(name, "the file ends inside it")
        count = _count(name, fixed[252:256], "number of signals")
        check_limit(name, "channels", count, MAX_SIGNALS)
        described = file.read(_BLOCK * count)
    if len(described) < _BLOCK * count:
        raise _damaged(name, "the file ends inside it")
    signals = _signals(name, described, count)
    sample_bytes = 3 if fixed[0] == 0xFF or fixed[192:197] in (b"24BIT", b"BDF+C", b"BDF+D") else 2
    header_bytes = _BLOCK * (count + 1)
    record_bytes = sample_bytes * sum(signal.samples for signal in signals)
    check_limit(name, "bytes in a record", record_bytes, MAX_RECORD_BYTES)
    if all(signal.annotations or not signal.samples for signal in signals):
        raise InputError(
            f"{name}: no EEG in it; it holds annotations only. Open their recording instead."
        )
    if _number(fixed[184:192]) > header_bytes and _number(fixed[184:192]) % _BLOCK == 0:
        raise _damaged(name, "its stated size does not fit its number of signals")
    record_s = _number(fixed[244:252])
    if not 1e-6 <= record_s < math.inf:
        raise _damaged(name, "the duration of a record is not a positive number")
    promised = _number(fixed[236:244])
    if promised > 0:
        check_limit(name, "bytes promised by the header", promised * record_bytes, MAX_DATA_BYTES)
        check_limit(name, "seconds promised by the header", promised * record_s, MAX_DURATION_S)
    present = (path.stat().st_size - header_bytes) // record_bytes
    records, notes = _records(promised, present, record_s)
    interrupted = fixed[192:197] in (b"EDF+D", b"BDF+D")
    return Header(
        signals,
        sample_bytes,
        header_bytes,
        record_bytes,
        record_s,
        records,
        interrupted,
        _start_time(fixed),
        notes,
    )


def _records(promised: float, present: int, record_s: float) -> tuple[int, tuple[str, ...]]:
    held = f"{present * record_s:g} s"
    if not promised >= 1:
        return present, (f"The header gives no record count; the {held} in the file are read.",)
    stated = f"{promised * record_s:g} s"
    if present < promised:
        return present, (f"The file is cut short: {held} of {stated} are there, and are read.",)
    if present > promised:
        return present, (f"The header counts {stated}, but the file holds {held}; all is read.",)
    return present, ()


def _signals(name: str, described: bytes, count: int) -> tuple[Signal, ...]:
    rows: list[dict[str, bytes]] = [{} for _ in range(count)]
    at = 0
    for field, width in _SIGNAL_FIELDS.items():
        for row in rows:
            row[field] = described[at : at + width]
            at += width
    signals = []
    first = 0
    for row in rows:
        samples = _count(name, row["samples per record"], "number of samples in a record")
        low, high = _number(row["physical minimum"]), _number(row["physical maximum"])
        bottom, top = _number(row["digital minimum"]), _number(row["digital maximum"])
        gain = (high - low) / (top - bottom) if top != bottom else 0.0
        if not 1e-30 < abs(gain) < 1e30 or not abs(bottom) < 1e30:
            gain = 0.0
        label, unit = one_line(decode_field(row["label"])), one_line(decode_field(row["unit"]))
        limits = (min(low, high), max(low, high))
        signals.append(Signal(label, unit, first, samples, gain, low - bottom * gain, limits))
        first += samples
    return tuple(signals)


def _start_time(fixed: bytes) -> datetime | None:
    recording = fixed[88:168].upper()
    parts = [int(part) for field in (fixed[168:176], fixed[176:184]) for part in _digits(field)]
    if recording.startswith(b"STARTDATE X") or len(parts) != 6:
        return None
    day, month, year, hour, minute, second = parts
    year += 1900 if year >= 85 else 2000
    if in_full := re.match(rb"STARTDATE \d\d-[A-Z]{3}-(\d{4})", recording):
        year = int(in_full[1])
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def _digits(field: bytes) -> list[bytes]:
    return re.findall(rb"\d+", field)


def _number(field: bytes) -> float:
    try:
        return float(field.replace(b"\0", b" ").replace(b",", b"."))
    except ValueError:
        return math.nan


def _count(name: str, field: bytes, what: str) -> int:
    number = _number(field)
    if not (0 <= number < 1e18 and number.is_integer()):
        raise _damaged(name, f"the {what} is not a whole number")
    return int(number)


def _damaged(name: str, cause: str) -> InputError:
    return InputError(f"{name}: its EDF header is damaged: {cause}. Copy or export it again.")
