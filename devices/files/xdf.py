"""XDF, as LabRecorder writes it: one stream's EEG, with the other streams' markers."""

import struct
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from devices.channels import is_eeg, listing, unique_labels
from devices.files import xdf_chunks as xdf
from devices.files.limits import MAX_MARKERS, MAX_SIGNALS, check_limit
from devices.files.recording import Blocks, Recording
from devices.files.timing.sample_clock import Mark, Rows, on_sample_clock
from devices.files.xdf_chunks import DamagedError, Stream
from devices.files.xdf_clock import Clock
from devices.protocol import MIN_RATE_HZ, InputError, SourceOptions
from devices.text import encoding_notes, field_encoding

_OPEN_KINDS = ("", "exg", "data", "signal", "signals", "unknown")


@dataclass
class _Survey:
    """What a first pass over the file finds."""

    streams: dict[int, Stream] = field(default_factory=dict)
    texts: list[tuple[int, int, np.ndarray, list[bytes]]] = field(default_factory=list)
    marker_count: int = 0
    start_time: datetime | None = None
    damage: list[str] = field(default_factory=list)  # the cause at each damaged place


def read(path: Path, options: SourceOptions) -> Recording:
    """What damage has destroyed becomes a gap."""
    survey = _survey(path)
    number, notes = _choose(path.name, survey, options)
    stream = survey.streams[number]
    check_limit(path.name, "channels", stream.width, MAX_SIGNALS)
    kind = "EEG" if stream.kind.lower() == "eeg" else ""
    channels = [replace(c, kind=c.kind or kind, rate_hz=stream.rate_hz) for c in stream.channels]
    if _is_named(stream, options):
        labels = unique_labels([channel.label for channel in channels])
        channels = [
            replace(c, label=f"{stream.name}/{label}")
            for c, label in zip(channels, labels, strict=True)
        ]
    if survey.damage:
        notes.append(f"The file is damaged ({survey.damage[0]}); all that is sound is read.")
    encoding = field_encoding(b"\n".join(text for *_, texts in survey.texts for text in texts))
    markers = _markers(survey, encoding)

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        return on_sample_clock(_rows(path, survey, number, list(columns), deque(markers)), rate_hz)

    notes += encoding_notes(encoding)
    return Recording(channels, blocks, start_time=survey.start_time, notes=notes)


def _survey(path: Path) -> _Survey:
    survey = _Survey()
    with closing(xdf.chunks(path)) as chunks:
        for chunk, (tag, number, content) in enumerate(chunks):
            try:
                _survey_chunk(path.name, survey, chunk, tag, number, content)
            except DamagedError as error:
                survey.damage.append(str(error))
    return survey


def _survey_chunk(
    name: str, survey: _Survey, chunk: int, tag: int, number: int, content: bytes
) -> None:
    stream = survey.streams.get(number)
    if tag == xdf.DAMAGE:
        survey.damage.append(content.decode())
    elif tag == xdf.FILE_HEADER:
        stated = xdf.parse_xml(name, content).findtext("datetime") or ""
        with suppress(ValueError):
            survey.start_time = datetime.fromisoformat(stated)
    elif tag == xdf.STREAM_HEADER and stream is None:
        survey.streams[number] = xdf.parse_stream(name, content)
        check_limit(name, "streams", len(survey.streams), MAX_SIGNALS)
    elif tag == xdf.CLOCK_OFFSET and stream and len(content) == 16:
        time_s, offset_s = struct.unpack("<dd", content)
        if abs(time_s) + abs(offset_s) < 1e18:
            stream.offsets.append((chunk, time_s, offset_s))
    elif tag == xdf.SAMPLES and stream:
        count = xdf.sample_count(stream, content)
        if _holds_markers(stream):
            survey.marker_count += count
            check_limit(name, "markers", survey.marker_count, MAX_MARKERS)
            survey.texts.append((number, chunk, *xdf.parse_texts(stream, content)))
        stream.samples += count


