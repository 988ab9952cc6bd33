"""Colours that mean the same on the screen and on paper."""

from monitor.alarms.model import Priority

# Red, yellow and cyan mean alarms and nothing else, so the spectrogram does without them too.
ALARM: dict[Priority, str] = {"high": "#f5222d", "medium": "#ffd60a", "low": "#22d3ee"}
MARKS: dict[Priority, str] = {"high": "!!!", "medium": "!!", "low": "!"}
SPECTRUM = ("#070a1c", "#111c5e", "#2238b8", "#6f42e0", "#c35fe6", "#f4aef0", "#ffffff")
