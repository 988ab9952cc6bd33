"""Where a sheet appears."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QPoint
from PyQt6.QtWidgets import QBoxLayout, QWidget

from monitor.ui import theme
from monitor.ui.sheets.sheet import Sheet


class Drawer:
    """Shows sheets so that the newest part of the trends stays in sight.

    A tall sheet joins `body`, and the plots make room for it. A short one lies over a bottom corner
    of a plot: `place` gives that plot, and whether the corner is the left one.
    """

    def __init__(
        self, owner: QWidget, body: QBoxLayout, place: Callable[[], tuple[QWidget, bool]]
    ) -> None:
        self.tall: Sheet | None = None
        self._short: Sheet | None = None
        self._owner, self._body, self._place = owner, body, place
        self._corner = place()

    @property
    def sheet(self) -> Sheet | None:
        """The uppermost sheet."""
        return self._short or self.tall

    def open(self, sheet: Sheet) -> None:
        """Show a sheet in place of the one before. A short one leaves a tall one open."""
        self._close(self._short)
        QWidget.setParent(sheet, self._owner)
        if sheet.tall:
            self._close(self.tall)
            self.tall = sheet
            self._body.addWidget(sheet)
        else:
            self._short, self._corner = sheet, self._place()
        sheet.done.connect(partial(self._close, sheet))
        sheet.ensurePolished()
        theme.space(sheet, theme.unit(self._owner))
        sheet.show()
        sheet.setFocus()
        self.refresh()

    def close(self) -> None:
        """Close the uppermost sheet, if there is one."""
        self._close(self.sheet)

    def refresh(self) -> None:
        """Keep the sheets up to date and in their places."""
        for each in filter(None, (self.tall, self._short)):
            each.setFixedWidth(round(each.width_px * theme.unit(self._owner)))
            each.refresh()
        if sheet := self._short:
            if (corner := self._place())[0] is not self._corner[0]:
                self._corner = corner  # The plots were rearranged. Otherwise it holds still.
            (plot, left), room = self._corner, self._body.geometry()
            needed = max(sheet.heightForWidth(sheet.width()), sheet.minimumSizeHint().height())
            height = min(needed, room.height())
            x = plot.mapTo(self._owner, QPoint(0 if left else plot.width() - sheet.width(), 0)).x()
            sheet.setGeometry(max(x, 0), room.bottom() + 1 - height, sheet.width(), height)

    def _close(self, sheet: Sheet | None) -> None:
        if sheet is None:
            return
        if sheet is self.tall:
            self.tall = None
        elif sheet is self._short:
            self._short = None
        if QWidget.isAncestorOf(sheet, self._owner.focusWidget()):
            self._owner.setFocus()
        self._body.removeWidget(sheet)
        sheet.hide()
        sheet.deleteLater()