def _holds_markers(stream: Stream) -> bool:
    labelled = stream.kind.lower().startswith(("marker", "event", "trigger", "annotation"))
    return stream.rate_hz == 0 and 0 < stream.width <= 16 and (stream.dtype is None or labelled)


def _is_named(stream: Stream, options: SourceOptions) -> bool:
    return any(name.startswith(f"{stream.name}/") for name in options.channels)


def _objection(stream: Stream) -> str:
    """Why a stream cannot be analysed; empty if it can."""
    if stream.dtype is None:
        return "text"
    if not stream.samples or not stream.width:
        return "empty"
    if stream.rate_hz < MIN_RATE_HZ:
        return f"{stream.rate_hz:g} Hz" if stream.rate_hz else "irregular rate"
    return ""


def _choose(name: str, survey: _Survey, options: SourceOptions) -> tuple[int, list[str]]:
    streams = survey.streams
    usable = {
        number: stream
        for number, stream in streams.items()
        if not _objection(stream)
        or (
            options.rate_hz
            and _objection(stream) not in ("text", "empty")
            and not _holds_markers(stream)
        )
    }
    candidates = (
        [n for n, stream in usable.items() if _is_named(stream, options)]
        or [n for n, stream in usable.items() if stream.kind.lower() == "eeg"]
        or [n for n, stream in usable.items() if any(map(is_eeg, stream.channels))]
        or [n for n, stream in usable.items() if stream.kind.lower() in _OPEN_KINDS]
    )
    if not candidates:
        if survey.damage:
            raise InputError(
                f"{name}: it is damaged before any EEG: {survey.damage[0]}. Copy it again."
            )
        described = [f"{s.name!r} ({_objection(s) or s.kind})" for s in streams.values()]
        raise InputError(
            f"{name}: no stream of EEG at {MIN_RATE_HZ:g} Hz or more. "
            f"Its streams: {listing(described) or 'none'}."
        )
    number = max(candidates, key=lambda n: streams[n].samples / (streams[n].rate_hz or 1))
    notes = [f"The stream {streams[number].name!r} is read."] if len(streams) > 1 else []
    if others := [repr(streams[n].name) for n in candidates if n != number]:
        notes.append(
            f"There is also EEG in {listing(others)}: give --channels STREAM/LABEL for it."
        )
    return number, notes


def _markers(survey: _Survey, encoding: str) -> list[tuple[float, str]]:
    clocks = {number: Clock(stream) for number, stream in survey.streams.items()}
    markers: list[tuple[float, str]] = []
    for number, chunk, stamps, texts in survey.texts:
        decoded = (text.decode(encoding, errors="replace") for text in texts)
        markers += zip(clocks[number].convert(chunk, stamps)[1].tolist(), decoded, strict=True)
    return sorted((marker for marker in markers if marker[1]), key=lambda marker: marker[0])


def _rows(
    path: Path, survey: _Survey, number: int, columns: list[int], markers: deque[tuple[float, str]]
) -> Generator[Rows, None, None]:
    stream = survey.streams[number]
    clock = Clock(stream)
    with closing(xdf.chunks(path)) as chunks:
        for chunk, (tag, owner, content) in enumerate(chunks):
            if tag != xdf.SAMPLES or owner != number:
                continue
            try:
                stamps, data = xdf.parse_numbers(stream, content)
            except DamagedError:
                continue  # The stamps of the next chunk show the gap.
            if not len(data):
                continue
            steady_s, shared_s = clock.convert(chunk, stamps)
            marks = []
            while markers and markers[0][0] <= shared_s[-1]:
                time_s, text = markers.popleft()
                row = int(np.argmax(shared_s >= time_s))
                marks.append(Mark(row, text, float(shared_s[row]) - time_s))
            yield Rows(data[:, columns], steady_s, marks)
