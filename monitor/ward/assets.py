"""The files of the page. Its colours, fixed wording and tones are made from the dashboard's."""

import html
import io
import wave
from dataclasses import dataclass
from pathlib import Path
from string import Template

import numpy as np

from monitor.alarms.model import Kind
from monitor.outputs.tones import SOUND_RATE_HZ, burst
from monitor.presentation import colours, words

_FOLDER = Path(__file__).with_name("page")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_THEME = "BACKGROUND PANEL CONTROL GRID FAINT MUTED TEXT ACCENT DEPTH SUPPRESSION SEIZURE OTHER"
_TONE_REST_S = 6.0


@dataclass(frozen=True)
class Asset:
    """A file that the server holds in memory."""

    body: bytes
    content_type: str


def load_assets() -> dict[str, Asset]:
    """Every file that the server gives out, by name. No request ever reaches the file system."""
    assets = {
        path.name: Asset(path.read_bytes(), _TYPES[path.suffix])
        for path in _FOLDER.iterdir()
        if path.suffix in _TYPES
    }
    assets["index.html"] = Asset(_worded(assets["index.html"].body), "text/html")
    assets["theme.css"] = Asset(_theme(), "text/css")
    assets["physiological.wav"] = Asset(_tone("physiological"), "audio/wav")
    assets["technical.wav"] = Asset(_tone("technical"), "audio/wav")
    return assets


def _worded(page: bytes) -> bytes:
    values = {
        "disclaimer": words.DISCLAIMER,
        "caution": words.CAUTION,
        "no_value": words.NO_VALUE,
        "target_low": words.TARGET_DEPTH[0],
        "target_high": words.TARGET_DEPTH[1],
        **{f"mark_{priority}": mark for priority, mark in colours.MARKS.items()},
    }
    escaped = {name: html.escape(str(value)) for name, value in values.items()}
    return Template(page.decode()).substitute(escaped).encode()


def _theme() -> bytes:
    variables = [(name.lower(), getattr(colours, name)) for name in _THEME.split()]
    lines = (f"  --{name}: {colour};\n" for name, colour in (*variables, *colours.ALARM.items()))
    return f":root {{\n{''.join(lines)}}}\n".encode()


def _tone(kind: Kind) -> bytes:
    """The bedside's high-priority burst and the rest after it, to be played in a loop."""
    sound = np.pad(burst("high", kind), (0, round(_TONE_REST_S * SOUND_RATE_HZ)))
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(SOUND_RATE_HZ)
        file.writeframes((sound * 32767).astype(np.int16).tobytes())
    return buffer.getvalue()
