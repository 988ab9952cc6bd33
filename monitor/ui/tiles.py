"""The numbers."""

from collections.abc import Mapping

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen
from PyQt6.QtWidgets import QGridLayout, QWidget

from monitor.engine.indices import INDICES
from monitor.presentation.colours import ALARM, MARKS
from monitor.presentation.words import NO_VALUE
from monitor.ui import theme
from monitor.ui.controls import spaced
from monitor.ui.painting import CENTRE, RIGHT, Painted, dimmed, font, panel, text, width_of
from monitor.ui.signals import Signal
from monitor.ui.views import Number

_TITLES = {
    "suppression_ratio": "Suppression",
    "seizure_burden": "Seizure burden",
    "quality": "Signal quality",
    "muscle_power": "Muscle, dB",
    "spectral_edge": "Edge, Hz",
    "permutation_entropy": "Perm. ent.",
    "sample_entropy": "Samp. ent.",
}
_SEGMENTS = 10
_COLUMN_PX = (300, 520)  # at a scale of 1


class Tile(Painted[Number]):
    """An index's name, value and limits. An alarm frames it and marks it."""

    def __init__(self, name: str) -> None:
        super().__init__(Number())
        self.name = name
        self.setAccessibleName(INDICES[name].label)
        self.setToolTip(INDICES[name].help)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    @property
    def colour(self) -> str:
        """Of the digits."""
        if self.view.value == NO_VALUE:
            return theme.FAINT
        return theme.colour_of(self.name) if self.view.alarm in (None, "low") else theme.TEXT

    def unit(self) -> float:
        """The numbers keep their share of the window, however large it is."""
        column = self.parentWidget()
        assert column
        return min(column.width() / _COLUMN_PX[0], column.height() / _COLUMN_PX[1])

    def frame(self, painter: QPainter, box: QRectF, u: float) -> QRectF:
        """Draw the background, and give the room inside it."""
        alarm = self.view.alarm
        fill = dimmed(ALARM[alarm], 0.2) if alarm in ("medium", "high") else theme.PANEL
        panel(painter, box, 8 * u, fill, ALARM[alarm] if alarm else "", 3 * u)
        return box.adjusted(10 * u, 5 * u, -10 * u, -5 * u)

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        view, inner = self.view, self.frame(painter, box, u)
        wide = inner.width() > 200 * u
        top = QRectF(inner.left(), inner.top(), inner.width(), 17 * u)
        body = inner.adjusted(0, top.height(), 0, 0)
        if view.alarm:
            marks = text(painter, top, MARKS[view.alarm], 16 * u, ALARM[view.alarm], RIGHT, True)
            top.adjust(0, 0, -marks - 4 * u, 0)
        title = INDICES[self.name].label if wide else _TITLES[self.name]
        text(painter, top, title, (14 if wide else 13) * u, theme.MUTED)
        size_px = min(0.95 * body.height(), (54 if wide else 26) * u)
        if view.bar is not None:
            self._draw_bar(painter, body, size_px, u)
            return
        digits = text(painter, body, view.value, size_px, self.colour, bold=True)
        body.adjust(digits + 4 * u, 0, 0, 0)
        unit = INDICES[self.name].unit
        if unit == "%" and view.value != NO_VALUE:
            low = body.translated(0, 0.15 * size_px)
            body.adjust(text(painter, low, unit, 0.45 * size_px, theme.MUTED) + 4 * u, 0, 0, 0)
        if wide:
            text(painter, top, view.limits, 13 * u, theme.MUTED, RIGHT)
            text(painter, body, view.detail, 17 * u, theme.TEXT, RIGHT)

    def _draw_bar(self, painter: QPainter, body: QRectF, size_px: float, u: float) -> None:
        size_px = min(size_px, 22 * u)
        text(painter, body, self.view.value, size_px, self.colour, bold=True)
        left = body.left() + width_of("100", size_px, True) + 6 * u
        step = (body.right() - left) / _SEGMENTS
        for segment in range(_SEGMENTS):
            height = min(body.height() - 8 * u, 26 * u) * (0.35 + 0.65 * segment / (_SEGMENTS - 1))
            bottom = body.center().y() + min(body.height() - 8 * u, 26 * u) / 2
            lit = segment < round((self.view.bar or 0) * _SEGMENTS)
            bar = QRectF(left + segment * step, bottom - height, 0.7 * step, height)
            painter.fillRect(bar, QColor(theme.OTHER if lit else theme.GRID))


