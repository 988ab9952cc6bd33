"""Raw EEG. Live, it sweeps like a patient monitor's trace, so a frame redraws only a sliver."""

import math
from dataclasses import replace

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from monitor.presentation.log import end_of
from monitor.ui import theme
from monitor.ui.painting import CENTRE, text
from monitor.ui.plots.page import (
    WIPER,
    Page,
    draw_marks,
    draw_notice,
    draw_scales,
    draw_traces,
    shade,
)
from monitor.ui.signals import Signal


class EegView(QWidget):
    """Positive is up. A tap on a still page picks a moment."""

    picked = Signal(float)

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
        self._invalidate(page, before.end - 2, page.end + math.ceil(WIPER * page.samples) + 2)
        for event in set(page.events) ^ set(before.events):
            if end_of(event, math.inf) * page.rate_hz > page.end - page.samples:
                self._invalidate(page, int(event.onset_s * page.rate_hz), page.end)

    def field(self) -> QRectF:
        """Where the traces are."""
        u = theme.unit(self)
        return QRectF(self.rect()).adjusted(
            round(70 * u), round(15 * u), -round(26 * u), -round(18 * u)
        )

    def paintEvent(self, event: QPaintEvent | None) -> None:
        u, field, page = theme.unit(self), self.field(), self.page
        dirty = QRectF(event.rect() if event else self.rect())
        with QPainter(self) as painter:
            painter.fillRect(dirty, QColor(theme.PANEL))
            if page is None:
                text(painter, QRectF(self.rect()), "Waiting for EEG", 20 * u, theme.FAINT, CENTRE)
                return
            if not self._with_ribbon().contains(dirty):
                draw_scales(painter, field, page, u)
            painter.setClipRect(self._with_ribbon())
            step = field.width() / page.samples
            for origin, first, last in page.pieces():
                shade(painter, field, page, origin, first, last, u)
            painter.setClipRect(field)
            for second in range(page.length_s + 1):
                x = min(field.left() + round(second * page.rate_hz * step), field.right() - 1)
                painter.fillRect(QRectF(x, field.top(), 1, field.height()), QColor(theme.PRESSED))
            for origin, first, last in page.pieces():
                first = max(first, origin + int((dirty.left() - field.left() - 4 * u) / step) - 1)
                last = min(last, origin + int((dirty.right() - field.left() + 4 * u) / step) + 2)
                if last - first > 1:
                    draw_traces(painter, field, page, origin, first, last, u)
            draw_marks(painter, field, page, u)
            if page.notice:
                draw_notice(painter, field, page.notice, u)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        page, field = self.page, self.field()
        if event and page and page.ticks is not None and field.contains(event.position()):
            before_end = (field.right() - event.position().x()) / field.width()
            self.picked.emit(page.end / page.rate_hz - before_end * page.length_s)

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
        if strip.right() > field.right():  # Qt would join both ends into one wide rectangle.
            self.repaint((strip.translated(-field.width(), 0) & field).toAlignedRect())
        self.update((strip & field).toAlignedRect())
