"""Raw EEG. Live, it sweeps like a patient monitor's trace, so a frame redraws only a sliver."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from devices.labels import side
from monitor.engine.results import Event, EventType
from monitor.history.log import end_of
from monitor.history.series import Values
from monitor.terminal import printable
from monitor.ui import theme
from monitor.ui.painting import CENTRE, RIGHT, dimmed, panel, text, width_of

SHADES: dict[EventType, tuple[str, str]] = {
    "artifact": ("Artefact", theme.MUTED),
    "gap": ("No samples", theme.FAINT),
    "suppression": ("Suppression", theme.SUPPRESSION),
    "sz": ("Seizure", theme.SEIZURE),
}
_WIPER = 0.02  # of the page, kept blank ahead of the newest sample
_OVERLAP_ROWS = 1.5  # how far a trace may stray from its middle


@dataclass(frozen=True)
class Page:
    """What is to be drawn. A sweep wraps around; a still page runs from left to right."""

    labels: tuple[str, ...]
    traces: Callable[[int, int], Values]  # rows × samples, in µV, between two sample numbers
    rate_hz: float
    length_s: int
    gain_uv: float
    end: int  # one past the newest sample
    events: tuple[Event, ...] = ()
    ticks: tuple[tuple[float, str], ...] | None = None  # a still page has times; a sweep has none
    notice: str = ""  # across the traces, which it dims

    @property
    def samples(self) -> int:
        """Across the page."""
        return round(self.length_s * self.rate_hz)

    def pieces(self) -> Iterator[tuple[int, int, int]]:
        """The sample at the left edge, and the first and last on show, of each pass."""
        if self.ticks is not None:
            yield self.end - self.samples, self.end - self.samples, self.end
            return
        origin = self.end - self.end % self.samples
        yield origin, origin, self.end
        yield origin - self.samples, self.end - round((1 - _WIPER) * self.samples), origin


class EegView(QWidget):
    """Positive is up."""

    def __init__(self) -> None:
        super().__init__()
        self.page: Page | None = None
        self.setAccessibleName("Raw EEG")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(240, 90)

    def present(self, page: Page | None) -> None:
        """Show this, redrawing only what differs."""
        before, self.page = self.page, page
        if page == before:
            return
        if not (page and before) or replace(before, end=page.end, events=page.events) != page:
            self.update()
            return
        self._invalidate(page, before.end - 2, page.end + math.ceil(_WIPER * page.samples) + 2)
        for event in set(page.events) ^ set(before.events):
            if end_of(event, math.inf) * page.rate_hz > page.end - page.samples:
                self._invalidate(page, int(event.onset_s * page.rate_hz), page.end)

    def field(self) -> QRectF:
        """Where the traces are."""
        u = theme.unit(self)
        return QRectF(self.rect()).adjusted(
            round(70 * u), round(15 * u), -round(62 * u), -round(18 * u)
        )

    def paintEvent(self, event: QPaintEvent | None) -> None:
        u, field, page = theme.unit(self), self.field(), self.page
        dirty = QRectF(event.rect() if event else self.rect())
        with QPainter(self) as painter:
            painter.fillRect(dirty, QColor(theme.PANEL))
            if page is None:
                text(painter, QRectF(self.rect()), "No EEG yet", 20 * u, theme.FAINT, CENTRE)
                return
            if not self._with_ribbon().contains(dirty):
                _draw_scales(painter, field, page, u)
            painter.setClipRect(self._with_ribbon())
            step = field.width() / page.samples
            for origin, first, last in page.pieces():
                _shade(painter, field, page, origin, first, last, u)
            painter.setClipRect(field)
            for second in range(page.length_s + 1):
                x = min(field.left() + round(second * page.rate_hz * step), field.right() - 1)
                painter.fillRect(QRectF(x, field.top(), 1, field.height()), QColor(theme.GRID))
            for origin, first, last in page.pieces():
                first = max(first, origin + int((dirty.left() - field.left() - 4 * u) / step) - 1)
                last = min(last, origin + int((dirty.right() - field.left() + 4 * u) / step) + 2)
                if last - first > 1:
                    _draw_traces(painter, field, page, origin, first, last, u)
            if page.notice:
                _draw_notice(painter, field, page.notice, u)

    def _with_ribbon(self) -> QRectF:
        field = self.field()
        field.setTop(0)
        return field

    def _invalidate(self, page: Page, first: int, last: int) -> None:
        field = self._with_ribbon()
        if page.ticks is not None or not 0 <= last - first < page.samples:
            self.update(field.toAlignedRect())
            return
        step, margin = field.width() / page.samples, 3 * theme.unit(self)
        left = field.left() + first % page.samples * step - margin
        strip = QRectF(left, field.top(), (last - first) * step + 2 * margin, field.height())
        if strip.right() > field.right():  # the wrapped part, on its own, or Qt would join the two
            self.repaint((strip.translated(-field.width(), 0) & field).toAlignedRect())
        self.update((strip & field).toAlignedRect())


def _draw_traces(
    painter: QPainter, field: QRectF, page: Page, origin: int, first: int, last: int, u: float
) -> None:
    step, row_px = field.width() / page.samples, field.height() / len(page.labels)
    group = int(1 / step)
    if group > 2:  # keep the peaks of each pixel's worth, in groups that never shift
        first += -first % group
        last -= (last - first) % group
    traces, x = page.traces(first, last), field.left() + step * (np.arange(first, last) - origin)
    if group > 2:
        groups = traces.reshape(len(traces), -1, group)
        ends = np.stack((groups.min(axis=2), groups.max(axis=2)), axis=2)
        rising = groups[..., :1] <= groups[..., -1:]
        traces = np.where(rising, ends, ends[..., ::-1]).reshape(len(traces), -1)
        x = np.repeat(x[::group], 2) + np.tile((0, step * group / 2), groups.shape[1])
    heights = np.clip(traces / (2 * page.gain_uv), -_OVERLAP_ROWS, _OVERLAP_ROWS)
    # Wide pens are many times slower than hairlines, so weight comes from drawing twice or thrice.
    weight = u * painter.device().devicePixelRatioF()  # type: ignore[union-attr]
    shifts = ((0.0, 0.0), (0.5, 0.7), (-0.6, 0.5))[: 1 + (weight > 1.9) + (row_px > 40 * u)]
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for row, label in enumerate(page.labels):
        y = field.top() + row_px * (row + 0.5 - heights[row].astype(np.float64))
        present = np.isfinite(y)
        if not present.any():
            continue
        joined = "all" if present.all() else (present & np.roll(present, -1)).astype(np.int32)
        path = pg.arrayToQPath(x, np.where(present, y, 0.0), joined, finiteCheck=False)
        painter.setPen(QPen(QColor(theme.FAINT if page.notice else theme.TRACE[side(label)]), 0))
        for dx, dy in shifts:
            painter.drawPath(path.translated(dx, dy))
    painter.restore()


def _shade(
    painter: QPainter, field: QRectF, page: Page, origin: int, first: int, last: int, u: float
) -> None:
    """Each stretch is named in a ribbon above it, so that its colour need not be known."""
    step = field.width() / page.samples
    for event in page.events:
        onset = max(event.onset_s * page.rate_hz, origin)
        end = min(end_of(event, math.inf) * page.rate_hz, origin + page.samples)
        if min(end, last) <= max(onset, first):
            continue
        left, right = (field.left() + step * (n - origin) for n in (onset, end))
        shown = [field.left() + step * (n - origin) for n in (max(onset, first), min(end, last))]
        box = QRectF(shown[0], field.top(), shown[1] - shown[0], field.height())
        words, colour = SHADES[event.type]
        if event.type == "artifact":
            words = event.text.capitalize() or words
            painter.fillRect(box, QBrush(QColor(dimmed(colour, 0.3)), Qt.BrushStyle.BDiagPattern))
        else:
            painter.fillRect(box, QColor(dimmed(colour, 0.17)))
        box.setBottom(field.top())
        box.setTop(0)
        painter.fillRect(box, QColor(dimmed(colour, 0.45)))
        # The name stays where it was first written, and is uncovered and wiped with the trace.
        painter.save()
        painter.setClipRect(box, Qt.ClipOperation.IntersectClip)
        places = np.arange(left, right - 16 * u, max(field.width() / 2, 200 * u))
        for x in places[: 1 if page.ticks is not None else 2]:
            if x == left or x + width_of(words, 12 * u) < right:
                text(painter, QRectF(x + 3 * u, 0, right - x - 5 * u, box.height()), words, 12 * u)
        painter.restore()


def _draw_scales(painter: QPainter, field: QRectF, page: Page, u: float) -> None:
    row_px = field.height() / len(page.labels)
    for row, label in enumerate(page.labels):
        box = QRectF(3 * u, field.top() + row * row_px, field.left() - 9 * u, row_px)
        name = printable(label.removeprefix("EEG ").strip() or label)
        text(painter, box, name, min(14 * u, 0.8 * row_px), theme.TRACE[side(label)], RIGHT)
    bar_uv = page.gain_uv * (1 if row_px > 50 * u else 2)
    bar_px, x = row_px * bar_uv / (2 * page.gain_uv), field.right() + 7 * u
    bottom = field.bottom() - (row_px - bar_px) / 2
    second_px, y = field.width() / page.length_s, field.bottom() + 9 * u
    painter.setPen(QPen(QColor(theme.TEXT), 2 * u, cap=Qt.PenCapStyle.FlatCap))
    painter.drawLine(QLineF(x, bottom - bar_px, x, bottom))
    if page.ticks is None:
        painter.drawLine(QLineF(field.right() - second_px, y, field.right(), y))
        text(painter, QRectF(x, y - 8 * u, 50 * u, 16 * u), "1 s", 13 * u)
    box = QRectF(x + 5 * u, bottom - bar_px, 49 * u, bar_px)
    text(painter, box, f"{bar_uv:g} µV", 13 * u)
    start_s = (page.end - page.samples) / page.rate_hz
    for time_s, words in page.ticks or ():
        box = QRectF(
            field.left() + (time_s - start_s) * second_px - 40 * u, y - 8 * u, 80 * u, 16 * u
        )
        text(painter, box, words, 12 * u, theme.MUTED, CENTRE)


def _draw_notice(painter: QPainter, field: QRectF, notice: str, u: float) -> None:
    box = QRectF(0, 0, min(width_of(notice, 20 * u, True) + 36 * u, field.width()), 40 * u)
    box.moveCenter(field.center())
    panel(painter, box, 8 * u, theme.BACKGROUND, theme.MUTED, 1.5 * u)
    text(painter, box.adjusted(8 * u, 0, -8 * u, 0), notice, 20 * u, theme.TEXT, CENTRE, True)
