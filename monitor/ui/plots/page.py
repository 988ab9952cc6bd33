"""A page of raw EEG, and how each part of it is painted."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QPainter, QPen

from devices.labels import side
from monitor.engine.results import Event, EventType
from monitor.presentation.log import end_of
from monitor.presentation.series import Values
from monitor.presentation.words import sentence_case
from monitor.support.terminal import printable
from monitor.ui import theme
from monitor.ui.painting import CENTRE, RIGHT, dimmed, panel, pill, pill_width, text, width_of

SHADES: dict[EventType, tuple[str, str]] = {
    "artifact": ("Artefact", theme.MUTED),
    "gap": ("No samples", theme.FAINT),
    "suppression": ("Suppression", theme.SUPPRESSION),
    "sz": ("Seizure", theme.SEIZURE),
}
WIPER = 0.02  # This share of the page is kept blank ahead of the newest sample.
_POINTS_AT_ONCE = 1500  # Drawing holds the GIL, so the alarms get a turn between paths.
_TALLEST = 0.16  # A row is at most this share of the page's width.
_MARGIN_ROWS = 0.2
_OVERLAP_ROWS = 1.5  # A trace is clipped this many rows from its middle.


@dataclass(frozen=True)
class BadRow:
    """A trace whose electrode is off or noisy."""

    row: int
    cause: str
    off: bool


@dataclass(frozen=True)
class Page:
    """What is to be drawn. A sweep wraps around; a still page runs from left to right."""

    labels: tuple[str, ...]
    traces: Callable[[int, int], Values]  # Rows × samples in µV, between two sample numbers.
    rate_hz: float
    length_s: int
    gain_uv: float
    end: int  # One past the newest sample.
    events: tuple[Event, ...] = ()
    ticks: tuple[tuple[float, str], ...] | None = None  # Only a still page has times.
    notice: str = ""  # It is written across the traces, which it dims.
    bad_rows: tuple[BadRow, ...] = ()
    gain_lowered: bool = False
    flags: tuple[tuple[float, str], ...] = ()  # Named moments of a still page.

    @property
    def samples(self) -> int:
        """Across the page."""
        return round(self.length_s * self.rate_hz)

    def row_px(self, field: QRectF) -> float:
        """The distance between two traces. The outer ones have room to overshoot, too."""
        return field.height() / (len(self.labels) + 2 * _MARGIN_ROWS * (len(self.labels) > 1))

    def middles(self, field: QRectF) -> NDArray[np.float64]:
        """The height of each trace's zero."""
        rows = len(self.labels)
        return field.center().y() + self.row_px(field) * (np.arange(rows) - (rows - 1) / 2)

    def px_per_uv(self, field: QRectF) -> float:
        """The gain fills a row, unless that would be so tall that waves became spikes."""
        return min(self.row_px(field), _TALLEST * field.width()) / (2 * self.gain_uv)

    def x_of(self, time_s: float, field: QRectF) -> float:
        """Where a time is on a still page."""
        return field.right() - (self.end / self.rate_hz - time_s) * field.width() / self.length_s

    def pieces(self) -> Iterator[tuple[int, int, int]]:
        """The sample at the left edge, and the first and last on show, of each pass."""
        if self.ticks is not None:
            yield self.end - self.samples, self.end - self.samples, self.end
            return
        origin = self.end - self.end % self.samples
        yield origin, origin, self.end
        yield origin - self.samples, self.end - round((1 - WIPER) * self.samples), origin


