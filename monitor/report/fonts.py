"""Fonts for users' own text. Letters that DejaVu Sans lacks come from this computer's fonts."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager, get_font
from matplotlib.ft2font import FT2Font

USUAL = "DejaVu Sans"
_MM_PER_POINT = 25.4 / 72


class Lettering:
    """Chooses the fonts of one document, and remembers the letters that no font has."""

    def __init__(self) -> None:
        self.missing: set[str] = set()
        self._borrowed: set[str] = set()

    @property
    def all_truetype(self) -> bool:
        """Whether every font can be embedded as TrueType, which keeps the text searchable."""
        return all(map(_is_truetype, self._borrowed))

    def spelled(self, words: str) -> str:
        """These words, with a code such as [U+9EBB] for any letter that cannot be drawn."""
        missing = {letter for letter in words if _font_with(letter) is None}
        self.missing |= missing
        return "".join(f"[U+{ord(c):04X}]" if c in missing else c for c in words)

    def families(self, words: str) -> list[str]:
        """The font families that draw these words."""
        paths = sorted({path for c in words if (path := _font_with(c))} - {_usual_path("normal")})
        self._borrowed.update(paths)
        return [USUAL, *map(_family, paths)]


def width_mm(words: str, size: float, weight: str = "normal") -> float:
    """How much room these words need."""
    return sum(_advance_em(letter, weight) for letter in words) * size * _MM_PER_POINT


def wrapped(words: str, size: float, room_mm: float, weight: str = "normal") -> list[str]:
    """Lines that fit, broken at spaces where there are any."""
    lines, line, used_mm = [], "", 0.0
    for letter in words:
        used_mm += width_mm(letter, size, weight)
        if used_mm > room_mm and line and letter != " ":
            full, _, line = line.rpartition(" ") if " " in line else (line, "", "")
            lines.append(full)
            used_mm = width_mm(line + letter, size, weight)
        line += letter
    return [*lines, line]


@cache
def _advance_em(letter: str, weight: str) -> float:
    path = _font_with(letter)
    font = get_font(_usual_path(weight) if path in (None, _usual_path("normal")) else path)
    font.set_size(100, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100 if path else 1.0


@cache
def _usual_path(weight: str) -> str:
    return str(findfont(FontProperties(family=USUAL, weight=weight)))


@cache
def _font_with(letter: str) -> str | None:
    if get_font(_usual_path("normal")).get_char_index(ord(letter)):
        return _usual_path("normal")
    for path in _system_fonts():
        with suppress(OSError, RuntimeError, ValueError):
            if (font := get_font(path)).scalable and font.get_char_index(ord(letter)):
                return path
    return None


@cache
def _system_fonts() -> list[str]:
    """The plainest first. Colour emoji and "last resort" placeholders are of no use on paper."""

    def fanciness(path: str) -> tuple[bool, bool, str]:
        name = Path(path).name.lower()
        styled = any(
            word in name for word in ("bold", "italic", "oblique", "light", "thin", "black")
        )
        return styled, "serif" in name or "mono" in name, name

    useless = ("lastresort", "emoji")
    paths = (p for p in findSystemFonts() if not any(word in p.lower() for word in useless))
    return sorted(paths, key=fanciness)


@cache
def _family(path: str) -> str:
    fontManager.addfont(path)  # Matplotlib's own list may be older than the font.
    return FT2Font(path).family_name


def _is_truetype(path: str) -> bool:
    """An OpenType font with PostScript outlines starts with OTTO, also within a collection."""
    with open(path, "rb") as file:
        header = file.read(16)
        file.seek(int.from_bytes(header[12:]) if header.startswith(b"ttcf") else 0)
        return file.read(4) != b"OTTO"
