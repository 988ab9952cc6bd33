"""The strips across the window: header, alarm banner, notices and the row of actions."""

from collections.abc import Callable, Mapping

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter
from PyQt6.QtWidgets import QPushButton, QWidget

from monitor.alarms.model import AlarmStatus
from monitor.presentation.colours import ALARM, MARKS
from monitor.presentation.words import DISCLAIMER, countdown
from monitor.ui import theme
from monitor.ui.commands import COMMANDS
from monitor.ui.controls import button, row
from monitor.ui.feed import Feed
from monitor.ui.notices import Notice
from monitor.ui.painting import (
    CENTRE,
    RIGHT,
    Painted,
    dimmed,
    panel,
    paragraph,
    pill,
    pill_width,
    text,
    width_of,
)
from monitor.ui.views import Heading, Message

Handlers = Mapping[str, Callable[[], object]]


def command_button(name: str, handlers: Handlers) -> QPushButton:
    """The button for an entry of the table of commands."""
    command = COMMANDS[name]
    return button(command.words, handlers[name], f"{command.help} ({command.keys[0]})")


class Header(Painted[Heading]):
    """The kind of source, the bed and the clock."""

    def __init__(self) -> None:
        super().__init__(Heading())
        self.setObjectName("header")

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        view = self.view
        badge = QRectF(0, 2 * u, width_of(view.badge, 15 * u, True) + 22 * u, box.height() - 4 * u)
        panel(painter, badge, 5 * u, theme.CONTROL if view.live else theme.TEXT)
        ink = theme.TEXT if view.live else theme.BACKGROUND
        text(painter, badge, view.badge, 15 * u, ink, CENTRE, True)
        box.setLeft(badge.right() + 12 * u)
        text(painter, box, view.time, 22 * u, theme.TEXT, RIGHT, True)
        box.adjust(0, 0, -width_of("00:00:00", 22 * u, True) - 16 * u, 0)
        box.adjust(0, 0, -text(painter, box, DISCLAIMER, 12 * u, theme.MUTED, RIGHT) - 16 * u, 0)
        if view.bed:
            half = box.adjusted(0, 0, -box.width() / 2, 0)
            box.adjust(text(painter, half, view.bed, 20 * u, bold=True) + 12 * u, 0, 0, 0)
        if view.toast:
            text(painter, box, f"✓ {view.toast}", 16 * u, bold=True)
        else:
            text(painter, box, view.about, 14 * u, theme.MUTED)


class Banner(Painted[Message]):
    """The top alarm. Its marks tell the priority without the colour."""

    def __init__(self) -> None:
        super().__init__(Message())
        self.setAccessibleName("Alarm banner")
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        view, inner = self.view, box.adjusted(16 * u, 3 * u, -14 * u, -3 * u)
        ink = theme.MUTED if view.plain else theme.TEXT
        if view.priority:
            colour = ALARM[view.priority]
            if view.lit and view.priority != "high":
                ink = theme.BACKGROUND
            panel(painter, box, 8 * u, colour if view.lit else dimmed(colour, 0.18), colour, 3 * u)
            marks = text(painter, inner, MARKS[view.priority], 32 * u, ink, bold=True)
            inner.adjust(marks + 16 * u, 0, 0, 0)
        else:
            panel(painter, box, 8 * u, theme.PANEL, "" if view.plain else theme.MUTED, 2 * u)
        if view.progress:
            start, end = (inner.left() + share * inner.width() for share in view.progress)
            bar = QRectF(start, box.bottom() - 9 * u, end - start, 5 * u)
            painter.fillRect(bar, QColor(theme.ACCENT))
        if view.aside:
            width = min(
                max(width_of(line, 15 * u) for line in view.aside.split("\n")) + 2 * u,
                0.3 * box.width(),
            )
            aside = QRectF(inner.right() - width, inner.top(), width, inner.height())
            paragraph(painter, aside, view.aside, 15 * u, ink)
            inner.setRight(aside.left() - 14 * u)
        paragraph(painter, inner, view.text, (27 if view.priority else 20) * u, ink, not view.plain)


