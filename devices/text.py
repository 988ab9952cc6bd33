"""Text as people's programs save it: any common encoding, any line ending."""

import codecs
import re
from itertools import islice

from devices.protocol import InputError

SAMPLE_BYTES = 1 << 16  # An encoding is judged from this many bytes.

# UTF-32's marks first: the little-endian one begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")

# Windows programs save text in the local code page and do not say which one that is.
_CODE_PAGES = {"cp1252": "Western", "cp1251": "Cyrillic", "gbk": "Chinese", "cp932": "Japanese"}
_NOT_ASCII_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][\x40-\x7e\x80-\xff]*")
_WESTERN = re.compile(r"[ -~À-ÿœ\xa0µ°²³±§«»¿¡ªº£€–—‘’“”…•©®·]*")
_CYRILLIC_WORD = re.compile(r"[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ]+|мкВ|мВ")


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
    if encoding == "utf-8" or encoding in _CODE_PAGES:
        encoding = field_encoding(data)
    text = data.decode(encoding, errors="replace")
    return text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def decode_field(data: bytes) -> str:
    """A field of a binary header, in whatever encoding suits it best."""
    return data.decode(field_encoding(data), errors="replace")


def field_encoding(data: bytes) -> str:
    """UTF-8 if the bytes allow it, else the code page in which they read most like words."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def encoding_notes(encoding: str) -> list[str]:
    """A warning for marker text whose code page had to be guessed."""
    if encoding not in _CODE_PAGES:
        return []
    return [
        f"Its text is not in UTF-8, and was read as {_CODE_PAGES[encoding]} ({encoding}). "
        "If the markers look garbled, export it again in UTF-8."
    ]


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
        # Every code page has the same control characters, so a binary file needs no slow guess.
        binary = _BINARY.search(opening.rstrip(b"\0").decode("latin-1"))
        return "latin-1" if binary else _code_page(opening)
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Short texts defeat statistical detectors, so each word is held to its script's spelling."""
    words = {word[0][:200] for word in islice(_NOT_ASCII_WORD.finditer(data), 2000)}
    return max(_CODE_PAGES, key=lambda page: sum(_is_word_in(page, word) for word in words))


def _is_word_in(code_page: str, word: bytes) -> bool:
    try:
        text = word.decode(code_page)
    except UnicodeDecodeError:
        return False
    letters = [c for c in text if not c.isascii()]
    if code_page == "cp1252":  # Accented letters are few, and come among plain ones.
        crowded = re.search(r"[À-ÿ]{3}|^[^ -~]{2,}$", text)
        return bool(_WESTERN.fullmatch(text)) and not crowded
    if code_page == "cp1251":
        parts = re.findall(r"[^ -@\[-`{-~\xa0«»–—…№“”]+", text)
        return bool(parts) and all(map(_CYRILLIC_WORD.fullmatch, parts))
    codes = [c.encode(code_page) for c in letters]
    if code_page == "gbk":  # punctuation, Greek, and the 6,763 characters of GB 2312
        return all(len(c) == 2 and 0xA1 <= c[0] <= 0xF7 and c[1] >= 0xA1 for c in codes)
    return all(len(c) == 2 and c[0] <= 0x9F for c in codes)  # kana and the usual kanji
