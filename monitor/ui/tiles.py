"""The tiles that show the numbers."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen

from monitor.engine.indices import INDICES
from monitor.presentation.colours import ALARM, MARKS
from monitor.presentation.words import NO_VALUE
from monitor.ui import theme
from monitor.ui.painting import (
    CENTRE,
    RIGHT,
    Painted,
    dimmed,
    font,
    panel,
    paragraph,
    pill,
    pill_width,
    text,
    width_of,
)
from monitor.ui.readouts import Readout

# Each tile's titles, of which it shows the first that fits.
TITLES = {
    "depth": ("Depth",),
    "seizure": ("Seizure detection", "Seizure"),
    "suppression_ratio": ("Suppression ratio", "Suppression", "Suppr."),
    "seizure_burden": ("Seizure burden, 5 min", "Seizure burden", "Burden"),
    "quality": ("Signal quality", "Quality"),
    "muscle_power": ("Muscle, dB", "Muscle"),
    "spectral_edge": ("Spectral edge, Hz", "Edge, Hz"),
    "permutation_entropy": ("Permutation entropy", "Perm. ent."),
    "sample_entropy": ("Sample entropy", "Samp. ent."),
}
_SEGMENTS = 10


class Tile(Painted[Readout]):
    """An index's name, value and limits. An alarm frames it and marks it."""

    def __init__(self, name: str) -> None:
        super().__init__(Readout())
        self.name = name
        self.leading = False  # The leading tile is the largest thing on the screen.
        self.scale = 1.0
        self.setAccessibleName(TITLES[name][0] if name == "seizure" else INDICES[name].label)
        self.setToolTip(INDICES[name].help)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    @property
    def colour(self) -> str:
        """The colour of the value."""
        if self.view.value == NO_VALUE:
            return theme.FAINT
        return theme.colour_of(self.name) if self.view.alarm in (None, "low") else theme.TEXT

    def unit(self) -> float:
        """The tiles keep their share of the window, so they have a scale of their own."""
        return self.scale

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        alarm = self.view.alarm
        fill = dimmed(ALARM[alarm], 0.2) if alarm in ("medium", "high") else theme.PANEL
        panel(painter, box, 8 * u, fill, ALARM[alarm] if alarm else "", 3 * u)
        inner = box.adjusted(9 * u, 5 * u, -9 * u, -5 * u)
        (self._draw_large if self.leading else self._draw_small)(painter, inner, u)

    def _draw_large(self, painter: QPainter, inner: QRectF, u: float) -> None:
        view = self.view
        top = QRectF(inner.left(), inner.top() + 2 * u, inner.width(), 24 * u)
        self._draw_marks(painter, top, 22 * u)
        title = TITLES[self.name][-1 if view.limits else 0]
        width = text(painter, top, title, 19 * u, theme.colour_of(self.name), bold=True)
        top.adjust(width + 8 * u, 0, 0, 0)
        if self.name == "depth":
            info = QRectF(top.left(), top.center().y() - 9 * u, 18 * u, 18 * u)
            panel(painter, info, 9 * u, theme.PANEL, theme.MUTED, 1.2 * u)
            text(painter, info, "i", 12 * u, theme.MUTED, CENTRE, True)
            top.adjust(24 * u, 0, 0, 0)
        notes = " · ".join(filter(None, (view.reference, view.limits)))
        text(painter, top, notes, 16 * u, theme.TEXT if view.reference else theme.MUTED, RIGHT)
        body = inner.adjusted(0, 28 * u, 0, 0)
        beside = body.width() > 2.5 * body.height()
        words = body.adjusted(0.58 * body.width() * beside, 0, 0, 0)
        pills = [(view.switched_off, True), (view.caution, False)]
        if not (beside or view.switched_off or view.caution):
            words.adjust(0, 0, 0, -24 * u)  # The value keeps its size when a caution comes.
        for line, bright in (each for each in pills if each[0]):
            spare = max(0.0, words.width() - pill_width(line, 15 * u)) / 2
            place = words.adjusted(spare, words.height() - 22 * u, -spare, 0)
            pill(painter, place, line, 15 * u, bright)
            words.adjust(0, 0, 0, -24 * u)
        if beside:
            body.setRight(words.left() - 10 * u)
        else:
            words.setTop(words.bottom() - 40 * u)
            body.setBottom(words.top())
        self._draw_value(painter, body, 1.12 * body.height(), centred=True)
        paragraph(painter, words, view.detail, 24 * u, theme.TEXT, True, CENTRE)

    def _draw_small(self, painter: QPainter, inner: QRectF, u: float) -> None:
        view, wide = self.view, inner.width() > 200 * u
        top = QRectF(inner.left(), inner.top(), inner.width(), 17 * u)
        body = inner.adjusted(0, top.height(), 0, 0)
        self._draw_marks(painter, top, 16 * u)
        notes = " · ".join(filter(None, (view.reference, view.limits * wide)))
        if wide and notes:
            top.adjust(0, 0, -text(painter, top, notes, 13 * u, theme.MUTED, RIGHT) - 6 * u, 0)
        titles, size_px = TITLES[self.name], (14 if wide else 13) * u
        fitting = (title for title in titles if 0.9 * width_of(title, size_px) <= top.width())
        text(painter, top, next(fitting, titles[-1]), size_px, theme.MUTED)
        if footer := view.switched_off or (view.caution if wide else view.reference):
            place = body.adjusted(-4 * u, body.height() - 15 * u, 4 * u, u)
            too_long = view.switched_off and pill_width(footer, 10 * u) > place.width()
            pill(
                painter, place, "Alarm OFF" if too_long else footer, 12 * u, bool(view.switched_off)
            )
            body.adjust(0, 0, 0, -15 * u)
        size_px = min(0.95 * body.height(), (54 if wide else 30) * u)
        if view.bar is not None and body.width() > 90 * u:
            self._draw_bar(painter, body, min(size_px, 22 * u), u)
            return
        body.adjust(self._draw_value(painter, body, size_px, centred=False) + 4 * u, 0, 0, 0)
        if INDICES[self.name].unit == "%" and view.value != NO_VALUE:
            low = body.translated(0, 0.15 * size_px)
            body.adjust(text(painter, low, "%", 0.45 * size_px, theme.MUTED) + 6 * u, 0, 0, 0)
        if wide:
            paragraph(painter, body, view.detail, 17 * u, theme.TEXT, align=RIGHT)

    def _draw_marks(self, painter: QPainter, top: QRectF, size_px: float) -> None:
        """Draw the alarm's exclamation marks, and take their room from `top`."""
        if alarm := self.view.alarm:
            width = text(painter, top, MARKS[alarm], size_px, ALARM[alarm], RIGHT, True)
            top.adjust(0, 0, -width - 0.3 * size_px, 0)

    def _draw_value(self, painter: QPainter, box: QRectF, size_px: float, centred: bool) -> float:
        """Draw it solid or hollow, as large as fits, and give its width."""
        value = self.view.value
        size_px = min(size_px, 96 * box.width() / width_of(value.zfill(2), 100, True))
        chosen = font(round(size_px * (0.6 if value == NO_VALUE else 1)), True)
        metrics, path = QFontMetricsF(chosen), QPainterPath()
        width = metrics.horizontalAdvance(value)
        x = box.center().x() - width / 2 if centred else box.left()
        path.addText(x, box.center().y() + metrics.capHeight() / 2, chosen, value)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.view.hollow:
            painter.strokePath(path.simplified(), QPen(QColor(self.colour), max(size_px / 45, 1.2)))
        else:
            painter.fillPath(path, QColor(self.colour))
        return width

    def _draw_bar(self, painter: QPainter, body: QRectF, size_px: float, u: float) -> None:
        text(painter, body, self.view.value, size_px, self.colour, bold=True)
        left = body.left() + width_of("100", size_px, True) + 6 * u
        step, tallest = (body.right() - left) / _SEGMENTS, min(body.height() - 4 * u, 26 * u)
        bottom = body.center().y() + tallest / 2
        for segment in range(_SEGMENTS):
            height = tallest * (0.35 + 0.65 * segment / (_SEGMENTS - 1))
            lit = segment < round((self.view.bar or 0) * _SEGMENTS)
            bar = QRectF(left + segment * step, bottom - height, 0.7 * step, height)
            painter.fillRect(bar, QColor(theme.OTHER if lit else theme.GRID))
