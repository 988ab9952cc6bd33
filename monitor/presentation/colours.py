"""Colours that mean the same on the screen and on paper."""

from monitor.settings.keys import Priority

# Red, yellow and cyan mean alarms and nothing else, so the spectrogram does without them too.
ALARM: dict[Priority, str] = {"high": "#f5222d", "medium": "#ffd60a", "low": "#22d3ee"}
MARKS: dict[Priority, str] = {"high": "!!!", "medium": "!!", "low": "!"}
SPECTRUM = ("#08061c", "#28146b", "#2f43c4", "#1d8a68", "#56cc4e", "#d2f5bc", "#ffffff")
