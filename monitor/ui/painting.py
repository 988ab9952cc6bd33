"""Drawing text and panels, for the widgets that paint themselves."""

import re
from functools import lru_cache
from typing import Generic, TypeVar

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from monitor.ui import theme
from monitor.ui.signals import Signal

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
_SPACE_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=(s|min|h|Hz|µV)\b)")
_View = TypeVar("_View")


@lru_cache(maxsize=256)
def font(size_px: int, bold: bool = False) -> QFont:
    """The application's font at a size."""
    chosen = QFont()
    chosen.setPixelSize(max(size_px, 1))
    chosen.setBold(bold)
    return chosen


def width_of(words: str, size_px: float, bold: bool = False) -> float:
    """How much room these words need."""
    return QFontMetricsF(font(round(size_px), bold)).horizontalAdvance(words)


def text(
    painter: QPainter,
    box: QRectF,
    words: str,
    size_px: float,
    colour: str = theme.TEXT,
    align: Qt.AlignmentFlag = LEFT,
    bold: bool = False,
) -> float:
    """One line, which shrinks a little and is then cut short rather than spill. Gives its width."""
    size, smallest = round(size_px), round(0.75 * size_px)
    while (width := width_of(words, size, bold)) > box.width() and size > smallest:
        size = max(smallest, min(size - 1, int(size * box.width() / width)))
    chosen = font(size, bold)
    if width > box.width():
        words = QFontMetricsF(chosen).elidedText(words, Qt.TextElideMode.ElideRight, box.width())
    painter.setFont(chosen)
    painter.setPen(QColor(colour))
    painter.drawText(box, align | Qt.TextFlag.TextSingleLine | Qt.TextFlag.TextDontClip, words)
    return min(width, box.width())


def paragraph(
    painter: QPainter,
    box: QRectF,
    words: str,
    size_px: float,
    colour: str,
    bold: bool = False,
    align: Qt.AlignmentFlag = LEFT,
) -> QRectF:
    """Wrapped lines, shrunk until they fit. Gives the room that they took."""
    words = _SPACE_BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", words)
    flags = align | Qt.TextFlag.TextWordWrap
    size = round(size_px)
    while True:
        needed = QFontMetricsF(font(size, bold)).boundingRect(box, flags, words)
        fits = needed.height() <= box.height() and needed.width() <= box.width()
        if fits or size <= 0.6 * size_px:
            break
        size -= max(1, size // 12)
    painter.setFont(font(size, bold))
    painter.setPen(QColor(colour))
    painter.drawText(box, flags, words)
    return needed


def panel(
    painter: QPainter, box: QRectF, radius: float, fill: str, edge: str = "", edge_px: float = 1
) -> None:
    """A rounded box, whose edge lies inside it."""
    inset = edge_px / 2 if edge else 0
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(edge), edge_px) if edge else QPen(Qt.PenStyle.NoPen))
    painter.setBrush(QColor(fill))
    painter.drawRoundedRect(box.adjusted(inset, inset, -inset, -inset), radius, radius)
    painter.restore()


def pill(painter: QPainter, box: QRectF, words: str, size_px: float, bright: bool = False) -> None:
    """Words on a rounded background. A bright one stands out without using an alarm's colour."""
    panel(painter, box, 0.3 * size_px, theme.TEXT if bright else theme.PRESSED)
    inner = box.adjusted(0.3 * size_px, 0, -0.3 * size_px, 0)
    text(painter, inner, words, size_px, theme.BACKGROUND if bright else theme.TEXT, CENTRE, True)


def pill_width(words: str, size_px: float) -> float:
    """How much room a pill needs."""
    return width_of(words, size_px, True) + 1.2 * size_px


def dimmed(colour: str, strength: float) -> str:
    """A colour as it would look, faded, on a panel. Opaque colours are much quicker to draw."""
    front, back = QColor(colour).getRgb()[:3], QColor(theme.PANEL).getRgb()[:3]
    mixed = (round(b + strength * (f - b)) for f, b in zip(front, back, strict=True))
    return QColor(*mixed).name()


class Painted(QWidget, Generic[_View]):
    """Draws one value, and only when that changes."""

    clicked = Signal()

    def __init__(self, view: _View) -> None:
        super().__init__()
        self.view = view

    def present(self, view: _View) -> None:
        """Show this from now on."""
        if view != self.view:
            self.view = view
            self.update()

    def unit(self) -> float:
        """The scale."""
        return theme.unit(self)

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        """Paint `view`; `u` is the scale."""
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            self.draw(painter, QRectF(self.rect()), self.unit())

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.clicked.emit()
