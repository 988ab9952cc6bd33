"""The raw EEG, live or at a moment under review."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QWidget

from monitor.engine.results import RATE_HZ, Event
from monitor.presentation import words
from monitor.presentation.history import History
from monitor.presentation.montages import Montage
from monitor.presentation.scales import AutoGain, fitting_gain_uv
from monitor.presentation.sensors import Problem
from monitor.presentation.series import Values
from monitor.presentation.traces import DisplayFilter
from monitor.support.terminal import printable
from monitor.ui import theme
from monitor.ui.bars import Handlers, command_button
from monitor.ui.controls import column, row
from monitor.ui.painting import Painted, panel, paragraph, text
from monitor.ui.plots.eeg import EegView
from monitor.ui.plots.page import SHADES, BadRow, Page

_RECALLED = {"depth": "depth {}", "suppression_ratio": "suppression {}%", "quality": "quality {}"}
_LATEST_DETECTION_S = 60  # A short seizure may be detected this long after it has ended.


@dataclass(frozen=True)
class Display:
    """How the EEG is to be drawn."""

    montage: Montage
    band: DisplayFilter
    gain_uv: int
    length_s: int
    automatic_gain: bool = False  # Whether the gain may fall below `gain_uv`.


@dataclass(frozen=True)
class _Traces:
    """Equal for as long as what it has given stays true, so that nothing is redrawn for nothing."""

    history: History
    display: Display
    stored_until_s: int | None = None  # None stands for the EEG as it arrives.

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
        self._auto_gain, self._gain_uv = AutoGain(), 0
        self._judged: object = None

    def show_nothing(self) -> None:
        """There is no EEG to show before the source is found, or during a seek."""
        self.review_bar.hide()
        self.view.present(None)

    def show_live(
        self, history: History, display: Display, notice: str, problems: Sequence[Problem]
    ) -> None:
        """Sweep on to the newest sample."""
        self.review_bar.hide()
        recent = history.recent
        page = _page(history, display, _Traces(history, display), recent.rate_hz, recent.end)
        page = replace(page, notice=notice, bad_rows=_bad_rows(history, display.montage, problems))
        self._present(page, display, int(recent.end / recent.rate_hz), hold_s=display.length_s)

    def show_still(
        self, history: History, display: Display, start_s: int, cursor_s: float, ended: bool
    ) -> None:
        """A page from the past, with the numbers at the cursor."""
        self.review_bar.show()
        self.back.setVisible(not ended)
        stop_s = start_s + display.length_s
        recalled = [
            form.format(words.number(name, value))
            for name, form in _RECALLED.items()
            if math.isfinite(value := history.value(name, cursor_s))
        ]
        title = f"{'' if ended else 'PAST EEG '}{history.day_and_time(cursor_s)}"
        self.caption.present((title, words.sentence_case(", ".join(recalled))))
        most = max(2, round(self.view.width() / theme.unit(self) / 130))
        page = replace(
            _page(history, display, _Traces(history, display, stop_s), RATE_HZ, stop_s * RATE_HZ),
            ticks=tuple(history.ticks(max(start_s, 0), stop_s, most)),
            notice="" if history.store.has(start_s, stop_s) else "This EEG is no longer kept",
            flags=(*_flags(history, start_s, stop_s), (cursor_s, "")),
        )
        self._present(page, display, stop_s, hold_s=0)

    def _present(self, page: Page, display: Display, second: int, hold_s: int) -> None:
        """Show a page, at a lower gain if it needs one. That is judged once a second."""
        if display.automatic_gain:
            if self._judged != (judged := (page.traces, second, page.bad_rows)):
                self._judged = judged
                off = [bad.row for bad in page.bad_rows if bad.off]
                traces = np.delete(page.traces(page.end - page.samples, page.end), off, axis=0)
                seizure = any(event.type == "sz" for event in page.events)
                needed_uv = fitting_gain_uv(traces, page.rate_hz, display.gain_uv, seizure)
                self._gain_uv = self._auto_gain.follow(needed_uv, second, hold_s)
            gain_uv = max(self._gain_uv, display.gain_uv)
            page = replace(page, gain_uv=gain_uv, gain_lowered=gain_uv > display.gain_uv)
        self.view.present(page)


def _page(history: History, display: Display, traces: _Traces, rate_hz: float, end: int) -> Page:
    """Its events lack the details that change but are not drawn, so that pages compare equal."""
    stop_s, profile = end / rate_hz, history.settings.profile
    events = tuple(
        Event(e.type, e.onset_s, e.duration_s, 0.0, text=words.for_profile(e.text, profile))
        for kind in SHADES
        for e in history.log.events(kind, stop_s - display.length_s, stop_s)
    )
    labels = tuple(row.label for row in display.montage.rows)
    return Page(labels, traces, rate_hz, display.length_s, display.gain_uv, end, events)


def _bad_rows(
    history: History, montage: Montage, problems: Sequence[Problem]
) -> tuple[BadRow, ...]:
    """A trace takes the worst problem of its electrodes, and names the electrode if it has two."""
    found: dict[int, BadRow] = {}
    labels = history.info.labels
    for problem in problems:
        cause = problem.cause
        for place, trace in enumerate(montage.rows):
            if bad := [labels[c] for c in trace.electrodes if labels[c] in problem.labels]:
                named = f"{', '.join(bad)}: {cause}" if len(trace.electrodes) > 1 else cause
                found.setdefault(place, BadRow(place, printable(named), problem.state == "off"))
    return tuple(found.values())


def _flags(history: History, start_s: float, stop_s: float) -> list[tuple[float, str]]:
    flags = [(e.onset_s, printable(e.text)) for e in history.log.events("marker", start_s, stop_s)]
    for seizure in history.log.events("sz", start_s - _LATEST_DETECTION_S, stop_s):
        flags += [(seizure.onset_s, "Onset"), (seizure.detected_at_s, "Detected")]
    return [flag for flag in flags if start_s <= flag[0] <= stop_s]
