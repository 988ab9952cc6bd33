"""One strip of the trends: a pyqtgraph view with a title, a scale and the review cursor."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyqtgraph as pg
from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QResizeEvent, QWheelEvent

from monitor.presentation.history import History
from monitor.presentation.overlay import Overlay
from monitor.presentation.scales import Scales
from monitor.ui import theme
from monitor.ui.painting import RIGHT, paragraph, text, width_of
from monitor.ui.signals import Signal


@dataclass(frozen=True)
class TrendView:
    """What all the lanes show: one stretch of a case, on given scales."""

    history: History
    overlay: Overlay
    start_s: float
    stop_s: float
    now_s: float
    ticks: tuple[tuple[float, str], ...]
    cursor_s: float | None
    scales: Scales
    revision: int  # It changes with the log, so that a new entry is drawn at once.


class Lane(pg.GraphicsView):
    """Subclasses put items in `box`, fill them in `load`, and paint under and over them."""

    picked = Signal(float)
    stretch = 2
    least_px = 30
    opaque = False  # Whether its data would hide a title that lay behind them.
    title_at_the_top = True  # Where a narrow lane's title is least in the way.
    height_px: int | None = None  # Only a lane that does not grow has one.

    def __init__(self, title: str, colour: str, bounds: tuple[float, float] = (0, 1)) -> None:
        super().__init__(background=theme.PANEL)
        self.title, self.colour, self.bounds = title, colour, bounds
        self.subtitle = ""
        self.shown: TrendView | None = None
        self.narrow = False  # A narrow lane has its title in the plot instead of beside it.
        self.box = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0)
        self.box.disableAutoRange()
        self.addItem(self.box)
        self.setCacheMode(self.CacheModeFlag.CacheNone)  # The background changes with the data.
        self.setAccessibleName(title)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseTracking(False)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def fit(self, narrow: bool) -> None:
        """Take the sizes that suit the scale and the arrangement."""
        u, self.narrow = theme.unit(self), narrow
        if self.height_px:
            self.setFixedHeight(round(self.height_px * u))
        else:
            self.setMinimumHeight(round(self.least_px * u))

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def minimumSizeHint(self) -> QSize:
        return self.minimumSize()

    def field(self) -> QRectF:
        """Where the data are."""
        u = theme.unit(self)
        left, top = (40, 3) if self.narrow else (140, 4)
        if self.height_px:
            top = 2
        return QRectF(self.rect()).adjusted(
            round(left * u), round(top * u), -round(10 * u), -round(3 * u)
        )

    def present(self, view: TrendView) -> None:
        """Show this stretch."""
        self.shown, field = view, self.field()
        self.box.setGeometry(field)
        self.load(view, max(2, round(field.width() / (1.8 * theme.unit(self)))))
        self.box.setRange(xRange=(view.start_s, view.stop_s), yRange=self.bounds, padding=0)
        self.viewport().update()

    def load(self, view: TrendView, most: int) -> None:
        """Fill the items, with about `most` points across."""

    def under(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        """Paint what lies behind the items."""

    def over(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        """Paint what lies in front of them."""

    def scale(self) -> Sequence[tuple[float, str]]:
        """The values to write beside the plot, the most needed first."""
        return [(value, f"{value:.3g}") for value in self.bounds]

    def title_room(self, u: float) -> QRectF:
        """Where the title goes when it is beside the plot."""
        return QRectF(8 * u, 0, 100 * u, self.height())

    def x_of(self, time_s: float, field: QRectF) -> float:
        """Where a time is, kept within the plot."""
        assert self.shown
        share = (time_s - self.shown.start_s) / (self.shown.stop_s - self.shown.start_s)
        return field.left() + field.width() * min(max(share, 0), 1)

    def y_of(self, value: float, field: QRectF) -> float:
        """Where a value is, kept within the plot."""
        low, high = self.bounds
        return field.bottom() - field.height() * min(max((value - low) / (high - low), 0), 1)

    def span(self, start_s: float, end_s: float, field: QRectF, least_px: float = 0) -> QRectF:
        """The part of the plot between two times."""
        left, right = self.x_of(start_s, field), self.x_of(end_s, field)
        return QRectF(left, field.top(), max(right - left, least_px), field.height())

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        u, field = theme.unit(self), self.field()
        painter.fillRect(rect, QColor(theme.PANEL))
        if not self.narrow:
            self._draw_title_beside(painter, u)
        if not self.height_px:
            painter.fillRect(field, QColor(theme.BACKGROUND))
            self._draw_scale(painter, field, u)
        if view := self.shown:
            self.under(painter, field, view, u)
            for time_s, _ in () if self.height_px else view.ticks:
                line = QRectF(round(self.x_of(time_s, field)), field.top(), 1, field.height())
                painter.fillRect(line, QColor(theme.GRID))
        if self.narrow and not (self.height_px or self.opaque):
            self._draw_title_within(painter, field, u)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        u, field = theme.unit(self), self.field()
        if view := self.shown:
            if self.narrow and self.opaque:
                self._draw_title_within(painter, field, u)
            self.over(painter, field, view, u)
            if (
                self.title
                and view.cursor_s is not None
                and view.start_s <= view.cursor_s <= view.stop_s
            ):
                x = self.x_of(view.cursor_s, field)
                painter.fillRect(
                    QRectF(x - u, field.top(), 2 * u, field.height()), QColor(theme.TEXT)
                )

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if "box" in self.__dict__:  # The base class resizes itself while it is being made.
            self.box.setGeometry(self.field())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        field, x = self.field(), event.position().x()
        if self.shown and x >= field.left():
            share = min((x - field.left()) / field.width(), 1)
            self.picked.emit(self.shown.start_s + share * (self.shown.stop_s - self.shown.start_s))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Nothing in the scene is to be clicked."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # The wheel scrolls the lanes instead.

    def _draw_title_within(self, painter: QPainter, field: QRectF, u: float) -> None:
        top = field.top() if self.title_at_the_top else field.bottom() - 13 * u
        line = QRectF(field.left() + 2 * u, top, field.width(), 13 * u)
        width = width_of(self.title, 11 * u, True) + width_of(self.subtitle, 11 * u) + 10 * u
        backing = QColor(theme.BACKGROUND)
        backing.setAlphaF(0.7)
        painter.fillRect(QRectF(field.left(), top, width, line.height()), backing)
        line.adjust(
            text(painter, line, self.title, 11 * u, self.colour, bold=True) + 5 * u, 0, 0, 0
        )
        text(painter, line, self.subtitle, 11 * u, theme.OTHER)

    def _draw_title_beside(self, painter: QPainter, u: float) -> None:
        box = self.title_room(u)
        if self.subtitle and box.height() >= 30 * u:
            box.adjust(0, 0, 0, -15 * u)
            bottom = paragraph(painter, box, self.title, 13 * u, self.colour, True).bottom()
            text(
                painter,
                QRectF(box.left(), bottom, box.width(), 14 * u),
                self.subtitle,
                11 * u,
                theme.MUTED,
            )
        else:
            paragraph(painter, box, self.title, 13 * u, self.colour, True)

    def _draw_scale(self, painter: QPainter, field: QRectF, u: float) -> None:
        taken: list[float] = []
        for value, words in self.scale():
            y = min(max(self.y_of(value, field), field.top() + 3 * u), field.bottom() - 3 * u)
            if all(abs(y - other) >= 11 * u for other in taken):
                taken.append(y)
                box = QRectF(field.left() - 36 * u, y - 7 * u, 32 * u, 14 * u)
                text(painter, box, words, 11 * u, theme.MUTED, RIGHT)
