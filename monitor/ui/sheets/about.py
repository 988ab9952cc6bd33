"""What depth means, and the help."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QGridLayout

from monitor.presentation.words import CAUTION, DISCLAIMER, duration
from monitor.support.terminal import printable
from monitor.ui.commands import COMMANDS
from monitor.ui.controls import column, label, scrolling, spaced
from monitor.ui.feed import Feed
from monitor.ui.notices import Notice
from monitor.ui.sheets.sheet import Sheet

_SCALE = (
    "Above 80 awake, 60–80 sedated, 40–60 general anaesthesia, below 40 deep, 0 isoelectric. "
    "The number is hollow when the signal is doubtful, and withheld when it is bad."
)
_SHADING = (
    "Suppression is shaded blue, seizures purple, and artefacts are hatched. Positive is up. "
    "Left is blue and right is green. Tap a trend to see the EEG behind it, and a number to add "
    "or remove its trend."
)
_REVIEW_KEYS = (
    "Under Review, Page Up and Page Down step through the events. Y confirms, X rejects, "
    "U undoes, and Insert marks the start and then the end of a missed seizure."
)


class DepthSheet(Sheet):
    """The caution that is one tap from the depth number."""

    tall = False

    def __init__(self, feed: Feed) -> None:
        super().__init__("About depth")
        parts = [label(CAUTION, "problem", wrap=True), label(_SCALE, wrap=True)]
        if feed.history and (reading := feed.reading) and reading.lead is not None:
            channel = printable(feed.history.info.labels[reading.lead])
            parts.append(label(f"Depth now comes from {channel}.", "muted", wrap=True))
        self.fill(*parts)


class HelpSheet(Sheet):
    """The notices in full, what is known of the source, and every key."""

    width_px = 420

    def __init__(self, feed: Feed, notices: Sequence[Notice]) -> None:
        super().__init__("Help")
        keys = spaced(QGridLayout(), 5)
        for line, command in enumerate(COMMANDS.values()):
            keys.addWidget(label(command.keys[0], "heading"), line, 0)
            keys.addWidget(label(command.help, wrap=True), line, 1)
        keys.setColumnStretch(1, 1)
        parts = column(
            *([label("Notices", "heading")] if notices else []),
            *(label(f"{n.text}.", "problem" * n.grave, wrap=True) for n in notices),
            label("Source", "heading"),
            label("\n".join(map(printable, _source(feed))), wrap=True),
            label("Raw EEG", "heading"),
            label(_SHADING, wrap=True),
            label("Keys", "heading"),
            keys,
            label(_REVIEW_KEYS, wrap=True),
            label(f"{DISCLAIMER}.", "muted"),
            None,
            gap=8,
        )
        self.fill((scrolling(parts), 1))


def _source(feed: Feed) -> list[str]:
    info, path = feed.monitor.info, feed.case.session_path
    if info is None:
        return [f"{feed.case.request.source}: not found yet."]
    length = f", {duration(info.duration_s)}" if info.duration_s else ""
    lines = [f"{info.name}: {info.rate_hz:g} Hz{length}. {', '.join(info.labels)}.", *info.notes]
    return [*lines, feed.origin.sentence, *([f"Recorded in {path}"] if path else [])]
