"""Somebody at the window, with a mouse and a keyboard."""

import numpy as np
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QFileDialog,
    QLabel,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from monitor.ui import theme
from monitor.ui.window import Window

LEFT = Qt.MouseButton.LeftButton
PATIENCE_MS = 120_000  # the first test may have to wait for the kernels to compile


class User:
    def __init__(self, qtbot, case, size):
        self.qtbot = qtbot
        self.sources = []
        self.window = Window(case)
        self.window.resize(*size)
        self.window.show()
        self.until(lambda: theme.unit(self.window) == theme.scale_for(*self.size))
        self.activate()

    @property
    def size(self):
        return self.window.width(), self.window.height()

    @property
    def page(self):
        return self.window.page

    @property
    def monitor(self):
        return self.page.feed.monitor

    @property
    def banner(self):
        return self.page.alarm_bar.banner.view

    @property
    def sheet(self):
        return self.page.drawer.sheet

    @property
    def eeg(self):
        return self.page.workspace.eeg.view.page

    @property
    def lanes(self):
        return {lane.accessibleName(): lane for lane in self.page.workspace.trends.lanes}

    @property
    def logged(self):
        return [entry.text for entry in self.page.feed.log.entries]

    def number(self, name="depth"):
        return self.page.numbers.tiles[name].view

    def words(self):
        """All the labels, notices and described pictures in sight."""
        shown = [w for w in self.window.findChildren(QWidget) if w.isVisible()]
        texts = (w.text() if isinstance(w, QLabel) else w.accessibleDescription() for w in shown)
        return "\n".join(filter(None, texts))

    def activate(self):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def until(self, holds):
        self.qtbot.waitUntil(lambda: bool(holds()), timeout=PATIENCE_MS)

    def until_drawn(self):
        """Until every lane shows the present."""

        def current(lane):
            return lane.shown and lane.shown.now_s == int(self.page.feed.history.time_s)

        self.until(lambda: all(map(current, self.lanes.values())))

    def send_eeg(self, seconds):
        history = self.page.feed.history
        wanted_s = seconds + (history.latest.time_s if history and history.latest else 0)
        self.sources[-1].send_eeg(seconds)
        self.until(lambda: (r := self.page.feed.reading) and r.time_s >= wanted_s)

    def seek(self, time_s):
        self.page.transport.seek(time_s)
        self.until_at(time_s)

    def until_at(self, time_s):
        self.until(lambda: (r := self.page.feed.reading) and r.time_s == time_s)

    def find(self, name):
        """The one control in sight with this name or these words."""

        def found():
            return [
                w
                for w in self.window.findChildren(QWidget)
                if w.isVisible()
                and w is not getattr(getattr(self.page, "drawer", None), "sheet", None)
                and not hasattr(w, "box")
                and name in (w.accessibleName(), isinstance(w, QAbstractButton) and w.text())
            ]

        self.until(found)
        QApplication.processEvents()
        return found()[-1]

    def click(self, target, at=None):
        """As a mouse would: on whatever is uppermost at that place."""
        widget = self.find(target) if isinstance(target, str) else target
        self.until(widget.isEnabled)

        def place():
            return widget.mapTo(self.window, at or widget.rect().center())

        def uncovered():
            for area in self.window.findChildren(QScrollArea):
                if area.isAncestorOf(widget):
                    area.ensureWidgetVisible(widget)
            hit = self.window.childAt(place())
            return hit is widget or widget.isAncestorOf(hit)

        self.until(uncovered)
        hit = self.window.childAt(place())
        self.qtbot.mouseClick(hit, LEFT, pos=hit.mapFrom(self.window, place()))

    def click_line(self, lines, row):
        self.click(lines.viewport(), lines.visualItemRect(lines.item(row)).center())

    def click_time(self, lane, time_s):
        self.click(lane, QPoint(round(lane.x_of(time_s, lane.field())), lane.height() // 2))

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.keyClick(QApplication.focusWidget() or self.window, key, modifier)

    def type(self, name, words):
        line = self.find(name)
        self.click(line)
        self.qtbot.keyClick(line, "a", Qt.KeyboardModifier.ControlModifier)
        self.qtbot.keyClicks(line, words)

    def save_as(self, path):
        """Answer the file dialog, and wait until the sheet says what came of it."""
        self.until(lambda: any(d.isVisible() for d in self.window.findChildren(QFileDialog)))
        name = self.window.findChildren(QFileDialog)[-1].findChild(QLineEdit, "fileNameEdit")
        name.setText(str(path))
        self.qtbot.keyClick(name, Qt.Key.Key_Return)
        self.activate()
        self.until(lambda: "Saved as" in self.words() or "Nothing was saved" in self.words())

    def pick(self, name, words):
        """From the menu of a key."""
        self.click(name)
        menu = QApplication.activePopupWidget()
        [action] = [action for action in menu.actions() if action.text() == words]
        self.qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        self.activate()

    def select(self, name, words):
        """From a drop-down list."""
        box = self.find(name)
        self.click(box)
        [row] = [n for n in range(box.count()) if box.itemText(n).strip() == words]
        view = box.view()
        view.setCurrentIndex(box.model().index(row, 0))
        self.qtbot.keyClick(view, Qt.Key.Key_Return)
        self.activate()


def pixels(picture):
    """Rows × columns × RGB."""
    image = picture.toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    content = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return content.reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def count_of(widget, colour):
    """How many of a widget's pixels have this colour."""
    return int((pixels(widget.grab()) == list(bytes.fromhex(colour[1:]))).all(axis=2).sum())
