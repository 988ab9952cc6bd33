"""Where a form appears."""

from PyQt6.QtCore import QRect
from PyQt6.QtWidgets import QWidget

from monitor.ui import theme
from monitor.ui.sheets.sheet import Sheet


class Drawer:
    """Lays one sheet at a time over the right of `over`, which leaves some raw EEG in sight."""

    def __init__(self, owner: QWidget, over: QWidget) -> None:
        self.sheet: Sheet | None = None
        self._owner, self._over = owner, over

    def open(self, sheet: Sheet) -> None:
        """Show this instead of any other."""
        self.close()
        self.sheet = sheet
        QWidget.setParent(sheet, self._owner)
        sheet.done.connect(self.close)
        sheet.ensurePolished()
        theme.space(sheet, theme.unit(self._owner))
        self.refresh()
        sheet.show()
        sheet.setFocus()

    def close(self) -> None:
        """Harmless when there is none."""
        sheet, self.sheet = self.sheet, None
        if sheet:
            self._owner.setFocus()
            sheet.hide()
            sheet.deleteLater()

    def refresh(self) -> None:
        """Keep the sheet up to date and in its place."""
        if sheet := self.sheet:
            sheet.refresh()
            room, width = self._over.geometry(), sheet.minimumWidth()
            needed = max(sheet.heightForWidth(width), sheet.minimumSizeHint().height())
            height = room.height() if sheet.tall else min(needed, room.height())
            place = QRect(0, 0, width, height)
            place.moveBottomRight(room.bottomRight())
            sheet.setGeometry(place)
