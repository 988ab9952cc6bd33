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
from monitor.ui.plots.lane import Lane, Window

_ASYMMETRY_PERCENT = 60
_SHORT = {"suppression_ratio": "Suppression", "seizure": "Seizure"}


class IndexLane(Lane):
    """The mean as a line, over a band that reaches every peak."""

    def __init__(self, name: str, leading: bool) -> None:
        self.index = index = INDICES[name]
        super().__init__(_SHORT.get(name, index.label), theme.colour_of(name), index.range)
        self.subtitle = "probability" if name == "seizure" else index.unit.replace("nats", "")
        self.stretch = (6 if leading else 3) if name == "depth" else 2
        self.least_px = 36 if name == "depth" else 30
        self.peaks, self.line = Band(self, self.colour, 0.36), Line(self, self.colour)
        self.reference = Line(self, theme.TEXT, 1.0) if name == "depth" else None
        self._limits: list[tuple[float, float, Rule]] = []

    def load(self, window: Window, most: int) -> None:
        index, history = self.index, window.history
        self._limits = history.limit_steps(index.name)
        if index.channels > len(history.info.labels):
            self.subtitle = f"needs {index.channels} channels"
        if series := history.trends.get(index.name):
            trend = envelope(series, window.start_s, window.stop_s, most)
            if not index.bounded:
                self._make_room([*trend.mean, *(rule.limit for *_, rule in self._limits)])
            self.peaks.present(trend.time_s, trend.low, trend.high)
            self.line.present(trend.time_s, trend.mean)
        else:
            self.peaks.item.clear()
            self.line.item.clear()
        if self.reference and window.overlay.depth:
            self.subtitle = "white: BIS (file)"
            shown = round(most * (window.now_s - window.start_s) / (window.stop_s - window.start_s))
            self.reference.present(
                *window.overlay.depth_line(window.start_s, window.now_s, shown + 1)
            )

    def scale(self) -> Sequence[tuple[float, str]]:
        limits = [rule.limit for _, end_s, rule in self._limits if end_s == math.inf]
        return [(value, f"{value:.3g}") for value in (*limits, *self.bounds[::-1])]

    def under(self, painter: QPainter, field: QRectF, window: Window, u: float) -> None:
        lows = {start_s: rule for start_s, _, rule in self._limits if rule.side == "low"}
        for start_s, end_s, rule in self._limits:
            if rule.side == "high" and start_s in lows:
                box = self.span(start_s, end_s, field)
                box.setTop(self.y_of(rule.limit, field))
                box.setBottom(self.y_of(lows[start_s].limit, field))
                painter.fillRect(box, QColor(dimmed(self.colour, 0.1)))
        if self.index.name == "seizure":
            for event in window.history.log.events("sz", window.start_s, window.stop_s):
                box = self.span(event.onset_s, end_of(event, window.now_s), field, 2 * u)
                painter.fillRect(box, QColor(dimmed(self.colour, 0.3)))
        painter.setPen(QPen(QColor(theme.MUTED), 1, Qt.PenStyle.DashLine))
        for start_s, end_s, rule in self._limits:
            box, y = self.span(start_s, end_s, field), round(self.y_of(rule.limit, field))
            painter.drawLine(QLineF(box.left(), y, box.right(), y))

    def _make_room(self, values: Sequence[float]) -> None:
        low, high = self.index.range
        step = (high - low) / 5
        below, above = low - np.nanmin([low, *values]), np.nanmax([high, *values]) - high
        self.bounds = (low - step * math.ceil(below / step), high + step * math.ceil(above / step))


