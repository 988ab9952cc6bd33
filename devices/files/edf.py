"""EDF, EDF+ and BDF, read from disk a few records at a time.

The parser is ours because edfio joins the records of an interrupted recording without their
pauses, and converts a signal only as a whole.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.channels import Channel
from devices.files.edf_export import with_gaps_restored
from devices.files.edf_header import Header, Signal, read_edf_header
from devices.files.limits import MAX_MARKERS, check_limit, check_pause
from devices.files.recording import BLOCK_BYTES, Blocks, Recording
from devices.files.triggers import with_triggers
from devices.protocol import Gap, InputError, Marker, Samples, SourceOptions
from devices.text import encoding_notes, field_encoding

# A time-stamped annotation list: onset, duration and texts.
_TAL = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?\x14([^\0]*)")
# Nihon Kohden's converter leaves out the zero byte that ends a list, so an onset follows a text.
_UNCLOSED = re.compile(rb"\x14(?=[+-]\d{1,12}(?:\.\d*)?(?:\x15[\d.]*)?\x14[^\0\x14])")
_SHORTEST_PAUSE_S = 0.002  # Record onsets are often rounded to a millisecond.


@dataclass
class _Annotations:
    first_onset_s: float = 0.0
    texts: list[tuple[float, bytes, float]] = field(default_factory=list)  # onset, text, duration
    paused_s: float = 0.0
    pauses: dict[int, float] = field(default_factory=dict)  # record: all pauses up to its start
    overlaps: int = 0


def read(path: Path, options: SourceOptions) -> Recording:
    """Read the header and the annotations, which may be stored long after what they mark."""
    header = read_edf_header(path)
    found = _scan_annotations(path, header)
    signals = [signal for signal in header.signals if not signal.annotations]
    channels = [
        Channel(
            signal.label,
            unit=signal.unit,
            rate_hz=round(signal.samples / header.record_s, 9),
            limits=signal.limits,
            empty=not (signal.gain and signal.samples),
        )
        for signal in signals
    ]
    encoding = field_encoding(b"\n".join(text for _, text, _ in found.texts))
    markers = [
        Marker(at, text.decode(encoding, "replace").strip(), s) for at, text, s in found.texts
    ]
    notes = [*header.notes, *encoding_notes(encoding)]
    if found.pauses:
        notes.append(
            f"The recording has {len(found.pauses)} pause(s), {found.paused_s:g} s in all."
        )
    if found.overlaps:
        notes.append(f"The clock steps back {found.overlaps} time(s); records follow on there.")
    start = header.start_time
    if start and 0 < found.first_onset_s < 1e8 and start.year < 9000:
        start += timedelta(seconds=found.first_onset_s)
    recording = Recording(
        channels,
        partial(_blocks, path, header, signals, found.pauses),
        duration_s=header.records * header.record_s + found.paused_s,
        start_time=start,
        markers=markers,
        notes=notes,
        pauses_s=np.diff([0.0, *found.pauses.values()]).tolist(),
    )
    return with_triggers(with_gaps_restored(path, recording))


def _records(path: Path, header: Header) -> Iterator[tuple[int, NDArray[np.uint8]]]:
    """Blocks of records × bytes, each with the number of its first record."""
    step = max(BLOCK_BYTES // header.record_bytes, 1)
    with path.open("rb") as file:
        file.seek(header.header_bytes)
        for first in range(0, header.records, step):
            size = min(step, header.records - first) * header.record_bytes
            data = file.read(size)
            if len(data) < size:
                raise InputError(f"{path.name}: the file shrank while it was being read.")
            yield first, np.frombuffer(data, np.uint8).reshape(-1, header.record_bytes)


def _bytes_of(signal: Signal, records: NDArray[np.uint8], width: int) -> NDArray[np.uint8]:
    return records[:, signal.first * width : (signal.first + signal.samples) * width]


def _blocks(
    path: Path,
    header: Header,
    signals: Sequence[Signal],
    pauses: dict[int, float],
    columns: Sequence[int],
    rate_hz: float,
) -> Blocks:
    chosen = [signals[column] for column in columns]
    per_record = chosen[0].samples
    waiting = sorted(pauses, reverse=True)
    skipped = 0
    for first, records in _records(path, header):
        data = np.empty((len(records) * per_record, len(chosen)), order="F")
        for column, signal in enumerate(chosen):
            raw = _bytes_of(signal, records, header.sample_bytes)
            data[:, column] = _digital(raw, header.sample_bytes) * signal.gain + signal.offset
        done = 0
        while waiting and waiting[-1] < first + len(records):
            record = waiting.pop()
            # From the sum of the pauses, so that rounding does not add up.
            missing = round(pauses[record] * per_record / header.record_s) - skipped
            if missing > 0:
                yield Samples(data[done : (record - first) * per_record])
                yield Gap(missing)
                done, skipped = (record - first) * per_record, skipped + missing
        yield Samples(data[done:])


def _digital(raw: NDArray[np.uint8], width: int) -> NDArray[np.signedinteger]:
    if width == 2:
        return np.ascontiguousarray(raw).view("<i2").ravel()
    padded = np.zeros((raw.size // 3, 4), np.uint8)
    padded[:, 1:] = raw.reshape(-1, 3)
    return padded.view("<i4").ravel() >> 8


def _scan_annotations(path: Path, header: Header) -> _Annotations:
    found = _Annotations()
    signals = [signal for signal in header.signals if signal.annotations and signal.samples]
    if not signals:
        return found
    stepped_back_s = 0.0
    for first, records in _records(path, header):
        ends = np.zeros((len(records), 1), np.uint8)
        parts = [_bytes_of(signal, records, header.sample_bytes) for signal in signals]
        lists = np.hstack([piece for part in parts for piece in (part, ends)])
        # A record's own onset takes two separators, so any more belong to annotations.
        annotated = np.count_nonzero(lists == 0x14, axis=1) > 2
        annotated[0] |= first == 0
        for row in np.flatnonzero(annotated | header.interrupted).tolist():
            text = lists[row].tobytes()
            onset = _TAL.match(text)
            if onset and first + row == 0 and onset[3][:1] == b"\x14":
                found.first_onset_s = float(onset[1])
            elif onset and header.interrupted:
                paused_s = float(onset[1]) - found.first_onset_s - (first + row) * header.record_s
                pause_s = paused_s + stepped_back_s - found.paused_s
                if pause_s >= _SHORTEST_PAUSE_S:
                    check_pause(path.name, pause_s)
                    found.paused_s = found.pauses[first + row] = paused_s + stepped_back_s
                elif pause_s < -header.record_s / 2:
                    found.overlaps += 1
                    stepped_back_s -= pause_s
            if annotated[row]:
                found.texts += _texts(text, stepped_back_s - found.first_onset_s)
        count = len(found.texts) + len(found.pauses)
        check_limit(path.name, "annotations and pauses", count, MAX_MARKERS)
    return found


def _texts(lists: bytes, shift_s: float) -> list[tuple[float, bytes, float]]:
    return [
        (float(onset) + shift_s, text, float(duration or 0))
        for onset, duration, texts in _TAL.findall(_UNCLOSED.sub(b"\x14\0", lists))
        for text in texts.split(b"\x14")
        if text.strip()
    ]
