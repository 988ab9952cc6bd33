"""The strips above and below the trends: what happened, and when."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter

from monitor.alarms.model import RANK
from monitor.presentation.colours import ALARM
from monitor.presentation.log import before_arming, end_of
from monitor.support.terminal import printable
from monitor.ui import theme
from monitor.ui.painting import CENTRE, RIGHT, text, width_of
from monitor.ui.plots.lane import Lane, TrendView


class EventsLane(Lane):
    """Markers by name, over bars for the alarms: taller for a higher priority."""

    height_px = 30

    def __init__(self) -> None:
        super().__init__("Events", theme.MUTED)

    def over(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        log = view.history.log
        spans = sorted(log.alarm_spans(view.start_s), key=lambda s: RANK[s.raised.priority])
        for span in (span for span in spans if not before_arming(span.raised)):
            end_s = view.now_s if span.end_s is None else span.end_s
            box = self.span(span.raised.time_s, end_s, field, 2 * u)
            box.setTop(box.bottom() - (3 + 3 * RANK[span.raised.priority]) * u)
            painter.fillRect(box, QColor(ALARM[span.raised.priority]))
        # The newest has first claim on the room for its name.
        right = field.right()
        for marker in reversed(log.events("marker", view.start_s, view.stop_s)):
            x, words = self.x_of(marker.onset_s, field), printable(marker.text)
            painter.fillRect(
                QRectF(x - u / 2, field.top(), 1.5 * u, field.height()), QColor(theme.TEXT)
            )
            room = QRectF(x + 4 * u, field.top(), right - x - 8 * u, 15 * u)
            needed = min(width_of(words, 12 * u), 200 * u)
            if right == field.right() and room.width() < needed:
                room = QRectF(x - 4 * u - needed, field.top(), needed, 15 * u)
                text(painter, room, words, 12 * u, align=RIGHT)
                x = room.left()
            elif room.width() > 28 * u:
                text(painter, room, words, 12 * u)
            right = min(x, right - 1)


class LabelsLane(Lane):
    """The seizures that the file's reference names, above those that were detected."""

    height_px = 30

    def __init__(self) -> None:
        super().__init__("Seizures", theme.SEIZURE)

    def over(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        found = view.history.log.events("sz", view.start_s, view.stop_s)
        labelled = [(s.onset_s, s.end_s) for s in view.overlay.seizures]
        detected = [(event.onset_s, end_of(event, view.now_s)) for event in found]
        line = QRectF(field.left(), field.top(), field.width(), field.height() / 2 - u)
        for words, colour, stretches in (
            ("labelled", theme.TEXT, labelled),
            ("detected", theme.SEIZURE, detected),
        ):
            for start_s, end_s in stretches:
                if end_s >= view.start_s and start_s <= view.stop_s:
                    box = self.span(start_s, end_s, line, 2 * u)
                    painter.fillRect(box, QColor(colour))
                    if box.width() > width_of(words, 11 * u) + 4 * u:
                        text(painter, box, words, 11 * u, theme.BACKGROUND, CENTRE)
                    elif len(stretches) == 1 and box.right() + 60 * u < field.right():
                        beside = QRectF(box.right() + 4 * u, box.top(), 56 * u, box.height())
                        text(painter, beside, words, 11 * u, colour)
            line.translate(0, field.height() / 2 + u)


class AxisLane(Lane):
    """The times."""

    height_px = 20

    def __init__(self) -> None:
        super().__init__("", theme.MUTED)
        self.setAccessibleName("Time axis")

    def over(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        for time_s, words in view.ticks:
            width = width_of(words, 12 * u) + 2
            left = min(self.x_of(time_s, field) - width / 2, self.width() - width - 2 * u)
            box = QRectF(left, field.top(), width, field.height())
            text(painter, box, words, 12 * u, theme.MUTED, CENTRE)
