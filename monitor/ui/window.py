"""The one window, which shows the picker or a case."""

import gc
import math
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import QByteArray, QSize, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QGuiApplication, QKeySequence, QResizeEvent, QShortcut
from PyQt6.QtWidgets import QLayout, QWidget

from devices.protocol import InputError
from monitor.runtime.case import Case, Request
from monitor.support.terminal import printable, say
from monitor.ui import theme
from monitor.ui.commands import COMMANDS
from monitor.ui.controls import column
from monitor.ui.dashboard import Dashboard
from monitor.ui.feed import Feed
from monitor.ui.picker import Picker
from monitor.ui.preferences import Preferences
from monitor.ui.sheets.sheet import Question

_TITLE = "EEG monitor"
_CLOSING = "The patient will no longer be monitored, and no alarm will sound."
_SETTLE_MS = 120  # Restyling is slow, so it waits until a resize is over.
_LAST_LOOK_S = 2.0
_SMALL_SCREEN_PX = 1440
_TITLE_BAR_PX = 40


class Window(QWidget):
    """Starts the case that it is given, and closes whichever case it has when it is closed."""

    def __init__(self, case: Case | None) -> None:
        super().__init__()
        self.page: Picker | Dashboard | None = None
        self.failed = False
        self.refusal: InputError | None = None  # Why the command line's source was refused.
        self._first = self._case = case
        self._template = case.request if case else Request("")
        self._preferences = Preferences.load()
        self._scale = 0.0
        self._unasked = False
        self._pages = column()
        self._pages.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setLayout(self._pages)
        self.setMinimumSize(*theme.SMALLEST)
        self._settled = QTimer(self)
        self._settled.setSingleShot(True)
        self._settled.timeout.connect(self._rescale)
        for name, act in (("full_screen", self._toggle_full_screen), ("quit", self.close)):
            shortcut = QShortcut(self)
            shortcut.setKeys([QKeySequence(key) for key in COMMANDS[name].keys])
            shortcut.activated.connect(act)
        self._restore_geometry()
        self._rescale()
        if case:
            self._monitor(case)
        else:
            self._pick()

    def close_unasked(self) -> None:
        """For Ctrl-C, SIGTERM and the end of --duration."""
        self._unasked = True
        self.close()

    def stop_waiting(self) -> None:
        """Give up on alarm lines that are still undelivered. A signal handler may call it."""
        if self._case:
            self._case.stop_waiting()

    def show_fault(self, error: BaseException) -> None:
        """Say that the screen itself has failed. The alarms do not depend on it."""
        self.failed = True
        if isinstance(self.page, Dashboard):
            self.page.fault = f"Part of the display failed ({type(error).__name__}): restart it"

    def closeEvent(self, event: QCloseEvent | None) -> None:
        page = self.page
        watching = isinstance(page, Dashboard) and page.feed.monitor.live and not page.feed.ended
        if event and watching and not self._unasked:
            assert isinstance(page, Dashboard)
            event.ignore()
            self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
            answers = {"Stop and close": partial(self._stop_and_close, page.feed.case)}
            page.drawer.open(Question("Stop monitoring?", _CLOSING, answers))
            return
        if isinstance(page, Dashboard) and not (self._unasked or page.feed.monitor.error):
            page.feed.case.ended_by_user = True
        self._preferences.geometry = self.saveGeometry().toBase64().data().decode()
        if isinstance(page, Picker):
            page.release(_LAST_LOOK_S)  # liblsl must not be in use while the process ends.
        self._leave_page()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._settled.start(_SETTLE_MS)

    def _stop_and_close(self, case: Case) -> None:
        case.ended_by_user = True
        self.close_unasked()

    def _restore_geometry(self) -> None:
        if not self.restoreGeometry(QByteArray.fromBase64(self._preferences.geometry.encode())):
            screen = self.screen()
            assert screen
            room = screen.availableGeometry()
            small = room.width() <= _SMALL_SCREEN_PX
            # The title bar lies outside the window's own size, and would push the buttons off.
            self.resize(room.size() - QSize(0, _TITLE_BAR_PX) if small else room.size() * 0.85)
            if small and QGuiApplication.platformName() != "offscreen":
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def _rescale(self) -> None:
        if (scale := theme.scale_for(self.width(), self.height())) != self._scale:
            self._scale = scale
            theme.dress(self, scale)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _show(self, page: Picker | Dashboard, title: str) -> None:
        self._leave_page()
        self.page = page
        self.setWindowTitle(title)
        self._pages.addWidget(page)
        theme.space(self, self._scale)
        page.setFocus()

    def _leave_page(self, finished: bool = False) -> None:
        page, self.page = self.page, None
        if isinstance(page, Dashboard):
            page.release(finished)
            monitor = page.feed.monitor
            if isinstance(monitor.error, InputError):
                self.refusal = monitor.error if page.feed.case is self._first else self.refusal
            elif monitor.error or monitor.failure:
                self.failed = True
            if troubles := page.feed.case.close_troubles:
                say(*(f"eeg-monitor: {trouble}" for trouble in troubles))
                self.failed = True
        elif page:
            page.release()
        if page:
            self._preferences.save()
            self._pages.removeWidget(page)
            page.hide()
            page.deleteLater()

    def _pick(self, problem: str = "") -> None:
        picker = Picker(self._carried_over(), self._preferences, problem)
        picker.opened.connect(self._monitor)
        self._show(picker, _TITLE)

    def _monitor(self, case: Case) -> None:
        gc.collect()  # Earlier cases' trends are large, and hang in reference cycles.
        self._case, self._template = case, case.request
        page = Dashboard(Feed(case), self._preferences, self._toggle_full_screen)
        page.new_case.connect(self._begin_again)
        page.ended.connect(self._ended, Qt.ConnectionType.QueuedConnection)
        bed = case.monitor.settings.bed
        self._show(page, printable(f"{bed} – {_TITLE}") if bed else _TITLE)
        case.start()
        if page.feed.origin.mark and not _asks_to_play(case.request):
            case.monitor.seek(math.inf)
        page.refresh()

    def _ended(self) -> None:
        """A run that is over stays open for review, unless it has nothing to show."""
        if not isinstance(self.page, Dashboard):
            return
        feed = self.page.feed
        refused = isinstance(feed.monitor.error, InputError) and feed.history is None
        if refused and feed.case is not self._first:
            self._pick(str(feed.monitor.error))
        elif refused or (feed.monitor.duration_s is not None and not feed.case.ended_by_user):
            self.close_unasked()

    def _begin_again(self, same_source: bool) -> None:
        self._leave_page(finished=True)
        self.refusal = None
        if not same_source:
            self._pick()
            return
        try:
            self._monitor(Case(self._carried_over(), screen=True))
        except InputError as error:
            self._pick(str(error))

    def _carried_over(self) -> Request:
        """The next case must not be written over this one, nor end when this one would have."""
        return replace(self._template, record=None, duration_s=None)


def _asks_to_play(request: Request) -> bool:
    """A stored session opens whole, unless an option only makes sense while it plays."""
    outputs = request.record, request.publish, request.mqtt, request.on_alarm
    return request.speed != 1 or request.duration_s is not None or any(outputs)