class DepthTile(Tile):
    """The largest thing on the screen."""

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        view, inner = self.view, self.frame(painter, box, u)
        top = QRectF(inner.left(), inner.top() + 2 * u, inner.width(), 24 * u)
        left = top.left() + text(painter, top, "Depth", 19 * u, theme.DEPTH, bold=True) + 8 * u
        info = QRectF(left, top.center().y() - 9 * u, 18 * u, 18 * u)
        panel(painter, info, 9 * u, theme.PANEL, theme.MUTED, 1.2 * u)
        text(painter, info, "i", 12 * u, theme.MUTED, CENTRE, True)
        if view.alarm:
            marks = text(painter, top, MARKS[view.alarm], 22 * u, ALARM[view.alarm], RIGHT, True)
            top.adjust(0, 0, -marks - 8 * u, 0)
        text(painter, top, view.limits, 16 * u, theme.MUTED, RIGHT)
        caution = QRectF(inner.left(), inner.bottom() - 24 * u, inner.width(), 22 * u)
        state = QRectF(inner.left(), caution.top() - 32 * u, inner.width(), 30 * u)
        self._draw_digits(painter, QRectF(top.bottomLeft(), state.topRight()), u)
        text(painter, state, view.detail, 24 * u, theme.TEXT, CENTRE, True)
        if view.caution:
            spare = max(0.0, caution.width() - width_of(view.caution, 15 * u, True) - 24 * u) / 2
            panel(painter, caution.adjusted(spare, 0, -spare, 0), 11 * u, theme.PRESSED)
            text(painter, caution, view.caution, 15 * u, theme.TEXT, CENTRE, True)

    def _draw_digits(self, painter: QPainter, box: QRectF, u: float) -> None:
        value = self.view.value
        size_px = min(1.12 * box.height(), 96 * box.width() / width_of(value.zfill(2), 100, True))
        chosen = font(round(size_px * (0.6 if value == NO_VALUE else 1)), True)
        metrics, path = QFontMetricsF(chosen), QPainterPath()
        x = box.center().x() - metrics.horizontalAdvance(value) / 2
        path.addText(x, box.center().y() + metrics.capHeight() / 2, chosen, value)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.view.hollow:
            painter.strokePath(path.simplified(), QPen(QColor(self.colour), 4 * u))
        else:
            painter.fillPath(path, QColor(self.colour))


class Numbers(QWidget):
    """Depth, then the number that matters most in the profile, then the rest."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.tiles = {"depth": DepthTile("depth")} | {name: Tile(name) for name in _TITLES}
        self._grid = spaced(QGridLayout(self))
        for name, tile in self.tiles.items():
            tile.clicked.connect(lambda name=name: self.chosen.emit(name))
        for line, stretch in enumerate((46, 14, 14, 11, 11)):
            self._grid.setRowStretch(line, stretch)

    def arrange(self, profile: str) -> None:
        """Put suppression first in theatre, and seizures first elsewhere."""
        wide = ["suppression_ratio", "seizure_burden"][:: 1 if profile == "theatre" else -1]
        for line, name in enumerate(("depth", *wide)):
            self._grid.addWidget(self.tiles[name], line, 0, 1, 6)
        for place, name in enumerate(("quality", "muscle_power")):
            self._grid.addWidget(self.tiles[name], 3, 3 * place, 1, 3)
        for place, name in enumerate(("spectral_edge", "permutation_entropy", "sample_entropy")):
            self._grid.addWidget(self.tiles[name], 4, 2 * place, 1, 2)

    def present(self, numbers: Mapping[str, Number]) -> None:
        """Show these."""
        for name, view in numbers.items():
            self.tiles[name].present(view)
