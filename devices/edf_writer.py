"""Writes EDF+ and BDF+ a record at a time; edfio would need the whole recording in memory."""

import math
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from devices.protocol import SourceInfo

Floats = NDArray[np.float64]

# Our EDF reader knows an export by its equipment, and then takes these annotations as missing
# samples: "gap" on every channel, "gap LABEL" on one.
EQUIPMENT = "eeg-monitor"
GAP_TEXT = "gap"

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_WIDEST_UV = 9_999_999.0  # The most that the header's eight characters can hold.
_CLOCK_BYTES = 24  # Room for the time that opens each record's annotations.
_LONGEST_TEXT_BYTES = 500  # EDFlib reads no more.
_LABEL_WIDTH = 16


class Annotation(NamedTuple):
    """Text at a time."""

    onset_s: float
    duration_s: float | None
    text: str


class Missing(NamedTuple):
    """Samples that only stand in for missing ones, on one channel or, with None, on all."""

    start: int
    stop: int
    channel: int | None = None


def edf_labels(labels: Sequence[str]) -> list[str]:
    """The labels in 16 ASCII characters each, numbered where they would become the same."""
    plain = [_ascii(_without_accents(label), _LABEL_WIDTH).decode().strip() for label in labels]
    taken = {"", "edf annotations", "bdf annotations"}
    names = []
    for label in plain:
        name, number = label, 1
        while name.lower() in taken or (number > 1 and name in plain):
            number += 1
            name = f"{label[: _LABEL_WIDTH - 1 - len(str(number))]}#{number}"
        taken.add(name.lower())
        names.append(name)
    return names


def write_edf(
    file: BinaryIO,
    info: SourceInfo,
    low_uv: Floats,
    high_uv: Floats,
    blocks: Iterable[Floats],
    annotations: Sequence[Annotation],
    bits: int = 16,
    missing: Sequence[Missing] = (),
) -> float:
    """Write `info.duration_s` of samples × channels in µV. Gives the coarsest channel's step.

    The last record is filled up with its last value, under a `gap` annotation.
    """
    width, per_record = bits // 8, round(info.rate_hz)
    record_s = round(per_record / info.rate_hz, 6)
    samples = round((info.duration_s or 0) * info.rate_hz)
    records = math.ceil(samples / per_record)
    if samples < records * per_record:
        missing = [*missing, Missing(samples, records * per_record)]
    labels = edf_labels(info.labels)
    gaps = [_gap_annotation(span, labels, record_s / per_record) for span in missing]
    # The header holds whole seconds, so every time in the file is shifted by the fraction.
    start = _start_of(info)
    shift_s = start.microsecond / 1e6 if start else 0.0
    lists = _spread([*map(_unlike_a_gap, annotations), *gaps], records, shift_s)
    list_words = math.ceil((_CLOCK_BYTES + max(map(len, lists), default=0)) / width)

    low = np.floor(np.clip(low_uv, -_WIDEST_UV, _WIDEST_UV - 1))
    high = np.maximum(np.ceil(np.clip(high_uv, -_WIDEST_UV, _WIDEST_UV)), low + 1)
    top = (1 << (bits - 1)) - 1
    step = (high - low) / (2 * top + 1)
    file.write(_header(start, labels, bits, records, record_s, low, high, per_record, list_words))
    for number, record in enumerate(_records(blocks, per_record)):
        if number == records:  # The source holds more than its duration says.
            break
        digital = np.rint((np.clip(record, low, high) - low) / step - top - 1).astype("<i4")
        file.write(
            np.ascontiguousarray(digital.T).view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
        )
        texts = f"+{_seconds(shift_s + number * record_s)}\x14\x14\0".encode() + (
            lists[number] if number < len(lists) else b""
        )
        file.write(texts.ljust(list_words * width, b"\0"))
    return float(step.max())


def _records(blocks: Iterable[Floats], rows: int) -> Iterator[Floats]:
    rest = None
    for block in blocks:
        rest = block if rest is None else np.concatenate([rest, block])
        while len(rest) >= rows:
            yield rest[:rows]
            rest = rest[rows:]
    if rest is not None and len(rest):
        yield np.pad(rest, ((0, rows - len(rest)), (0, 0)), mode="edge")


def _start_of(info: SourceInfo) -> datetime | None:
    """None unless the header's two-digit year can hold it."""
    return info.start_time if info.start_time and 1985 <= info.start_time.year <= 2084 else None


def _gap_annotation(span: Missing, labels: Sequence[str], sample_s: float) -> Annotation:
    text = GAP_TEXT if span.channel is None else f"{GAP_TEXT} {labels[span.channel]}"
    return Annotation(span.start * sample_s, (span.stop - span.start) * sample_s, text)


def _unlike_a_gap(annotation: Annotation) -> Annotation:
    """A marker that only reads like a gap must not blank the EEG when the file is read."""
    if annotation.duration_s and annotation.text.split()[:1] == [GAP_TEXT]:
        return annotation._replace(text=f"marker {annotation.text}")
    return annotation


def _spread(annotations: Sequence[Annotation], records: int, shift_s: float) -> list[bytes]:
    """An annotation may stand in any record, so they are dealt out evenly."""
    encoded = []
    for onset_s, duration_s, text in sorted(annotations, key=lambda a: a.onset_s):
        lasting = f"\x15{_seconds(duration_s)}" if duration_s else ""
        plain = "".join(c if c.isprintable() else " " for c in text).encode()[:_LONGEST_TEXT_BYTES]
        words = plain.decode(errors="ignore")
        encoded.append(f"+{_seconds(shift_s + max(onset_s, 0))}{lasting}\x14{words}\x14\0".encode())
    each = max(1, math.ceil(len(encoded) / records))
    return [b"".join(encoded[start : start + each]) for start in range(0, len(encoded), each)]


def _header(
    start: datetime | None,
    labels: Sequence[str],
    bits: int,
    records: int,
    record_s: float,
    low: Floats,
    high: Floats,
    per_record: int,
    list_words: int,
) -> bytes:
    name, count = "EDF" if bits == 16 else "BDF", len(labels) + 1
    date = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}" if start else "X"
    top = (1 << (bits - 1)) - 1
    columns: list[tuple[int, Sequence[object]]] = [
        (80, ["X X X X"]),
        (80, [f"Startdate {date} X X {EQUIPMENT}"]),
        (16, [f"{start:%d.%m.%y%H.%M.%S}" if start else "01.01.8500.00.00"]),
        (8, [256 * (count + 1)]),
        (44, [f"{name}+C"]),
        (8, [records, _seconds(record_s)]),
        (4, [count]),
        (_LABEL_WIDTH, [*labels, f"{name} Annotations"]),
        (80, [""] * count),
        (8, ["uV"] * (count - 1) + [""]),
        (8, [*map(int, low), -1, *map(int, high), 1]),
        (8, [-top - 1] * count + [top] * count),
        (80, [""] * count),
        (8, [per_record] * (count - 1) + [list_words]),
        (32, [""] * count),
    ]
    fields = (_ascii(value, size) for size, values in columns for value in values)
    return (b"0       " if bits == 16 else b"\xffBIOSEMI") + b"".join(fields)


def _without_accents(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.replace("µ", "u"))
    return "".join(c for c in decomposed if not unicodedata.combining(c))


def _ascii(value: object, size: int) -> bytes:
    return "".join(c if " " <= c <= "~" else "_" for c in str(value))[:size].ljust(size).encode()


def _seconds(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")
