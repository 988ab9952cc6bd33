"""XDF, as LabRecorder writes it: one stream's EEG, with the other streams' markers."""

import struct
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import islice
from pathlib import Path

import numpy as np

from devices.channels import Channel, is_eeg, listing, unique_labels
from devices.files import xdf_chunks as xdf
from devices.files.limits import MAX_MARKERS, MAX_SIGNALS, check_limit
from devices.files.recording import Blocks, Recording
from devices.files.timed import Mark, Rows, on_sample_clock
from devices.files.xdf_chunks import DamagedError, Stream
from devices.files.xdf_clock import Clock
from devices.protocol import MIN_RATE_HZ, InputError, SourceOptions

_OPEN_KINDS = ("", "exg", "data", "signal", "signals", "unknown")


@dataclass
class _Survey:
    """What a first pass over the file finds."""

    streams: dict[int, Stream] = field(default_factory=dict)
    texts: list[tuple[int, int, np.ndarray, list[str]]] = field(default_factory=list)
    start_time: datetime | None = None
    sound_chunks: int = 0
    damage: str = ""


def read(path: Path, options: SourceOptions) -> Recording:
    """A damaged file is read as far as the damage."""
    survey = _survey(path)
    number, notes = _choose(path.name, survey, options)
    stream = survey.streams[number]
    check_limit(path.name, "channels", stream.width, MAX_SIGNALS)
    described = stream.channels if len(stream.channels) == stream.width else []
    kind = "EEG" if stream.kind.lower() == "eeg" else ""
    channels = [
        replace(channel, kind=channel.kind or kind)
        for channel in described or [Channel("", rate_hz=stream.rate_hz)] * stream.width
    ]
    if _is_named(stream, options):
        labels = unique_labels([channel.label for channel in channels])
        channels = [
            replace(c, label=f"{stream.name}/{label}")
            for c, label in zip(channels, labels, strict=True)
        ]
    if survey.damage:
        notes.append(f"The file is damaged ({survey.damage}); what comes before that is read.")
    markers = _markers(survey)

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        return on_sample_clock(_rows(path, survey, number, list(columns), deque(markers)), rate_hz)

    return Recording(channels, blocks, start_time=survey.start_time, notes=notes)


def _survey(path: Path) -> _Survey:
    survey = _Survey()
    marked = 0
    try:
        with closing(xdf.chunks(path)) as chunks:
            for tag, number, content in chunks:
                stream = survey.streams.get(number)
                if tag == xdf.FILE_HEADER:
                    with suppress(ValueError):
                        stated = xdf.parse_xml(path.name, content).findtext("datetime") or ""
                        survey.start_time = datetime.fromisoformat(stated)
                elif tag == xdf.STREAM_HEADER and stream is None:
                    survey.streams[number] = xdf.parse_stream(path.name, content)
                    check_limit(path.name, "streams", len(survey.streams), MAX_SIGNALS)
                elif tag == xdf.CLOCK_OFFSET and stream and len(content) == 16:
                    time_s, offset_s = struct.unpack("<dd", content)
                    if abs(time_s) + abs(offset_s) < 1e18:
                        stream.offsets.append((survey.sound_chunks, time_s, offset_s))
                elif tag == xdf.SAMPLES and stream:
                    count = xdf.sample_count(content)
                    if _holds_markers(stream):
                        marked += count
                        check_limit(path.name, "markers", marked, MAX_MARKERS)
                        texts = xdf.parse_texts(stream, content)
                        survey.texts.append((number, survey.sound_chunks, *texts))
                    stream.samples += count
                survey.sound_chunks += 1
    except DamagedError as error:
        survey.damage = str(error)
    return survey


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
                f"{name}: it is damaged before any EEG: {survey.damage}. Copy it again."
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


def _markers(survey: _Survey) -> list[tuple[float, str]]:
    clocks = {number: Clock(stream) for number, stream in survey.streams.items()}
    markers: list[tuple[float, str]] = []
    for number, chunk, stamps, texts in survey.texts:
        markers += zip(clocks[number].convert(chunk, stamps)[1].tolist(), texts, strict=True)
    return sorted((marker for marker in markers if marker[1]), key=lambda marker: marker[0])


def _rows(
    path: Path, survey: _Survey, number: int, columns: list[int], markers: deque[tuple[float, str]]
) -> Generator[Rows, None, None]:
    stream = survey.streams[number]
    clock = Clock(stream)
    with closing(xdf.chunks(path)) as chunks:
        try:
            for chunk, (tag, owner, content) in enumerate(islice(chunks, survey.sound_chunks)):
                if tag != xdf.SAMPLES or owner != number or not xdf.sample_count(content):
                    continue
                stamps, data = xdf.parse_numbers(stream, content)
                steady_s, shared_s = clock.convert(chunk, stamps)
                marks = []
                while markers and markers[0][0] <= shared_s[-1]:
                    time_s, text = markers.popleft()
                    row = int(np.argmax(shared_s >= time_s))
                    marks.append(Mark(row, text, float(shared_s[row]) - time_s))
                yield Rows(data[:, columns], steady_s, marks)
        except DamagedError as error:
            raise InputError(
                f"{path.name}: it is damaged part-way: {error}. Copy it again."
            ) from error
