"""Text as people's programs save it: any common encoding, any line ending."""

import codecs
import re

from devices.protocol import InputError

SAMPLE_BYTES = 1 << 16  # an encoding is judged from this much

# UTF-32's marks first: the little-endian one begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")


def text_encoding(opening: bytes) -> str | None:
    """The codec for a file that begins with these bytes; None if it is not text."""
    opening = opening[:SAMPLE_BYTES]
    encoding = next((name for mark, name in _MARKS if opening.startswith(mark)), None)
    encoding = encoding or _unmarked_encoding(opening)
    # A crash leaves zeros at the end of a file that was being written.
    text = opening.decode(encoding, errors="replace").rstrip("\0")
    return None if _BINARY.search(text) or (len(opening) > 4 and not text) else encoding


def decode_text(data: bytes, name: str) -> str:
    """A whole text file, with no byte-order mark and with "\\n" ending its lines."""
    encoding = text_encoding(data)
    if encoding is None:
        raise InputError(f"{name}: this is not a text file. Save it as plain text in UTF-8.")
    text = decode_field(data) if encoding == "utf-8" else data.decode(encoding, errors="replace")
    return text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def decode_field(data: bytes) -> str:
    """A field of a binary header: UTF-8 if it can be, else the Western Windows code page."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def one_line(text: str, longest: int = 80) -> str:
    """A file's or a stream's text made fit for a label: no control characters, no padding."""
    return " ".join("".join(c if c.isprintable() else " " for c in text[:4096]).split())[:longest]


def _unmarked_encoding(opening: bytes) -> str:
    even_zeros, odd_zeros = (opening.rstrip(b"\0")[start::2].count(0) for start in (0, 1))
    if max(even_zeros, odd_zeros) > len(opening.rstrip(b"\0")) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        # Incremental, because the sample may end inside a character.
        codecs.getincrementaldecoder("utf-8")().decode(opening, len(opening) < SAMPLE_BYTES)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
