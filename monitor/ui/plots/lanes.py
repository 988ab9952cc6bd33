"""The kinds of trend: an index against its limits, the spectrogram, aEEG and asymmetry."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QLinearGradient, QPainter, QPen

from monitor.engine.indices import INDICES
from monitor.presentation import sides
from monitor.presentation.colours import SPECTRUM
from monitor.presentation.log import end_of
from monitor.presentation.series import envelope
from monitor.settings.limits import Rule
from monitor.support.terminal import printable
from monitor.ui import theme
from monitor.ui.painting import RIGHT, dimmed, text
from monitor.ui.plots.curves import Band, Line
from monitor.ui.plots.lane import Lane, TrendView

_ASYMMETRY_PERCENT = 60
_SHORT = {"suppression_ratio": "Suppression", "seizure": "Seizure"}


class IndexLane(Lane):
    """The mean as a line, over a band that reaches every peak."""

    def __init__(self, name: str, leading: bool) -> None:
        self.index = index = INDICES[name]
        super().__init__(_SHORT.get(name, index.label), theme.colour_of(name), index.range)
        self.subtitle = index.unit.replace("nats", "")
        self.stretch = (6 if leading else 3) if name == "depth" else 2
        self.title_at_the_top = name.startswith(("seizure", "suppress"))  # These are usually 0.
        self.least_px = 36 if name == "depth" else 30
        self.peaks, self.line = Band(self, self.colour, 0.36), Line(self, self.colour)
        self.reference = Line(self, theme.TEXT, 1.0)
        self._limits: list[tuple[float, float, Rule]] = []

    def load(self, view: TrendView, most: int) -> None:
        index, history = self.index, view.history
        self._limits = history.limit_steps(index.name)
        if index.name == "seizure":
            self.subtitle = "labels in white" if view.overlay.seizures else "probability"
        if index.channels > len(history.info.labels):
            self.subtitle = f"needs {index.channels} channels"
        if series := history.trends.get(index.name):
            trend = envelope(series, view.start_s, view.stop_s, most)
            if not index.bounded:
                self._make_room([*trend.mean, *(rule.limit for *_, rule in self._limits)])
            self.peaks.present(trend.time_s, trend.low, trend.high)
            self.line.present(trend.time_s, trend.mean)
        else:
            self.peaks.item.clear()
            self.line.item.clear()
        if series := history.references.get(index.name):
            self.subtitle = "BIS in white"
            trend = envelope(series, view.start_s, view.stop_s, most)
            past = trend.time_s <= view.now_s
            self.reference.present(trend.time_s[past], trend.mean[past])
        elif index.name == "depth" and view.overlay.depth:
            self.subtitle = "BIS in white"
            shown = round(most * (view.now_s - view.start_s) / (view.stop_s - view.start_s))
            self.reference.present(*view.overlay.depth_line(view.start_s, view.now_s, shown + 1))

    def scale(self) -> Sequence[tuple[float, str]]:
        limits = [rule.limit for _, end_s, rule in self._limits if end_s == math.inf]
        return [(value, f"{value:.3g}") for value in (*limits, *self.bounds[::-1])]

    def under(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        lows = {start_s: rule for start_s, _, rule in self._limits if rule.side == "low"}
        for start_s, end_s, rule in self._limits:
            if rule.side == "high" and start_s in lows:
                box = self.span(start_s, end_s, field)
                box.setTop(self.y_of(rule.limit, field))
                box.setBottom(self.y_of(lows[start_s].limit, field))
                painter.fillRect(box, QColor(dimmed(self.colour, 0.1)))
        if self.index.name == "seizure":
            for event in view.history.log.events("sz", view.start_s, view.stop_s):
                box = self.span(event.onset_s, end_of(event, view.now_s), field, 2 * u)
                painter.fillRect(box, QColor(dimmed(self.colour, 0.3)))
        painter.setPen(QPen(QColor(theme.MUTED), 1, Qt.PenStyle.DashLine))
        for start_s, end_s, rule in self._limits:
            box, y = self.span(start_s, end_s, field), round(self.y_of(rule.limit, field))
            painter.drawLine(QLineF(box.left(), y, box.right(), y))

    def over(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        for label in view.overlay.seizures if self.index.name == "seizure" else ():
            if label.end_s >= view.start_s and label.onset_s <= view.stop_s:
                bar = self.span(label.onset_s, label.end_s, field, 2 * u)
                painter.fillRect(bar.adjusted(0, bar.height() - 4 * u, 0, 0), QColor(theme.TEXT))

    def _make_room(self, values: Sequence[float]) -> None:
        low, high = self.index.range
        step = (high - low) / 5
        below, above = low - np.nanmin([low, *values]), np.nanmax([high, *values]) - high
        self.bounds = (low - step * math.ceil(below / step), high + step * math.ceil(above / step))


class SpectrogramLane(Lane):
    """Power by frequency on a fixed scale, with the spectral edge drawn over it."""

    least_px = 36
    opaque = True

    def __init__(self, side: str) -> None:
        super().__init__(f"Spectrum {side[:1].upper()}".strip(), theme.TEXT, (0, sides.TOP_HZ))
        self.side = side
        self.stretch = 4 if side else 6
        self.image = pg.ImageItem(axisOrder="col-major")
        self.box.addItem(self.image, ignoreBounds=True)
        self.edge = Line(self, theme.TEXT, 1.2)
        self._key = side != "left"  # One colour key serves both sides.
        self._colours = pg.ColorMap(None, SPECTRUM).getLookupTable(nPts=256, alpha=True)
        self._colours[0] = 0  # Seconds without EEG are transparent.

    def load(self, view: TrendView, most: int) -> None:
        side = view.history.sides.by_name[self.side]
        picture = side.spectrogram(view.start_s, view.stop_s, most)
        low_db, high_db = view.scales.spectrum_db
        self.subtitle = f"Hz, {low_db} to {high_db} dB" if self.narrow else "Hz, edge in white"
        levels = np.clip(1 + 254 * (picture.power_db - low_db) / (high_db - low_db), 1, 255)
        self.image.setImage(np.nan_to_num(levels).astype(np.uint8), False, lut=self._colours)
        self.image.setRect(picture.start_s, 0.25, picture.stop_s - picture.start_s, sides.TOP_HZ)
        if series := view.history.trends.get("spectral_edge"):
            trend = envelope(series, view.start_s, view.stop_s, most)
            self.edge.present(trend.time_s, trend.mean)
        else:
            self.edge.item.clear()

    def scale(self) -> Sequence[tuple[float, str]]:
        return [(hz, str(hz)) for hz in (sides.TOP_HZ, 0, 10, 20)]

    def over(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        if self.narrow or not self._key:
            return
        box = QRectF(8 * u, self.height() - 14 * u, 100 * u, 13 * u)
        low_db, high_db = view.scales.spectrum_db
        box.adjust(text(painter, box, f"{low_db:g}", 10 * u, theme.MUTED) + 3 * u, 0, 0, 0)
        box.adjust(
            0, 0, -text(painter, box, f"{high_db:g} dB", 10 * u, theme.MUTED, RIGHT) - 3 * u, 0
        )
        ramp = QLinearGradient(box.topLeft(), box.topRight())
        ramp.setStops([(n / (len(SPECTRUM) - 1), QColor(c)) for n, c in enumerate(SPECTRUM)])
        painter.fillRect(box.adjusted(0, 3 * u, 0, -3 * u), ramp)

    def title_room(self, u: float) -> QRectF:
        return super().title_room(u).adjusted(0, 0, 0, -13 * u * self._key)


class AeegLane(Lane):
    """Amplitude-integrated EEG, between its lower and upper margins."""

    stretch = 4

    def __init__(self, side: str) -> None:
        colour = theme.TRACE.get(side, theme.OTHER)
        super().__init__(f"aEEG {side[:1].upper()}".strip(), colour, (0, 2))
        self.side = side
        self.band = Band(self, colour, 0.85)
        self._top_uv = 100

    def load(self, view: TrendView, most: int) -> None:
        side = view.history.sides.by_name[self.side]
        self.subtitle = f"µV, {printable(side.trace.label)}"
        self._top_uv = view.scales.aeeg_top_uv
        self.bounds = (0, float(sides.aeeg_height(self._top_uv)))
        bins, lower, upper = side.aeeg(view.start_s, view.stop_s, most)
        self.band.present(bins.centres, *sides.aeeg_band(lower, upper, self._top_uv))

    def scale(self) -> Sequence[tuple[float, str]]:
        return [(float(sides.aeeg_height(uv)), str(uv)) for uv in sides.aeeg_ticks_uv(self._top_uv)]

    def under(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        for amplitude_uv in (5, 10, 100):  # The usual classes of background divide at 5 and 10.
            y = round(self.y_of(float(sides.aeeg_height(amplitude_uv)), field))
            painter.fillRect(QRectF(field.left(), y, field.width(), 1), QColor(theme.PRESSED))


class AsymmetryLane(Lane):
    """Which side has more power. Left is up, as it is above the right everywhere else."""

    opaque = True

    def __init__(self) -> None:
        super().__init__("Asymmetry", theme.OTHER, (-_ASYMMETRY_PERCENT, _ASYMMETRY_PERCENT))
        self.subtitle = "% more power"
        self.left, self.right = (Band(self, theme.TRACE[side], 0.85) for side in ("left", "right"))

    def load(self, view: TrendView, most: int) -> None:
        trend = envelope(view.history.sides.asymmetry, view.start_s, view.stop_s, most)
        zero = np.zeros_like(trend.mean)
        self.left.present(trend.time_s, zero, np.where(trend.low < 0, -trend.low, np.nan))
        self.right.present(trend.time_s, np.where(trend.high > 0, -trend.high, np.nan), zero)

    def scale(self) -> Sequence[tuple[float, str]]:
        most = _ASYMMETRY_PERCENT
        return [(most, f"L {most}"), (-most, f"R {most}"), (0, "0")]

    def under(self, painter: QPainter, field: QRectF, view: TrendView, u: float) -> None:
        line = QRectF(field.left(), round(field.center().y()), field.width(), 1)
        painter.fillRect(line, QColor(theme.FAINT))
