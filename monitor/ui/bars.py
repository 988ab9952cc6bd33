"""The strips across the window: header, alarm banner and the row of actions."""

from collections.abc import Callable, Mapping

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QPushButton, QWidget

from monitor.alarms.model import AlarmStatus
from monitor.presentation.colours import ALARM, MARKS
from monitor.presentation.words import DISCLAIMER
from monitor.ui import theme
from monitor.ui.commands import COMMANDS
from monitor.ui.controls import button, row
from monitor.ui.painting import CENTRE, RIGHT, Painted, dimmed, panel, paragraph, text, width_of
from monitor.ui.views import Heading, Message, countdown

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
        if view.aside:
            width = min(width_of(view.aside, 15 * u) + 2 * u, 0.26 * box.width())
            aside = QRectF(inner.right() - width, inner.top(), width, inner.height())
            paragraph(painter, aside, view.aside, 15 * u, ink)
            inner.setRight(aside.left() - 14 * u)
        paragraph(painter, inner, view.text, (20 if view.plain else 27) * u, ink, not view.plain)


class AlarmBar(QWidget):
    """The banner, with the two answers to it."""

    def __init__(self, handlers: Handlers) -> None:
        super().__init__()
        self.banner = Banner()
        self.banner.clicked.connect(handlers["history"])
        self.acknowledge = command_button("acknowledge", handlers)
        self.pause = command_button("pause_audio", handlers)
        self.pause.setCheckable(True)
        for answer in (self.acknowledge, self.pause):
            answer.setObjectName("answer")
        self.setLayout(row((self.banner, 1), self.acknowledge, self.pause))

    def present(self, message: Message, status: AlarmStatus, running: bool) -> None:
        """Show the alarms as they stand."""
        self.banner.present(message)
        self.acknowledge.setEnabled(running and any(not a.acknowledged for a in status.alarms))
        left_s = status.pause_left_s if running else 0.0
        self.pause.setEnabled(running)
        self.pause.setChecked(left_s > 0)
        self.pause.setText(f"Audio paused\n{countdown(left_s)}" if left_s else "Pause audio")


class ActionBar(QWidget):
    """Markers and arming on the left; everything else on the right."""

    _OF_THE_CASE = ("induction", "incision", "drug", "note", "arm", "emergence")
    _OTHERS = ("limits", "history", "full_screen", "help", "new_case")

    def __init__(self, handlers: Handlers) -> None:
        super().__init__()
        self.buttons = {n: command_button(n, handlers) for n in self._OF_THE_CASE + self._OTHERS}
        left, right = (
            [self.buttons[n] for n in names] for names in (self._OF_THE_CASE, self._OTHERS)
        )
        self.setLayout(row(*left, None, *right))

    def present(self, profile: str, armed: bool | None, running: bool) -> None:
        """Offer only what would do something."""
        for name in self._OF_THE_CASE:
            self.buttons[name].setEnabled(running)
        for name in ("induction", "incision"):
            self.buttons[name].setVisible(profile == "theatre")
        self.buttons["arm"].setVisible(armed is False)
        self.buttons["emergence"].setVisible(armed is True)
