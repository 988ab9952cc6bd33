"""The screen of one case: its parts, and the frame that keeps them up to date."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QWidget

from monitor.ui import views
from monitor.ui.actions import Actions
from monitor.ui.bars import ActionBar, AlarmBar, Handlers, Header, NoticeBar
from monitor.ui.commands import COMMANDS
from monitor.ui.controls import column, row
from monitor.ui.feed import Feed
from monitor.ui.notices import notices
from monitor.ui.preferences import Preferences
from monitor.ui.readouts import Moment
from monitor.ui.saving import Saving
from monitor.ui.sheets.about import DepthSheet, HelpSheet
from monitor.ui.sheets.drawer import Drawer
from monitor.ui.sheets.history import HistorySheet
from monitor.ui.sheets.review import ReviewSheet
from monitor.ui.sheets.sensors import SensorSheet
from monitor.ui.sheets.sheet import Question
from monitor.ui.sheets.trends import TrendsSheet
from monitor.ui.signals import Signal
from monitor.ui.transport import Transport
from monitor.ui.workspace import Workspace

FRAME_MS = 40
_COMPILING_FRAME_MS = 120  # The compiler shares the GIL with the drawing.
_TOAST_S = 4.0
_NEW_CASE = "This closes the case, and resets the trends, the arming and any unsaved limits."
_END_LIVE = (
    "Monitoring stops and no alarm will sound. The case stays open for review and its report."
)
_END_REPLAY = "The review and the report cover what has been analysed."
_KEYS_OF_FORMS = ("play", "earlier", "later", "larger", "smaller", "replay")
_WIDEST_BESIDE_THE_RAIL_PX = 340


class Dashboard(QWidget):
    """Draws 25 frames a second from the moment that it is made until `release`."""

    ended = Signal()
    new_case = Signal(bool)  # Whether the next case is from the same source.

    def __init__(
        self, feed: Feed, preferences: Preferences, full_screen: Callable[[], object]
    ) -> None:
        super().__init__()
        self.feed = feed
        self.fault = ""  # A failure of the screen itself.
        self._toast = ("", 0.0)
        self._was_ended = False
        self._sensor_check_due = feed.monitor.live
        self.workspace = Workspace(feed, preferences, self._choose_trends)
        self.numbers = self.workspace.numbers
        self.numbers.chosen.connect(self._tap_number)
        self.transport = None if feed.monitor.live else Transport(feed)
        body = row((self.workspace, 1))
        self.drawer = Drawer(self, body, self.workspace.place_for_a_sheet)
        self._actions = Actions(feed, self.drawer, self.toast)
        self._saving = Saving(self, feed, self.drawer, preferences)
        handlers = self._handlers()
        self.header, self.alarm_bar, self.notice_bar = Header(), AlarmBar(handlers), NoticeBar()
        self.notice_bar.clicked.connect(handlers["help"])
        self.action_bar = ActionBar({**handlers, "full_screen": full_screen})
        above = self.header, self.alarm_bar, self.notice_bar
        below = filter(None, (self.transport, self.action_bar))
        self.setLayout(column(*above, (body, 1), *below, margin=6))
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        if self.transport:
            self.transport.toasted.connect(self.toast)
            self.transport.moved.connect(self.workspace.leave_review)
        self._shortcuts = {name: self._bind(name, act) for name, act in handlers.items()}
        self.timer = QTimer(self)
        self.timer.setTimerType(Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.refresh)
        self.timer.start(FRAME_MS)

    def refresh(self) -> None:
        """Draw one frame. Whatever else fails, the alarms and numbers are brought up to date."""
        try:
            self.feed.pump()
        finally:
            self._show_the_present()
        self.workspace.refresh()
        if self.transport:
            self.transport.refresh()
        self._refresh_the_drawer()
        frame_ms = FRAME_MS if self.feed.monitor.ready.is_set() else _COMPILING_FRAME_MS
        if self.timer.interval() != frame_ms:
            self.timer.setInterval(frame_ms)
        was_ended, self._was_ended = self._was_ended, self.feed.ended
        if self._was_ended and not was_ended:
            self._open_review()
            self.ended.emit()

    def toast(self, words: str) -> None:
        """Confirm something in the header, for a few seconds."""
        self._toast = (words, self.feed.now() + _TOAST_S)

    def release(self, finished: bool = False) -> None:
        """Stop drawing, and close the case."""
        self.timer.stop()
        if self.transport:
            self.transport.release()
        self._saving.finish()
        self.feed.close(finished)

    def _show_the_present(self) -> None:
        feed = self.feed
        status, settings = views.shown_status(feed), feed.monitor.settings
        self.alarm_bar.present(views.message(feed, feed.now()), status, feed)
        self.numbers.present(
            Moment(feed.reading, status, settings, views.absence(feed), feed.history)
        )
        toast, until = self._toast
        self.header.present(views.heading(feed, datetime.now(), toast * (feed.now() < until)))
        self.notice_bar.present(notices(feed, self.fault))
        self.action_bar.present(feed)

    def _refresh_the_drawer(self) -> None:
        if self._sensor_check_due and self.feed.history:
            self._sensor_check_due = False
            if self.drawer.sheet is None:
                self.drawer.open(SensorSheet(self.feed, unasked=True))
        self.drawer.refresh()
        sheet, tall = self.drawer.sheet, self.drawer.tall
        crowded = bool(tall and tall.width_px > _WIDEST_BESIDE_THE_RAIL_PX)
        self.workspace.rail.setVisible(not crowded)
        for name in self._shortcuts.keys() & _KEYS_OF_FORMS:
            self._shortcuts[name].setEnabled(not (sheet and sheet.takes_keys))

    def _handlers(self) -> Handlers:
        feed, open_sheet = self.feed, self.drawer.open
        return {
            **self._actions.handlers,
            **self._saving.handlers,
            **self.workspace.handlers,
            **(self.transport.handlers if self.transport else {}),
            "back": self._go_back,
            "trends": self._choose_trends,
            "sensors": lambda: open_sheet(SensorSheet(feed)),
            "review": self._open_review,
            "history": lambda: open_sheet(HistorySheet(feed, self.workspace.review)),
            "help": lambda: open_sheet(HelpSheet(feed, self.notice_bar.view)),
            "replay": self._replay,
            "end_case": self._ask_about_ending,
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
        elif not self.feed.ended:
            self.workspace.leave_review()

    def _choose_trends(self) -> None:
        space = self.workspace
        self.drawer.open(
            TrendsSheet(space.shown, space.limited, self.feed.history, space.show_trend)
        )

    def _open_review(self) -> None:
        sheet = ReviewSheet(self.feed, self.workspace)
        self.drawer.open(sheet)
        if self.feed.ended:
            sheet.open_first_seizure()

    def _tap_number(self, name: str) -> None:
        if name == "depth":
            self.drawer.open(DepthSheet(self.feed))
        elif name == "seizure":
            self._open_review()
        else:
            self.workspace.show_trend(name, name not in self.workspace.shown)

    def _replay(self) -> None:
        history = self.feed.history
        if self.transport and history and self.feed.ended:
            time_s = (self.workspace.review_s or 0) - self.workspace.chosen.sweep_s
            at_the_end = (self.workspace.review_s or 0) > history.time_s - 1
            self._saving.finish()
            self.feed.case.ended_by_user = False
            while self.drawer.sheet:
                self.drawer.close()
            self.transport.play_from(0 if at_the_end else max(int(time_s), 0))

    def _ask_about_ending(self) -> None:
        if self.feed.ended:
            return
        if self.transport:
            rest = partial(self.transport.seek, math.inf)
            answers: Handlers = {"Analyse the rest": rest, "Stop here": self.feed.end}
            self.drawer.open(Question("End the replay?", _END_REPLAY, answers))
        else:
            self.drawer.open(
                Question("End the case?", _END_LIVE, {"Stop monitoring": self.feed.end})
            )

    def _ask_about_new_case(self) -> None:
        answers = {
            "Same source": partial(self.new_case.emit, True),
            "Choose a source": partial(self.new_case.emit, False),
        }
        self.drawer.open(Question("Begin a new case?", _NEW_CASE, answers))