class AlarmBar(QWidget):
    """The banner, with the answers to it. Once a case has ended they are Report and Export."""

    def __init__(self, handlers: Handlers) -> None:
        super().__init__()
        self.banner = Banner()
        self.banner.clicked.connect(handlers["history"])
        names = ("rejoin", "acknowledge", "pause_audio", "report", "export")
        answers = [command_button(name, handlers) for name in names]
        self.rejoin, self.acknowledge, self.pause, self.report, self.export = answers
        self.pause.setCheckable(True)
        self.rejoin.setProperty("role", "bright")
        self.report.setProperty("role", "primary")
        for answer in answers:
            answer.setObjectName("answer")
        self.setLayout(row((self.banner, 1), *answers))

    def present(self, message: Message, status: AlarmStatus, feed: Feed) -> None:
        """Show the alarms as they stand."""
        self.banner.present(message)
        self.rejoin.setVisible(bool(feed.rejoin_offer))
        for answer in (self.acknowledge, self.pause):
            answer.setVisible(not feed.ended)
        for answer in (self.report, self.export):
            answer.setVisible(feed.ended)
            answer.setEnabled(bool(feed.history and feed.history.latest))
        self.acknowledge.setEnabled(any(not alarm.acknowledged for alarm in status.alarms))
        left_s = status.pause_left_s if feed.running else 0.0
        self.pause.setEnabled(feed.running)
        self.pause.setChecked(left_s > 0)
        self.pause.setText(f"Audio paused\n{countdown(left_s)}" if left_s else "Pause audio")


class NoticeBar(Painted[tuple[Notice, ...]]):
    """Each notice in a box of its own. Those that do not fit are counted, and a tap lists all."""

    def __init__(self) -> None:
        super().__init__(())
        self.setObjectName("notices")
        self.setAccessibleName("Notices")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()

    def present(self, view: tuple[Notice, ...]) -> None:
        super().present(view)
        self.setVisible(bool(view))
        self.setAccessibleDescription("\n".join(notice.text for notice in view))

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        for place, notice in enumerate(self.view):
            words = f"⚠ {notice.text}" if notice.grave else notice.text
            left_over = len(self.view) - place
            room = box.width() - pill_width("10 more…", 14 * u) * (left_over > 1) - 6 * u
            width = pill_width(words, 14 * u) if notice.grave else width_of(words, 13 * u) + 18 * u
            if room < min(width, 300 * u):
                box.setWidth(pill_width(f"{left_over} more…", 14 * u))
                pill(painter, box, f"{left_over} more…", 14 * u, notice.grave)
                return
            own = QRectF(box.left(), box.top(), min(width, room), box.height())
            if notice.grave:
                pill(painter, own, words, 14 * u, bright=True)
            else:
                panel(painter, own, 4 * u, theme.CONTROL)
                text(painter, own.adjusted(8 * u, 0, -8 * u, 0), words, 13 * u, theme.OTHER)
            box.setLeft(own.right() + 6 * u)


class ActionBar(QWidget):
    """Markers and arming on the left; everything else on the right."""

    _OF_THE_MOMENT = ("induction", "incision", "drug", "note", "arm", "emergence")
    _LEFT = (*_OF_THE_MOMENT, "replay")
    _RIGHT = (
        *("sensors", "review", "history", "limits", "full_screen", "help"),
        *("end_case", "new_case"),
    )

    def __init__(self, handlers: Handlers) -> None:
        super().__init__()
        self.buttons = {name: command_button(name, handlers) for name in self._LEFT + self._RIGHT}
        left, right = ([self.buttons[n] for n in names] for names in (self._LEFT, self._RIGHT))
        self.setLayout(row(*left, None, *right))

    def present(self, feed: Feed) -> None:
        """Offer only what would do something."""
        monitor, ended = feed.monitor, feed.ended
        theatre, armed = monitor.settings.profile == "theatre", monitor.status.armed
        steerable = feed.steerable
        offered = {
            **dict.fromkeys(("drug", "note", "sensors", "end_case"), not ended),
            "limits": steerable,
            **dict.fromkeys(("induction", "incision"), theatre and steerable),
            "arm": armed is False and steerable,
            "emergence": armed is True and steerable,
            "replay": ended and not monitor.live,
            "new_case": ended,
        }
        for name, shown in offered.items():
            self.buttons[name].setVisible(shown)
        for name in self._OF_THE_MOMENT:
            self.buttons[name].setEnabled(feed.running)
