"""The chunks of an XDF file, one at a time.

The parser is ours because pyxdf holds a whole file in memory and trusts the sizes in it.
"""

import gzip
import math
import struct
import zlib
from collections.abc import Generator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, cast
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from devices.channels import Channel
from devices.files.limits import MAX_HEADER_BYTES, MAX_RECORD_BYTES, check_limit
from devices.protocol import InputError
from devices.text import decode_field, one_line

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET = 1, 2, 3, 4
_TYPES = {
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
    "float32": "<f4",
    "double64": "<f8",
}


class DamagedError(Exception):
    """The file cannot be read beyond this point."""


@dataclass
class Stream:
    """A stream's header, and what a first pass over the file finds of it."""

    name: str
    kind: str
    rate_hz: float
    width: int
    dtype: np.dtype[Any] | None  # None for strings
    channels: list[Channel]
    samples: int = 0
    offsets: list[tuple[int, float, float]] = field(default_factory=list)  # chunk, time, offset


def chunks(path: Path) -> Generator[tuple[int, int, bytes], None, None]:
    """Each chunk's tag, its stream's number and the rest of its bytes."""
    with path.open("rb") as plain:
        zipped = plain.peek(2)[:2] == b"\x1f\x8b"
        file = cast(IO[bytes], gzip.GzipFile(fileobj=plain)) if zipped else plain
        try:
            if file.read(4) != b"XDF:":
                raise InputError(
                    f"{path.name}: not an XDF file, whatever its name says. Export it again."
                )
            while lead := file.read(1):
                size, _ = _count(lead + file.read(min(lead[0], 8)), 0)
                if size > MAX_RECORD_BYTES:
                    raise DamagedError(
                        f"a chunk promises {size:,} bytes, above the limit of {MAX_RECORD_BYTES:,}"
                    )
                content = file.read(size)
                if len(content) < max(size, 2):
                    raise DamagedError("it is cut short")
                tag = int.from_bytes(content[:2], "little")
                if tag == FILE_HEADER:
                    yield tag, 0, content[2:]
                else:
                    yield tag, int.from_bytes(content[2:6], "little"), content[6:]
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise DamagedError("its compression is broken") from error


def parse_xml(name: str, content: bytes) -> ElementTree.Element:
    """A header. XDF has no use for a document type, whose entities could swell without bound."""
    check_limit(name, "bytes of header", len(content), MAX_HEADER_BYTES)
    try:
        if b"<!DOCTYPE" not in content:
            return ElementTree.fromstring(decode_field(content).replace("\0", ""))
    except (ElementTree.ParseError, ValueError):
        pass
    raise DamagedError("a header is not well-formed XML")


def parse_stream(name: str, content: bytes) -> Stream:
    """Read a stream's header."""
    info = parse_xml(name, content)
    try:
        width, rate_hz = int(_text(info, "channel_count")), float(_text(info, "nominal_srate") or 0)
    except ValueError:
        width, rate_hz = -1, 0.0
    code = _text(info, "channel_format")
    if not 0 <= width < 2**31 or not 0 <= rate_hz < math.inf or code not in (*_TYPES, "string"):
        raise DamagedError("a stream's header lacks its channel count, rate or format")
    channels = [
        Channel(
            _text(entry, "label") or _text(entry, "name"),
            _text(entry, "type"),
            _text(entry, "unit"),
            rate_hz,
        )
        for entry in info.iterfind("desc/channels/channel")
    ]
    dtype = np.dtype(_TYPES[code]) if code in _TYPES else None
    return Stream(_text(info, "name"), _text(info, "type"), rate_hz, width, dtype, channels)


def sample_count(content: bytes) -> int:
    """How many samples a chunk holds."""
    count, _ = _count(content, 0)
    if count > len(content):
        raise DamagedError("a chunk promises more samples than it holds")
    return count


def parse_numbers(stream: Stream, content: bytes) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """A chunk's stamps, NaN where one is left to be deduced, and its samples × channels."""
    count, at = _count(content, 0)
    dtype = stream.dtype or np.dtype("u1")
    size = stream.width * dtype.itemsize
    if not count * (size + 1) <= len(content) - at <= count * (size + 9):
        raise DamagedError("a chunk's size does not fit its samples")
    raw = np.frombuffer(content, np.uint8)
    if len(content) - at == count * (size + 9):
        rows = raw[at:].reshape(count, size + 9)
        return rows[:, 1:9].copy().view("<f8")[:, 0], rows[:, 9:].copy().view(dtype)
    stamps, values = [], []
    for _ in range(count):
        stamp, at = _stamp(content, at)
        stamps.append(stamp)
        values.append(content[at : at + size])
        at += size
    if at != len(content):
        raise DamagedError("a chunk's size does not fit its samples")
    return np.array(stamps), np.frombuffer(b"".join(values), dtype).reshape(count, stream.width)


def parse_texts(stream: Stream, content: bytes) -> tuple[NDArray[np.float64], list[str]]:
    """A chunk's stamps, and each of its samples as one text."""
    if stream.dtype is not None:
        numbers_at, numbers = parse_numbers(stream, content)
        return numbers_at, [" ".join(f"{n:g}" for n in row) for row in numbers.tolist()]
    count, at = _count(content, 0)
    stamps, texts = [], []
    for _ in range(count):
        stamp, at = _stamp(content, at)
        words = []
        for _ in range(stream.width):
            length, at = _count(content, at)
            words.append(decode_field(content[at : at + length]))
            at += length
        stamps.append(stamp)
        texts.append(" ".join(words).strip())
    return np.array(stamps), texts


def _text(element: ElementTree.Element, tag: str) -> str:
    return one_line(element.findtext(tag) or "")


def _count(content: bytes, at: int) -> tuple[int, int]:
    """A count is one byte that gives its width, then the number."""
    if at >= len(content) or content[at] not in (1, 4, 8) or at + content[at] >= len(content):
        raise DamagedError("it is cut short or garbled")
    stop = at + 1 + content[at]
    return int.from_bytes(content[at + 1 : stop], "little"), stop


def _stamp(content: bytes, at: int) -> tuple[float, int]:
    if content[at : at + 1] == b"\0":
        return math.nan, at + 1
    if at + 9 > len(content):
        raise DamagedError("a chunk's size does not fit its samples")
    return struct.unpack_from("<d", content, at + 1)[0], at + 9
