"""The screen of one case: its parts, and the frame that keeps them up to date."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QWidget

from monitor.ui import views
from monitor.ui.actions import Actions
from monitor.ui.bars import ActionBar, AlarmBar, Handlers, Header
from monitor.ui.commands import COMMANDS
from monitor.ui.controls import column, label, row, tell
from monitor.ui.feed import Feed
from monitor.ui.preferences import Preferences
from monitor.ui.sheets.about import DepthSheet, HelpSheet
from monitor.ui.sheets.drawer import Drawer
from monitor.ui.sheets.history import HistorySheet
from monitor.ui.sheets.sheet import Question
from monitor.ui.sheets.trends import TrendsSheet
from monitor.ui.signals import Signal
from monitor.ui.tiles import Numbers
from monitor.ui.transport import Transport
from monitor.ui.workspace import Workspace

FRAME_MS = 40
_TOAST_S = 4.0
_NEW_CASE = "This closes the session, and resets the trends, the arming and any unsaved limits."
_NOT_IN_A_FORM = ("play", "earlier", "later", "larger", "smaller")  # forms need those keys


class Dashboard(QWidget):
    """Draws 25 frames a second from the moment that it is made until `release`."""

    ended = Signal()
    new_case = Signal(bool)  # whether from the same source

    def __init__(
        self, feed: Feed, preferences: Preferences, full_screen: Callable[[], object]
    ) -> None:
        super().__init__()
        self.feed = feed
        self.fault = ""  # of the screen itself
        self._toast = ("", 0.0)
        self._profile = ""
        self._was_ended = False
        self.workspace = Workspace(feed, preferences, self._choose_trends)
        self.transport = None if feed.monitor.live else Transport(feed)
        self._plots = QWidget()
        self.drawer = Drawer(self, self._plots)
        self._actions = Actions(feed, self.drawer, self.tell)
        handlers = self._handlers()
        self.header, self.alarm_bar = Header(), AlarmBar(handlers)
        self.notice = label(role="notice", wrap=True)
        self.numbers, self.action_bar = (
            Numbers(),
            ActionBar({**handlers, "full_screen": full_screen}),
        )
        self.numbers.chosen.connect(self._tap_number)
        self._plots.setLayout(column((self.workspace, 1), *filter(None, [self.transport])))
        body = row((self.numbers, 24), (self._plots, 76))
        parts = self.header, self.alarm_bar, self.notice, (body, 1), self.action_bar
        self.setLayout(column(*parts, margin=6))
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        if self.transport:
            self.transport.told.connect(self.tell)
            self.transport.moved.connect(self.workspace.leave_review)
        self._shortcuts = {name: self._bind(name, act) for name, act in handlers.items()}
        self.timer = QTimer(self)
        self.timer.setTimerType(Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.refresh)
        self.timer.start(FRAME_MS)

    def refresh(self) -> None:
        """One frame. Whatever else fails, the alarms and the numbers are brought up to date."""
        try:
            self.feed.pump()
        finally:
            self._show_the_present()
        self.workspace.refresh()
        if self.transport:
            self.transport.refresh()
        self.drawer.refresh()
        for name in self._shortcuts.keys() & _NOT_IN_A_FORM:
            self._shortcuts[name].setEnabled(self.drawer.sheet is None)
        was_ended, self._was_ended = self._was_ended, self.feed.ended
        if self._was_ended and not was_ended:
            self.ended.emit()

    def tell(self, words: str) -> None:
        """Confirm something in the header, for a few seconds."""
        self._toast = (words, self.feed.now() + _TOAST_S)

    def release(self, finished: bool = False) -> None:
        """Stop drawing, and close the case."""
        self.timer.stop()
        if self.transport:
            self.transport.release()
        self.feed.close(finished)

    def _show_the_present(self) -> None:
        feed, monitor, running = self.feed, self.feed.monitor, self._actions.running
        status, reading, absence = monitor.status, feed.reading, views.absence(feed)
        self.alarm_bar.present(views.message(feed, feed.now()), status, running)
        if not running:
            status = views.without_alarms(status)
        if monitor.settings.profile != self._profile:
            self._profile = monitor.settings.profile
            self.numbers.arrange(self._profile)
        self.numbers.present(
            {name: views.number(name, reading, status, absence) for name in self.numbers.tiles}
        )
        toast, until = self._toast
        self.header.present(views.heading(feed, datetime.now(), toast * (feed.now() < until)))
        notices = filter(None, (self.fault, *views.notices(feed)))
        tell(self.notice, "     ".join(f"⚠ {notice}" for notice in notices))
        self.action_bar.present(self._profile, monitor.status.armed, running)

    def _handlers(self) -> Handlers:
        feed, open_sheet = self.feed, self.drawer.open
        return {
            **self._actions.handlers,
            **self.workspace.handlers,
            **(self.transport.handlers if self.transport else {}),
            "back": self._go_back,
            "trends": self._choose_trends,
            "history": lambda: open_sheet(HistorySheet(feed, self.workspace.review)),
            "help": lambda: open_sheet(HelpSheet(feed)),
            "new_case": self._ask_about_new_case,
        }

    def _bind(self, name: str, act: Callable[[], object]) -> QShortcut:
        shortcut = QShortcut(self)
        shortcut.setKeys([QKeySequence(key) for key in COMMANDS[name].keys])
        shortcut.setAutoRepeat(name in ("earlier", "later"))
        shortcut.activated.connect(act)
        return shortcut

    def _go_back(self) -> None:
        if self.drawer.sheet:
            self.drawer.close()
        else:
            self.workspace.leave_review()

    def _choose_trends(self) -> None:
        space = self.workspace
        self.drawer.open(
            TrendsSheet(space.shown, space.limited, self.feed.history, space.show_trend)
        )

    def _tap_number(self, name: str) -> None:
        if name == "depth":
            self.drawer.open(DepthSheet(self.feed))
        else:
            self.workspace.show_trend(name, name not in self.workspace.shown)

    def _ask_about_new_case(self) -> None:
        answers = {
            "Same source": partial(self.new_case.emit, True),
            "Choose a source": partial(self.new_case.emit, False),
        }
        self.drawer.open(Question("Begin a new case?", _NEW_CASE, answers))