def draw_traces(
    painter: QPainter, field: QRectF, page: Page, origin: int, first: int, last: int, u: float
) -> None:
    step, row_px = field.width() / page.samples, page.row_px(field)
    group = int(1 / step)
    if group > 2:  # Keep the peaks of each pixel's worth, in groups that never shift.
        first += -first % group
        last -= (last - first) % group
        if last <= first:
            return
    traces, x = page.traces(first, last), field.left() + step * (np.arange(first, last) - origin)
    if group > 2:
        groups = traces.reshape(len(traces), -1, group)
        ends = np.stack((groups.min(axis=2), groups.max(axis=2)), axis=2)
        rising = groups[..., :1] <= groups[..., -1:]
        traces = np.where(rising, ends, ends[..., ::-1]).reshape(len(traces), -1)
        x = np.repeat(x[::group], 2) + np.tile((0, step * group / 2), groups.shape[1])
    heights = np.clip(traces * (page.px_per_uv(field) / row_px), -_OVERLAP_ROWS, _OVERLAP_ROWS)
    y = page.middles(field)[:, None] - row_px * heights
    present = np.isfinite(y)
    joined = np.zeros(y.shape, dtype=np.int32)  # Whether a point is joined to the next.
    joined[:, :-1] = present[:, :-1] & present[:, 1:]
    # Wide pens are many times slower than hairlines, so weight comes from drawing twice or thrice.
    weight = u * painter.device().devicePixelRatioF()  # type: ignore[union-attr]
    shifts = ((0.0, 0.0), (0.5, 0.7), (-0.6, 0.5))[: 1 + (weight > 1.9) + (row_px > 40 * u)]
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    off = tuple(bad.row for bad in page.bad_rows if bad.off)
    for colour, rows in _by_colour(page.labels, off).items():
        painter.setPen(QPen(QColor(theme.FAINT if page.notice else colour), 0))
        together = max(1, _POINTS_AT_ONCE // max(x.size, 1))
        for some in (rows[at : at + together] for at in range(0, len(rows), together)):
            if (kept := present[some]).any():
                xs = np.broadcast_to(x, kept.shape)[kept]
                path = pg.arrayToQPath(xs, y[some][kept], joined[some][kept], finiteCheck=False)
                for dx, dy in shifts:
                    painter.drawPath(path.translated(dx, dy))
    painter.restore()


@lru_cache(maxsize=16)
def _by_colour(labels: tuple[str, ...], off: tuple[int, ...]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        rows.setdefault(theme.FAINT if row in off else theme.TRACE[side(label)], []).append(row)
    return rows


def shade(
    painter: QPainter, field: QRectF, page: Page, origin: int, first: int, last: int, u: float
) -> None:
    """Each stretch is named in a ribbon above it, so that its colour need not be known."""
    step = field.width() / page.samples
    for event in page.events:
        onset = max(event.onset_s * page.rate_hz, origin)
        end = min(end_of(event, math.inf) * page.rate_hz, origin + page.samples)
        if min(end, last) <= max(onset, first):
            continue
        left, right = (field.left() + step * (n - origin) for n in (onset, end))
        shown = [field.left() + step * (n - origin) for n in (max(onset, first), min(end, last))]
        box = QRectF(shown[0], field.top(), shown[1] - shown[0], field.height())
        words, colour = SHADES[event.type]
        if event.type == "artifact":
            words = sentence_case(event.text) or words
            painter.fillRect(box, QBrush(QColor(dimmed(colour, 0.3)), Qt.BrushStyle.BDiagPattern))
        else:
            painter.fillRect(box, QColor(dimmed(colour, 0.12)))
        box.setBottom(field.top())
        box.setTop(0)
        painter.fillRect(box, QColor(dimmed(colour, 0.45)))
        # The name stays where it was first written, and is uncovered and wiped with the trace.
        painter.save()
        painter.setClipRect(box, Qt.ClipOperation.IntersectClip)
        left = max(left, field.left() + WIPER * field.width() * (page.ticks is None))
        places = np.arange(left, right - 16 * u, max(field.width() / 2, 200 * u))
        for x in places[: 1 if page.ticks is not None else 2]:
            if x == left or x + width_of(words, 12 * u) < right:
                text(painter, QRectF(x + 3 * u, 0, right - x - 5 * u, box.height()), words, 12 * u)
        painter.restore()


def draw_scales(painter: QPainter, field: QRectF, page: Page, u: float) -> None:
    """The labels, and the scales of amplitude and time."""
    row_px = page.row_px(field)
    for label, middle in zip(page.labels, page.middles(field), strict=True):
        box = QRectF(3 * u, middle - row_px / 2, field.left() - 9 * u, row_px)
        name = printable(label)
        text(painter, box, name, min(14 * u, 0.8 * row_px), theme.TRACE[side(label)], RIGHT)
    bar_uv = page.gain_uv * (1 if page.gain_uv * page.px_per_uv(field) > 25 * u else 2)
    bar_px, x = bar_uv * page.px_per_uv(field), field.right() + 5 * u
    second_px, y = field.width() / page.length_s, field.bottom() + 9 * u
    painter.setPen(QPen(QColor(theme.TEXT), 2 * u, cap=Qt.PenCapStyle.FlatCap))
    painter.drawLine(QLineF(x, field.bottom() - bar_px, x, field.bottom()))
    if page.ticks is None:
        painter.drawLine(QLineF(field.right() - second_px, y, field.right(), y))
        box = QRectF(field.right() - second_px - 46 * u, y - 8 * u, 40 * u, 16 * u)
        text(painter, box, "1 s", 13 * u, align=RIGHT)
    painter.save()
    painter.translate(x + 3 * u, field.bottom())
    painter.rotate(-90)
    text(painter, QRectF(0, 0, 80 * u, 16 * u), f"{bar_uv:g} µV", 13 * u)
    painter.restore()
    taken_px = 0.0
    if page.gain_lowered:
        words = f"Gain lowered to ±{page.gain_uv:g} µV"
        taken_px = pill_width(words, 12 * u)
        pill(painter, QRectF(3 * u, y - 8 * u, taken_px, 16 * u), words, 12 * u, bright=True)
    for time_s, words in page.ticks or ():
        width = width_of(words, 12 * u) + 2
        left = min(page.x_of(time_s, field) - width / 2, field.right() + 20 * u - width)
        if left > taken_px + 6 * u:
            text(painter, QRectF(left, y - 8 * u, width, 16 * u), words, 12 * u, theme.MUTED)


def draw_marks(painter: QPainter, field: QRectF, page: Page, u: float) -> None:
    """What is written over the traces: bad electrodes, and the named moments."""
    row_px, middles = page.row_px(field), page.middles(field)
    for bad in page.bad_rows:
        words, height = f"{'✕' if bad.off else '≈'} {bad.cause}", min(17 * u, row_px - 1)
        top = middles[bad.row] - (height if bad.off else row_px) / 2
        size_px = min(12 * u, 0.8 * height)
        box = QRectF(field.left() + 2 * u, top, pill_width(words, size_px), height)
        pill(painter, box, words, size_px, bright=bad.off)
    for place, (time_s, words) in enumerate(page.flags):
        x, width = page.x_of(time_s, field), min(pill_width(words, 12 * u), field.width() / 2)
        painter.fillRect(QRectF(x - u / 2, field.top(), u, field.height()), QColor(theme.TEXT))
        if words:
            top = field.bottom() - 17 * u * (1 + place % 3)
            pill(painter, QRectF(min(x, field.right() - width), top, width, 16 * u), words, 12 * u)


def draw_notice(painter: QPainter, field: QRectF, notice: str, u: float) -> None:
    box = QRectF(0, 0, min(width_of(notice, 20 * u, True) + 36 * u, field.width()), 40 * u)
    box.moveCenter(field.center())
    panel(painter, box, 8 * u, theme.BACKGROUND, theme.MUTED, 1.5 * u)
    text(painter, box.adjusted(8 * u, 0, -8 * u, 0), notice, 20 * u, theme.TEXT, CENTRE, True)