class SpectrogramLane(Lane):
    """Power by frequency on a fixed scale, with the spectral edge drawn over it."""

    least_px = 36

    def __init__(self, side: str) -> None:
        super().__init__(f"Spectrum {side[:1].upper()}".strip(), theme.TEXT, (0, sides.TOP_HZ))
        self.side = side
        self.stretch = 4 if side else 6
        self.image = pg.ImageItem(axisOrder="col-major")
        self.box.addItem(self.image, ignoreBounds=True)
        self.edge = Line(self, theme.TEXT, 1.2)
        self.subtitle = "Hz · line: edge"
        self._key = side != "left"  # one key serves both sides
        self._colours = pg.ColorMap(None, SPECTRUM).getLookupTable(nPts=256, alpha=True)
        self._colours[0] = 0  # for seconds without EEG

    def load(self, window: Window, most: int) -> None:
        side = window.history.sides.by_name[self.side]
        picture = side.spectrogram(window.start_s, window.stop_s, most)
        low_db, high_db = sides.SCALE_DB
        levels = np.clip(1 + 254 * (picture.power_db - low_db) / (high_db - low_db), 1, 255)
        self.image.setImage(np.nan_to_num(levels).astype(np.uint8), False, lut=self._colours)
        self.image.setRect(picture.start_s, 0.25, picture.stop_s - picture.start_s, sides.TOP_HZ)
        if series := window.history.trends.get("spectral_edge"):
            trend = envelope(series, window.start_s, window.stop_s, most)
            self.edge.present(trend.time_s, trend.mean)
        else:
            self.edge.item.clear()

    def scale(self) -> Sequence[tuple[float, str]]:
        return [(hz, str(hz)) for hz in (sides.TOP_HZ, 0, 10, 20)]

    def over(self, painter: QPainter, field: QRectF, window: Window, u: float) -> None:
        if self.narrow:
            box = QRectF(field.center().x() - 80 * u, 2 * u, 130 * u, 13 * u)
        else:
            box = QRectF(8 * u, self.height() - 14 * u, 100 * u, 13 * u)
        if not self._key or (self.narrow and field.width() < 380 * u):
            return
        low_db, high_db = sides.SCALE_DB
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

    stretch = 3

    def __init__(self, side: str) -> None:
        colour = theme.TRACE.get(side, theme.OTHER)
        super().__init__(f"aEEG {side[:1].upper()}".strip(), colour, (0, 2))
        self.side = side
        self.band = Band(self, colour, 0.85)

    def load(self, window: Window, most: int) -> None:
        side = window.history.sides.by_name[self.side]
        self.subtitle = f"µV · {printable(side.trace.label)}"
        bins, lower, upper = side.aeeg(window.start_s, window.stop_s, most)
        self.band.present(bins.centres, *sides.aeeg_band(lower, upper))

    def scale(self) -> Sequence[tuple[float, str]]:
        return [(float(sides.aeeg_height(uv)), str(uv)) for uv in sides.AEEG_TICKS_UV]

    def under(self, painter: QPainter, field: QRectF, window: Window, u: float) -> None:
        for amplitude_uv in (5, 10):  # the margins that tell the backgrounds apart
            y = round(self.y_of(float(sides.aeeg_height(amplitude_uv)), field))
            painter.fillRect(QRectF(field.left(), y, field.width(), 1), QColor(theme.PRESSED))


class AsymmetryLane(Lane):
    """Which side has more power. Left is up, as it is above the right everywhere else."""

    def __init__(self) -> None:
        super().__init__("Asymmetry", theme.OTHER, (-_ASYMMETRY_PERCENT, _ASYMMETRY_PERCENT))
        self.subtitle = "% more power"
        self.left, self.right = (Band(self, theme.TRACE[side], 0.85) for side in ("left", "right"))

    def load(self, window: Window, most: int) -> None:
        trend = envelope(window.history.sides.asymmetry, window.start_s, window.stop_s, most)
        zero = np.zeros_like(trend.mean)
        self.left.present(trend.time_s, zero, np.where(trend.low < 0, -trend.low, np.nan))
        self.right.present(trend.time_s, np.where(trend.high > 0, -trend.high, np.nan), zero)

    def scale(self) -> Sequence[tuple[float, str]]:
        most = _ASYMMETRY_PERCENT
        return [(most, f"L {most}"), (-most, f"R {most}"), (0, "0")]

    def under(self, painter: QPainter, field: QRectF, window: Window, u: float) -> None:
        line = QRectF(field.left(), round(field.center().y()), field.width(), 1)
        painter.fillRect(line, QColor(theme.FAINT))
