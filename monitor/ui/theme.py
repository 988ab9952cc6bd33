"""Colours, and sizes that grow with the window. Sizes are written as for 1280×720."""

import re

from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication, QLayout, QWidget

from monitor.presentation.colours import (
    ACCENT,
    BACKGROUND,
    CONTROL,
    DEPTH,
    FAINT,
    GRID,
    MUTED,
    OTHER,
    PANEL,
    PRESSED,
    SEIZURE,
    SUPPRESSION,
    TEXT,
)

TRACE = {"left": "#a9bdff", "right": "#a5e8bd", None: "#e4e9f2"}
_INDICES = {"depth": DEPTH, "suppress": SUPPRESSION, "bursts": SUPPRESSION, "seizure": SEIZURE}

SMALLEST = (1024, 640)
_BASE = (1280, 720)
_FONT_PX = 15
_STYLE = f"""
QWidget {{ color: {TEXT}; font-size: {_FONT_PX}px; }}
QWidget:disabled {{ color: {FAINT}; }}
QPushButton, QComboBox {{ background: {CONTROL}; border: none; border-radius: 6px;
    min-height: 44px; padding: 0 13px; }}
QPushButton:hover, QComboBox:hover {{ background: #2c3546; }}
QPushButton:pressed {{ background: {PRESSED}; }}
QPushButton:focus, QComboBox:focus {{ background: {PRESSED}; outline: none; }}
QPushButton:checked, QPushButton[role=primary] {{ background: {ACCENT}; font-weight: bold; }}
QPushButton[role=bright] {{ background: {TEXT}; color: {BACKGROUND}; font-weight: bold; }}
QPushButton:disabled, QComboBox:disabled {{ background: #151a23; color: {FAINT}; }}
QPushButton::menu-indicator {{ width: 0; }}
QPushButton#key {{ min-width: 94px; max-width: 94px; min-height: 44px; padding: 0; }}
QPushButton#answer {{ min-width: 138px; min-height: 54px; font-weight: bold; }}
QComboBox {{ combobox-popup: 0; padding-right: 28px; }}
QComboBox QListView {{ background: {CONTROL}; border: 1px solid {FAINT}; }}
QFileDialog {{ background: {CONTROL}; min-width: 860px; min-height: 520px; }}
QFileDialog QToolButton {{ background: {MUTED}; border-radius: 6px; min-width: 40px; }}
QFileDialog QPushButton, QFileDialog QComboBox, QHeaderView::section {{ background: {PRESSED}; }}
QComboBox::drop-down {{ border: none; width: 0; }}
QLineEdit {{ background: {BACKGROUND}; border: 1px solid {PRESSED}; border-radius: 6px;
    min-height: 42px; padding: 0 8px; selection-background-color: {ACCENT}; }}
QLineEdit:focus {{ border-color: {TEXT}; }}
QLineEdit:disabled {{ border-color: {GRID}; }}
QLineEdit#number {{ min-width: 42px; max-width: 42px; }}
QCheckBox {{ min-height: 44px; spacing: 10px; }}
QCheckBox::indicator {{ width: 28px; }}
QPushButton#step {{ min-width: 44px; max-width: 44px; padding: 0; font-size: 20px; }}
QMenu {{ background: {CONTROL}; border: 1px solid {FAINT}; }}
QMenu::item {{ padding: 12px 28px 12px 14px; }}
QMenu::item:selected {{ background: {PRESSED}; }}
QMenu::item:checked {{ font-weight: bold; }}
QMenu::indicator {{ width: 16px; height: 16px; left: 8px; }}
QMenu::separator {{ height: 1px; background: {FAINT}; }}
QAbstractItemView {{ background: {PANEL}; border: none; outline: none;
    selection-background-color: {ACCENT}; }}
QListView::item {{ min-height: 32px; padding: 6px 10px; }}
QListView::item:selected {{ background: {ACCENT}; color: {TEXT}; }}
QListView#choices {{ border-radius: 8px; }}
QLabel[role=empty] {{ background: {PANEL}; color: {MUTED}; border-radius: 8px; padding: 24px; }}
QListView#choices::item {{ border-bottom: 1px solid {GRID}; }}
/* Qt wraps an item's text as if it had no padding, and then cuts its last line off. */
QListView#choices[wordWrap=true]::item {{ padding: 6px 0; }}
QScrollArea, QScrollArea > QWidget > QWidget#page {{ background: transparent; border: none; }}
QScrollBar:vertical {{ background: transparent; width: 22px; }}
QScrollBar::handle:vertical {{ background: {PRESSED}; border-radius: 5px; min-height: 44px;
    margin: 2px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; width: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QSlider {{ min-height: 44px; }}
QSlider::groove:horizontal {{ height: 6px; background: {PRESSED}; border-radius: 3px; }}
QSlider::handle:horizontal {{ width: 26px; margin: -10px 0; background: {TEXT};
    border-radius: 12px; }}
QSplitter::handle {{ background: {BACKGROUND}; }}
QToolTip {{ background: {CONTROL}; color: {TEXT}; border: 1px solid {FAINT}; padding: 6px; }}
QLabel[role=title] {{ font-size: 21px; font-weight: bold; }}
QLabel[role=heading] {{ color: {MUTED}; font-weight: bold; }}
QLabel[role=muted] {{ color: {MUTED}; font-size: 13px; }}
QLabel[role=problem] {{ background: {TEXT}; color: {BACKGROUND}; font-weight: bold;
    border-radius: 4px; padding: 3px 8px; font-size: 14px; }}
#sheet {{ background: {PANEL}; border: 1px solid {FAINT}; border-radius: 8px; }}
#header {{ min-height: 30px; max-height: 30px; }}
#notices {{ min-height: 24px; max-height: 24px; }}
#form {{ min-width: 340px; max-width: 340px; }}
"""


def colour_of(index: str) -> str:
    """An index has one colour, as a number and as a trend."""
    return next((colour for stem, colour in _INDICES.items() if index.startswith(stem)), OTHER)


def scale_for(width: int, height: int) -> float:
    """Controls grow more slowly than the window, which leaves more of it to the EEG."""
    ratio = min(width / _BASE[0], height / _BASE[1])
    return round(min(ratio, ratio**0.75) * _FONT_PX) / _FONT_PX


def unit(widget: QWidget) -> float:
    """The scale at which this widget is shown."""
    size_px = widget.font().pixelSize()
    return size_px / _FONT_PX if size_px > 0 else 1.0


def dress(window: QWidget, scale: float) -> None:
    """Style a window and all that is in it."""
    palette = QPalette(QColor(CONTROL), QColor(BACKGROUND))
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor(MUTED))
    QApplication.setPalette(palette)  # Menus and dialogs take their colours from this.
    window.setStyleSheet(re.sub(r"(\d+)px", lambda m: f"{round(int(m[1]) * scale)}px", _STYLE))
    space(window, scale)


def space(widget: QWidget, scale: float) -> None:
    """Scale the gaps and margins of the layouts that `controls` made."""
    for layout in widget.findChildren(QLayout):
        if (gap := layout.property("gap")) is not None:
            layout.setSpacing(round(gap * scale))
            layout.setContentsMargins(*[round(layout.property("margin") * scale)] * 4)
