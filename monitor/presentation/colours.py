"""The colours that the dashboard, the ward page and the report share."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The splash screen needs the colours before anything slow is imported.
    from monitor.settings.keys import Priority

# The dark theme.
BACKGROUND = "#07090d"
PANEL = "#11151c"
CONTROL = "#222936"
PRESSED = "#3a455a"
GRID = "#242b38"
FAINT = "#5d687c"
MUTED = "#9aa6ba"
TEXT = "#f2f5fa"
ACCENT = "#4a63d8"
DEPTH = "#5be38c"
SUPPRESSION = "#86a2ff"
SEIZURE = "#e08cff"
OTHER = "#cfd6e4"

# Red, yellow and cyan mean alarms and nothing else, so the spectrogram does without them too.
ALARM: dict[Priority, str] = {"high": "#f5222d", "medium": "#ffd60a", "low": "#22d3ee"}
MARKS: dict[Priority, str] = {"high": "!!!", "medium": "!!", "low": "!"}
SPECTRUM = ("#08061c", "#28146b", "#2f43c4", "#1d8a68", "#56cc4e", "#d2f5bc", "#ffffff")
