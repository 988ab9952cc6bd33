"""A small window with progress, while the rest of the program is imported.

At the first start Python must also compile every module, so this one imports nothing but Qt.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PyQt6.QtWidgets import QApplication, QWidget

from monitor.presentation.colours import ACCENT, CONTROL, MUTED, PANEL, TEXT

# The progress bar moves on after each of these.
_SLOW_IMPORTS = (
    "numpy",
    "pydantic",
    "numba",
    "monitor.engine.engine",
    "monitor.runtime.case",
    "pyqtgraph",
    "monitor.ui.app",
)


class Splash(QWidget):
    """Says that the monitor is starting, and is not watching anybody yet."""

    def __init__(self) -> None:
        super().__init__()
        self.share = 0.0
        self.setWindowTitle("EEG monitor (starting)")
        self.setFixedSize(460, 170)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        font = QFont()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(PANEL))
            lines = (26, 28, "EEG monitor", TEXT), (16, 70, "Starting. Not monitoring yet.", MUTED)
            for size_px, top, words, colour in lines:
                font.setPixelSize(size_px)
                painter.setFont(font)
                painter.setPen(QColor(colour))
                painter.drawText(QRect(30, top, 400, 36), Qt.AlignmentFlag.AlignVCenter, words)
            painter.fillRect(30, 124, 400, 8, QColor(CONTROL))
            painter.fillRect(30, 124, round(400 * self.share), 8, QColor(ACCENT))


@contextmanager
def splash() -> Iterator[None]:
    """Show the splash, and import the dashboard. The dashboard's own window then closes it."""
    app: QApplication = QApplication.instance() or QApplication(["eeg-monitor"])
    window = Splash()
    window.show()
    try:
        for done, name in enumerate(_SLOW_IMPORTS, 1):
            window.share = done / (len(_SLOW_IMPORTS) + 1)
            window.update()
            app.sync()  # This waits until the display has shown the window.
            import_module(name)
        yield
    finally:
        window.close()


def close_splash() -> None:
    """Take the splash away, if there is one."""
    for window in QApplication.topLevelWidgets():
        if isinstance(window, Splash):
            window.hide()
