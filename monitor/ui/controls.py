"""Touch-sized controls, and the rows and columns that hold them. Users' text stays text."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from PyQt6.QtCore import QPoint, QRectF, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QListView,
    QListWidget,
    QMenu,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from monitor.ui import theme
from monitor.ui.painting import CENTRE, RIGHT, panel, text

_Layout = TypeVar("_Layout", bound=QLayout)
# A member of a row or column, alone or with its stretch. None is empty space.
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None


def button(words: str, act: Callable[[], object], tip: str = "", role: str = "") -> QPushButton:
    """A click leaves the keyboard where it was; Tab still reaches it."""
    made = QPushButton(words.replace("&", "&&"))
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setToolTip(tip)
    made.setProperty("role", role)
    made.clicked.connect(lambda: act())
    return made


def label(words: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Plain text. The roles are in the theme."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(words)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    if wrap:
        made.setMinimumWidth(1)  # Otherwise one long word, such as a path, widens the window.
    return made


def tell(shown: QLabel, words: str) -> None:
    """Set a label that takes no room while it is empty."""
    shown.setText(words)
    shown.setVisible(bool(words))


def field(name: str, value: str = "", hint: str = "", number: bool = False) -> QLineEdit:
    """A line to type in."""
    made = QLineEdit(value)
    made.setAccessibleName(name)
    made.setPlaceholderText(hint)
    if number:
        made.setObjectName("number")
        made.setInputMethodHints(Qt.InputMethodHint.ImhFormattedNumbersOnly)
    return made


class Choice(QComboBox):
    """A drop-down list of values, each with its words."""

    def __init__(self, name: str, options: Iterable[tuple[object, str]], value: object) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setView(QListView())
        for option, words in options:
            self.addItem(words, option)
        self.setCurrentIndex(max(self.findData(value), 0))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        u = theme.unit(self)
        with QPainter(self) as painter:
            box = QRectF(self.rect()).adjusted(0, 0, -10 * u, 0)
            text(painter, box, "▾", 15 * u, theme.MUTED, RIGHT)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling past a setting must not change it."""
        if event:
            event.ignore()


class CheckBox(QCheckBox):
    """A box to tick, large enough for a finger."""

    def paintEvent(self, event: QPaintEvent | None) -> None:
        u, on = theme.unit(self), self.isEnabled()
        ink = theme.TEXT if on else theme.FAINT
        box = QRectF(u, self.height() / 2 - 12 * u, 24 * u, 24 * u)
        fill = (theme.ACCENT if on else theme.CONTROL) if self.isChecked() else theme.BACKGROUND
        with QPainter(self) as painter:
            panel(painter, box, 5 * u, fill, ink if self.hasFocus() else theme.FAINT, 1.5 * u)
            text(painter, box, "✓" * self.isChecked(), 18 * u, ink, CENTRE, True)
            text(painter, QRectF(self.rect()).adjusted(34 * u, 0, 0, 0), self.text(), 15 * u, ink)

    def hitButton(self, pos: QPoint) -> bool:
        return self.rect().contains(pos)


@dataclass(frozen=True)
class Option:
    """A line of a menu."""

    words: str
    chosen: bool
    choose: Callable[[], object]


def pop_up(owner: QWidget, options: Sequence[Option | None]) -> None:
    """A menu beside a control. None draws a line."""
    menu = QMenu(owner)
    menu.aboutToHide.connect(menu.deleteLater)
    for option in options:
        if option is None:
            menu.addSeparator()
        elif action := menu.addAction(option.words.replace("&", "&&")):
            action.setCheckable(True)
            action.setChecked(option.chosen)
            action.triggered.connect(lambda _, choose=option.choose: choose())
    menu.popup(owner.mapToGlobal(QPoint(-menu.sizeHint().width(), 0)))


class Key(QPushButton):
    """A soft key, with what it sets written above the present value."""

    def __init__(self, caption: str, act: Callable[[], object], tip: str = "") -> None:
        super().__init__()
        self.value, self.caption = "", caption
        self.setObjectName("key")
        self.setAccessibleName(caption)
        self.setToolTip(tip)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clicked.connect(lambda: act())

    def present(self, value: str, caption: str = "") -> None:
        """Show the value in force, under the key's name unless another caption is given."""
        caption = caption or self.accessibleName()
        if (value, caption) != (self.value, self.caption):
            self.value, self.caption = value, caption
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        u, middle = theme.unit(self), self.height() / 2
        line = QRectF(4 * u, middle - 19 * u, self.width() - 8 * u, 17 * u)
        with QPainter(self) as painter:
            text(painter, line, self.caption, 12 * u, theme.MUTED, CENTRE)
            text(painter, line.translated(0, 19 * u), self.value, 15 * u, theme.TEXT, CENTRE)


def choices(name: str, wrap: bool = False) -> QListWidget:
    """A list with touch-sized lines."""
    made = QListWidget()
    made.setWordWrap(wrap)
    if wrap:
        made.setResizeMode(QListView.ResizeMode.Adjust)
    made.setObjectName("choices")
    made.setAccessibleName(name)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    made.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
    return made


def scrolling(layout: QLayout) -> QScrollArea:
    """For what may be taller than the room that it has."""
    page, area = QWidget(), QScrollArea()
    page.setObjectName("page")
    page.setLayout(layout)
    area.setWidget(page)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def spaced(layout: _Layout, gap: int = 6, margin: int = 0) -> _Layout:
    """Give a layout spacing that `theme.space` scales."""
    layout.setProperty("gap", gap)
    layout.setProperty("margin", margin)
    layout.setSpacing(gap)
    layout.setContentsMargins(margin, margin, margin, margin)
    return layout


def row(*parts: Part, gap: int = 6, margin: int = 0) -> QBoxLayout:
    """Side by side."""
    return _filled(spaced(QHBoxLayout(), gap, margin), parts)


def column(*parts: Part, gap: int = 6, margin: int = 0) -> QBoxLayout:
    """One above another."""
    return _filled(spaced(QVBoxLayout(), gap, margin), parts)


def _filled(layout: QBoxLayout, parts: Sequence[Part]) -> QBoxLayout:
    for part in parts:
        member, stretch = part if isinstance(part, tuple) else (part, 0)
        if member is None:
            layout.addStretch(1)
        elif isinstance(member, QLayout):
            layout.addLayout(member, stretch)
        else:
            layout.addWidget(member, stretch)
    return layout
