"""The raw EEG, live or at a moment under review."""

import math
from dataclasses import dataclass

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QWidget

from monitor.engine.results import RATE_HZ, Event
from monitor.presentation import words
from monitor.presentation.history import History
from monitor.presentation.montages import Montage
from monitor.presentation.series import Values
from monitor.presentation.traces import DisplayFilter
from monitor.ui import theme
from monitor.ui.bars import Handlers, command_button
from monitor.ui.controls import column, row
from monitor.ui.painting import Painted, panel, paragraph, text
from monitor.ui.plots.eeg import EegView
from monitor.ui.plots.page import SHADES, Page

_RECALLED = {"depth": "Depth {}", "suppression_ratio": "suppression {}%", "quality": "quality {}"}


@dataclass(frozen=True)
class Display:
    """How the EEG is to be drawn."""

    montage: Montage
    band: DisplayFilter
    gain_uv: float
    length_s: int


@dataclass(frozen=True)
class _Traces:
    """Equal for as long as what it has given stays true, so that nothing is redrawn for nothing."""

    history: History
    display: Display
    stored_until_s: int | None = None  # None for the EEG as it arrives

    def __call__(self, first: int, last: int) -> Values:
        montage, band = self.display.montage, self.display.band
        if self.stored_until_s is None:
            return self.history.recent.traces(montage, band, first, last)
        start_s = self.stored_until_s - self.display.length_s
        traces = self.history.store.traces(montage, band, start_s, self.stored_until_s)
        return traces[:, first - start_s * RATE_HZ : last - start_s * RATE_HZ]


class Caption(Painted[tuple[str, str]]):
    """Says that this is the past, and what the numbers were then."""

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        title, numbers = self.view
        panel(painter, box, 6 * u, theme.ACCENT)
        box.adjust(12 * u, 0, -8 * u, 0)
        if box.width() > 480 * u:
            box.adjust(text(painter, box, title, 19 * u, bold=True) + 16 * u, 0, 0, 0)
            paragraph(painter, box, numbers, 15 * u, theme.TEXT)
        else:
            text(painter, box.adjusted(0, 0, 0, -18 * u), title, 17 * u, bold=True)
            text(painter, box.adjusted(0, 22 * u, 0, 0), numbers, 13 * u)


class EegPanel(QWidget):
    """The traces and, during a review, the bar that leads back."""

    def __init__(self, handlers: Handlers, live: bool) -> None:
        super().__init__()
        self.view = EegView()
        self.caption = Caption(("", ""))
        self.earlier, self.later, self.back = (
            command_button(name, handlers) for name in ("earlier", "later", "back")
        )
        self.back.setProperty("role", "bright")
        if not live:
            self.back.setText("Back to replay")
        self.review_bar = QWidget()
        self.review_bar.setLayout(row((self.caption, 1), self.earlier, self.later, self.back))
        self.setLayout(column(self.review_bar, (self.view, 1), gap=4))
        self.review_bar.hide()

    def show_nothing(self) -> None:
        """Before the source is found."""
        self.review_bar.hide()
        self.view.present(None)

    def show_live(self, history: History, display: Display, notice: str) -> None:
        """Sweep on to the newest sample."""
        self.review_bar.hide()
        recent = history.recent
        now_s = recent.end / recent.rate_hz
        events = _events(history, now_s - display.length_s, now_s)
        traces = _Traces(history, display)
        self._present(display, traces, recent.rate_hz, recent.end, events, None, notice)

    def show_moment(self, history: History, display: Display, time_s: float) -> None:
        """A still page around this time."""
        self.review_bar.show()
        newest_s = history.latest.time_s if history.latest else 0
        stop_s = min(max(round(time_s + display.length_s / 2), display.length_s), newest_s)
        start_s = stop_s - display.length_s
        recalled = [
            form.format(words.number(name, value))
            for name, form in _RECALLED.items()
            if math.isfinite(value := history.value(name, time_s))
        ]
        self.caption.present((f"REVIEW {history.when(time_s)}", ", ".join(recalled)))
        most = max(2, round(self.view.width() / theme.unit(self) / 130))
        ticks = tuple(history.ticks(max(start_s, 0), stop_s, most))
        notice = "" if history.store.has(start_s, stop_s) else "This EEG is no longer kept"
        traces, events = _Traces(history, display, stop_s), _events(history, start_s, stop_s)
        self._present(display, traces, RATE_HZ, stop_s * RATE_HZ, events, ticks, notice)

    def _present(
        self,
        display: Display,
        traces: _Traces,
        rate_hz: float,
        end: int,
        events: tuple[Event, ...],
        ticks: tuple[tuple[float, str], ...] | None,
        notice: str,
    ) -> None:
        labels = tuple(trace.label for trace in display.montage.rows)
        length_s, gain_uv = display.length_s, display.gain_uv
        self.view.present(
            Page(labels, traces, rate_hz, length_s, gain_uv, end, events, ticks, notice)
        )


def _events(history: History, start_s: float, stop_s: float) -> tuple[Event, ...]:
    """Stripped of the details that change while an event lasts but are not drawn."""
    found = (event for kind in SHADES for event in history.log.events(kind, start_s, stop_s))
    return tuple(Event(e.type, e.onset_s, e.duration_s, 0.0, text=e.text) for e in found)
