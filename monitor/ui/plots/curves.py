"""Lines and bands in a lane, kept off pyqtgraph's slow paths."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPen

from monitor.ui import theme
from monitor.ui.painting import dimmed
from monitor.ui.plots.lane import Lane


class Line:
    """A curve in a lane. It is given no NaN, which pyqtgraph draws slowly or wrongly."""

    def __init__(self, lane: Lane, colour: str, width: float = 1.8) -> None:
        self._lane, self._colour, self._width = lane, colour, width
        self.item = pg.PlotCurveItem(antialias=True, skipFiniteCheck=True)
        self.item.setSegmentedLineMode("on")  # A wide path is far slower than its segments.
        lane.box.addItem(self.item, ignoreBounds=True)

    def present(self, x: NDArray[np.floating], y: NDArray[np.floating]) -> None:
        """Draw through these points, leaving a gap at each NaN."""
        present = np.isfinite(y)
        joined = np.append(present[:-1] & present[1:], False)[: present.size]
        y = np.clip(y[present], *self._lane.bounds).astype(np.float64)
        pen = _pen(self._lane, self._colour, self._width * theme.unit(self._lane))
        self.item.setData(x[present], y, connect=joined[present], pen=pen)


class Band:
    """The room between two curves, as upright bars, which are far quicker than a polygon."""

    def __init__(self, lane: Lane, colour: str, strength: float) -> None:
        self._lane, self._colour = lane, dimmed(colour, strength)
        self.item = pg.PlotCurveItem(antialias=False, skipFiniteCheck=True)
        self.item.setSegmentedLineMode("on")
        lane.box.addItem(self.item, ignoreBounds=True)

    def present(
        self, x: NDArray[np.floating], low: NDArray[np.floating], high: NDArray[np.floating]
    ) -> None:
        """Fill from `low` to `high` at each of these evenly spaced times."""
        lane, field = self._lane, self._lane.field()
        assert lane.shown
        step_s = x[1] - x[0] if x.size > 1 else 1.0
        width_px = step_s * field.width() / (lane.shown.stop_s - lane.shown.start_s)
        present = np.isfinite(low) & np.isfinite(high)
        ends = np.clip(np.column_stack((low, high))[present], *lane.bounds).astype(np.float64)
        # A band of no height would be invisible, so each end moves out by a pixel.
        ends += np.array((-1, 1)) * np.ptp(lane.bounds) / max(field.height(), 1)
        pen = _pen(lane, self._colour, width_px + 1, Qt.PenCapStyle.FlatCap)
        self.item.setData(np.repeat(x[present], 2), ends.ravel(), connect="pairs", pen=pen)


def _pen(
    lane: Lane, colour: str, width_px: float, cap: Qt.PenCapStyle = Qt.PenCapStyle.SquareCap
) -> QPen:
    """A cosmetic pen counts the screen's own pixels, which may be smaller than Qt's."""
    pen = QPen(QColor(colour), width_px * lane.devicePixelRatioF(), cap=cap)
    pen.setCosmetic(True)
    return pen
