"""Every alarm, marker and action so far."""

from collections.abc import Callable
from itertools import islice

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QListWidgetItem

from monitor.presentation.colours import ALARM, MARKS
from monitor.presentation.log import Entry
from monitor.presentation.words import for_profile
from monitor.support.terminal import clock, printable
from monitor.ui import theme
from monitor.ui.controls import button, choices, label, row
from monitor.ui.feed import Feed
from monitor.ui.sheets.sheet import Sheet

_PAGE = 100
_TIME = Qt.ItemDataRole.UserRole


class HistorySheet(Sheet):
    """Newest first. Tapping a line shows the EEG of that moment."""

    width_px = 380

    def __init__(self, feed: Feed, review: Callable[[float], object]) -> None:
        super().__init__("History")
        self._feed, self._review = feed, review
        self._most = _PAGE
        self._seen: object = None
        self.lines = choices("History", wrap=True)
        self.lines.itemClicked.connect(self._open)
        self._about = label(role="muted")
        self.older = button("Show older", self._show_older)
        self.fill((self.lines, 1), row(self._about, None, self.older))
        self.refresh()

    def refresh(self) -> None:
        log = self._feed.log
        if self._seen == (log, log.revision, self._most):
            return
        self._seen = (log, log.revision, self._most)
        bar = self.lines.verticalScrollBar()
        assert bar
        scrolled = bar.value()
        self.lines.clear()
        for entry in sorted(islice(reversed(log.entries), self._most), key=lambda e: -e.time_s):
            self.lines.addItem(self._line(entry))
        self.lines.scrollToBottom()  # This lays the lines out, so that the bar has its range.
        bar.setValue(scrolled)
        self.older.setVisible(len(log.entries) > self._most)
        self._about.setText("Tap a line to see its EEG." if log.entries else "Nothing so far.")

    def _line(self, entry: Entry) -> QListWidgetItem:
        history = self._feed.history
        when = history.day_and_time(entry.time_s) if history else clock(entry.time_s)
        what, colour = entry.what.capitalize(), theme.TEXT
        if entry.priority and entry.what in ("raised", "escalated"):
            what = f"{MARKS[entry.priority]} {entry.priority.capitalize()} alarm {entry.what}"
            colour = QColor(ALARM[entry.priority]).lighter(125).name()
        elif entry.what != "marker":
            colour = theme.MUTED
        text = (
            for_profile(entry.text, self._feed.monitor.settings.profile)
            if entry.priority
            else entry.text
        )
        line = QListWidgetItem(f"{when}   {what}\n{printable(text)}")
        line.setForeground(QColor(colour))
        line.setData(_TIME, entry.time_s)
        return line

    def _open(self, line: QListWidgetItem) -> None:
        time_s = line.data(_TIME)
        self.done.emit()
        self._review(time_s)

    def _show_older(self) -> None:
        self._most += _PAGE
