"""The sensor check as a picture: a head seen from above, beside what to do."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from devices.labels import head_positions
from monitor.presentation.sensors import Electrode, SensorReport, State
from monitor.support.terminal import printable
from monitor.ui import theme
from monitor.ui.painting import CENTRE, Painted, font, text

# The sign, the fill and the ink of each state. Red, yellow and cyan are kept for alarms.
_LOOKS: dict[State, tuple[str, str, str]] = {
    "checking": ("…", theme.CONTROL, theme.MUTED),
    "good": ("✓", "#2f9e5b", theme.TEXT),
    "noisy": ("≈", "#b565d8", theme.BACKGROUND),
    "off": ("✕", theme.TEXT, theme.BACKGROUND),
}
_NO_EEG = "No EEG is arriving, so the electrodes cannot be checked."
_UNPLACED = "Channels below the head have no place of their own. Name them, as in Ch5=Fp1."
_WRAPPED = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop | Qt.TextFlag.TextWordWrap

Line = tuple[str, str, bool]  # Its words, its colour and whether it is bold.


class SensorPanel(Painted[tuple[SensorReport, bool]]):
    """Draws a report. It has no controls, and nothing waits for it."""

    def __init__(self) -> None:
        super().__init__((SensorReport(), False))
        self.setAccessibleName("Sensor check")

    def present(self, report: SensorReport, fresh: bool = True) -> None:  # type: ignore[override]
        """Show this report. Unless it is `fresh`, no electrode is shown as good."""
        if not fresh:
            report = SensorReport(tuple(Electrode(each.label) for each in report.electrodes))
        if (report, fresh) != self.view:
            super().present((report, fresh))
            self.setAccessibleDescription(" ".join(report.sentences()) if fresh else _NO_EEG)

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        report, fresh = self.view
        if box.width() > 1.3 * box.height():
            picture = box.adjusted(0, 0, -0.5 * box.width(), 0)
            words = box.adjusted(picture.width() + 10 * u, 0, 0, 0)
        else:
            picture = box.adjusted(0, 0, 0, -0.38 * box.height())
            words = box.adjusted(0, picture.height() + 6 * u, 0, 0)
        places = head_positions([electrode.label for electrode in report.electrodes])
        pairs = list(zip(report.electrodes, places, strict=True))
        unplaced = [electrode for electrode, place in pairs if place is None]
        head = _draw_unplaced(painter, picture, unplaced, u)
        _draw_head(painter, head, [(e, place) for e, place in pairs if place is not None], u)
        _draw_lines(painter, words, _lines(report, fresh, bool(unplaced)), u)


def _lines(report: SensorReport, fresh: bool, unplaced: bool) -> list[Line]:
    if not fresh:
        return [(_NO_EEG, theme.TEXT, True)]
    lines = [(report.summary, theme.TEXT, True), (report.common_advice, theme.TEXT, False)]
    for problem in report.problems:
        lines.append((f"{_LOOKS[problem.state][0]} {problem.finding}", theme.TEXT, True))
        lines.append((problem.advice, theme.MUTED, False))
    measured = [f"{e.label} {e.kohm:.1f} kΩ" for e in report.electrodes if e.kohm is not None]
    lines += [(", ".join(measured), theme.MUTED, False), (_UNPLACED * unplaced, theme.MUTED, False)]
    return [(printable(words), colour, bold) for words, colour, bold in lines if words]


def _draw_lines(painter: QPainter, box: QRectF, lines: Sequence[Line], u: float) -> None:
    """Use the largest type in which all fit. At the smallest, the last lines are left out."""
    for size in range(round(16 * u), round(11 * u) - 1, -1):
        heights = [
            QFontMetricsF(font(size, bold)).boundingRect(box, _WRAPPED, words).height() + 0.3 * size
            for words, _, bold in lines
        ]
        if sum(heights) <= box.height():
            break
    room = QRectF(box)
    for (words, colour, bold), height in zip(lines, heights, strict=True):
        if height > room.height():
            break
        painter.setFont(font(size, bold))
        painter.setPen(QColor(colour))
        painter.drawText(room, _WRAPPED, words)
        room.setTop(room.top() + height)


def _draw_head(
    painter: QPainter,
    box: QRectF,
    placed: Sequence[tuple[Electrode, tuple[float, float]]],
    u: float,
) -> None:
    radius = min(box.width() / 2.5, box.height() / 2.3)
    centre = box.center() + QPointF(0, 0.05 * radius)

    def at(x: float, y: float) -> QPointF:
        return centre + QPointF(x * radius, -y * radius)

    painter.setPen(QPen(QColor(theme.FAINT), 1.5 * u))
    painter.setBrush(QColor(theme.BACKGROUND))
    painter.drawPolygon(QPolygonF([at(-0.13, 0.95), at(0, 1.15), at(0.13, 0.95)]))
    for x in (-1.0, 1.0):
        painter.drawEllipse(at(x, 0), 0.08 * radius, 0.18 * radius)
    painter.drawEllipse(centre, radius, radius)
    for x, letter in ((-0.95, "L"), (0.95, "R")):
        text(painter, _around(at(x, 0.9), 20 * u, 20 * u), letter, 14 * u, theme.MUTED, CENTRE)
    distances = (math.dist(a, b) for _, a in placed for _, b in placed if a != b)
    spacing = min(min(distances, default=1.0) * radius, 0.55 * radius, 64 * u)
    for electrode, place in placed:
        _draw_electrode(painter, at(*place), spacing, electrode, u)


def _draw_unplaced(
    painter: QPainter, box: QRectF, electrodes: Sequence[Electrode], u: float
) -> QRectF:
    """Draw these in rows along the bottom, and give the room that is left for the head."""
    if not electrodes:
        return box
    spacing = min(52 * u, math.sqrt(0.3 * box.width() * box.height() / len(electrodes)))
    across = max(min(int(box.width() // spacing), len(electrodes)), 1)
    head = box.adjusted(0, 0, 0, -math.ceil(len(electrodes) / across) * spacing)
    first = QPointF(box.center().x() - (across - 1) * spacing / 2, head.bottom() + 0.35 * spacing)
    for number, electrode in enumerate(electrodes):
        row, column = divmod(number, across)
        _draw_electrode(painter, first + QPointF(column, row) * spacing, spacing, electrode, u)
    return head


def _draw_electrode(
    painter: QPainter, centre: QPointF, spacing: float, electrode: Electrode, u: float
) -> None:
    """A disc with its sign, and its label below it if the next electrode leaves room."""
    sign, fill, ink = _LOOKS[electrode.state]
    labelled = spacing >= 28 * u
    radius = max((0.29 if labelled else 0.45) * spacing, 3 * u)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(fill))
    painter.drawEllipse(centre, radius, radius)
    text(painter, _around(centre, 2 * radius, 2 * radius), sign, 1.4 * radius, ink, CENTRE, True)
    if labelled:
        size = min(0.3 * spacing, 13 * u)
        below = _around(centre + QPointF(0, radius + 0.6 * size), 1.2 * spacing, size)
        text(painter, below, printable(electrode.label), size, theme.TEXT, CENTRE)


def _around(centre: QPointF, width: float, height: float) -> QRectF:
    return QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height)
