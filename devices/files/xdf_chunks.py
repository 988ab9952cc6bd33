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
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from devices.channels import Channel
from devices.files.limits import MAX_HEADER_BYTES, MAX_RECORD_BYTES, MAX_SIGNALS, check_limit
from devices.files.recording import BLOCK_BYTES
from devices.protocol import InputError
from devices.stream_xml import described_channels, field_text, parse_info
from devices.text import decode_field

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY = 1, 2, 3, 4, 5
DAMAGE = -1  # no tag of the format: it stands for bytes that were passed over
_BOUNDARY_SIGNATURE = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_MOST_DAMAGED_PLACES = 1000
_TYPES = {
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
    "float32": "<f4",
    "double64": "<f8",
}


class DamagedError(Exception):
    """A chunk cannot be read."""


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
    """Each chunk's tag, its stream's number and the rest of its bytes.

    Damage gives the tag DAMAGE with the cause. Reading then resumes at the next boundary chunk,
    which recorders write every few seconds for that purpose.
    """
    with path.open("rb") as plain:
        zipped = plain.peek(2)[:2] == b"\x1f\x8b"
        file = cast(IO[bytes], gzip.GzipFile(fileobj=plain)) if zipped else plain
        try:
            if file.read(4) != b"XDF:":
                raise InputError(
                    f"{path.name}: not an XDF file, whatever its name says. Export it again."
                )
            for _ in range(_MOST_DAMAGED_PLACES):
                if not (yield from _chunks_up_to_damage(file)) or not _find_boundary(file):
                    break
        except (EOFError, zlib.error, gzip.BadGzipFile):
            yield DAMAGE, 0, b"its compression is broken"


def _chunks_up_to_damage(file: IO[bytes]) -> Generator[tuple[int, int, bytes], None, bool]:
    """Returns whether there was damage, and then leaves the file where the search should start.

    That is inside the chunk before, because a wrong size in that one only shows afterwards.
    """
    search_from = file.tell()
    try:
        while first_byte := file.read(1):
            size, _ = _count(first_byte + file.read(min(first_byte[0], 8)), 0)
            if size > MAX_RECORD_BYTES:
                raise DamagedError(
                    f"a chunk promises {size:,} bytes, above the limit of {MAX_RECORD_BYTES:,}"
                )
            start, content = file.tell(), file.read(size)
            if len(content) < max(size, 2):
                raise DamagedError("it is cut short")
            tag = int.from_bytes(content[:2], "little")
            search_from = start + (2 + len(_BOUNDARY_SIGNATURE) if tag == BOUNDARY else 0)
            if tag == FILE_HEADER:
                yield tag, 0, content[2:]
            else:
                yield tag, int.from_bytes(content[2:6], "little"), content[6:]
    except DamagedError as error:
        yield DAMAGE, 0, str(error).encode()
        file.seek(search_from)
        return True
    return False


def _find_boundary(file: IO[bytes]) -> bool:
    """Move to just after the next boundary chunk; False if there is none."""
    tail = b""
    while block := file.read(BLOCK_BYTES):
        window = tail + block
        if (at := window.find(_BOUNDARY_SIGNATURE)) >= 0:
            file.seek(file.tell() - len(window) + at + len(_BOUNDARY_SIGNATURE))
            return True
        tail = window[-len(_BOUNDARY_SIGNATURE) :]
    return False


def parse_xml(name: str, content: bytes) -> Element:
    """The XML of a header."""
    check_limit(name, "bytes of header", len(content), MAX_HEADER_BYTES)
    try:
        return parse_info(decode_field(content))
    except ValueError:
        raise DamagedError("a header is not well-formed XML") from None


def parse_stream(name: str, content: bytes) -> Stream:
    """Read a stream's header."""
    info = parse_xml(name, content)
    try:
        width = int(field_text(info, "channel_count"))
        rate_hz = float(field_text(info, "nominal_srate") or 0)
    except ValueError:
        width, rate_hz = -1, 0.0
    code = field_text(info, "channel_format")
    if not 0 <= width < 2**31 or not 0 <= rate_hz < math.inf or code not in (*_TYPES, "string"):
        raise DamagedError("a stream's header lacks its channel count, rate or format")
    channels = described_channels(info) if width <= MAX_SIGNALS else []
    dtype = np.dtype(_TYPES[code]) if code in _TYPES else None
    return Stream(
        field_text(info, "name"), field_text(info, "type"), rate_hz, width, dtype, channels
    )


def sample_count(stream: Stream, content: bytes) -> int:
    """How many samples a chunk holds. Each takes a byte, perhaps a stamp, and its values."""
    count, at = _count(content, 0)
    stamp_bytes = len(content) - at - count * (1 + _sample_bytes(stream))
    numbers_fit = stream.dtype is None or (stamp_bytes % 8 == 0 and stamp_bytes <= 8 * count)
    if stamp_bytes < 0 or not numbers_fit:
        raise DamagedError("a chunk's size does not fit its samples")
    return count


def _sample_bytes(stream: Stream) -> int:
    return 0 if stream.dtype is None else stream.width * stream.dtype.itemsize


def parse_numbers(stream: Stream, content: bytes) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """A chunk's stamps, NaN where one is left to be deduced, and its samples × channels."""
    count, at = sample_count(stream, content), _count(content, 0)[1]
    dtype, size = stream.dtype or np.dtype("u1"), _sample_bytes(stream)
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


def parse_texts(stream: Stream, content: bytes) -> tuple[NDArray[np.float64], list[bytes]]:
    """A chunk's stamps, and each of its samples as one text, not yet decoded."""
    if stream.dtype is not None:
        numbers_at, numbers = parse_numbers(stream, content)
        return numbers_at, [" ".join(f"{n:g}" for n in row).encode() for row in numbers.tolist()]
    count, at = _count(content, 0)
    stamps, texts = [], []
    for _ in range(count):
        stamp, at = _stamp(content, at)
        words = []
        for _ in range(stream.width):
            length, at = _count(content, at)
            words.append(content[at : at + length])
            at += length
        stamps.append(stamp)
        texts.append(b" ".join(words).strip())
    return np.array(stamps), texts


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
