"""A page of raw EEG, and how each part of it is painted."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QPainter, QPen

from devices.labels import side
from monitor.engine.results import Event, EventType
from monitor.presentation.log import end_of
from monitor.presentation.series import Values
from monitor.support.terminal import printable
from monitor.ui import theme
from monitor.ui.painting import CENTRE, RIGHT, dimmed, panel, text, width_of

SHADES: dict[EventType, tuple[str, str]] = {
    "artifact": ("Artefact", theme.MUTED),
    "gap": ("No samples", theme.FAINT),
    "suppression": ("Suppression", theme.SUPPRESSION),
    "sz": ("Seizure", theme.SEIZURE),
}
WIPER = 0.02  # of the page, kept blank ahead of the newest sample
_POINTS_AT_ONCE = 1500  # drawing holds the GIL, so the alarms get a turn between paths
_TALLEST = 0.16  # of the page's width
_OVERLAP_ROWS = 1.5  # how far a trace may stray from its middle


@dataclass(frozen=True)
class Page:
    """What is to be drawn. A sweep wraps around; a still page runs from left to right."""

    labels: tuple[str, ...]
    traces: Callable[[int, int], Values]  # rows × samples, in µV, between two sample numbers
    rate_hz: float
    length_s: int
    gain_uv: float
    end: int  # one past the newest sample
    events: tuple[Event, ...] = ()
    ticks: tuple[tuple[float, str], ...] | None = None  # a still page has times; a sweep has none
    notice: str = ""  # across the traces, which it dims

    @property
    def samples(self) -> int:
        """Across the page."""
        return round(self.length_s * self.rate_hz)

    def px_per_uv(self, field: QRectF) -> float:
        """The gain fills a row, unless that would be so tall that waves became spikes."""
        return min(field.height() / len(self.labels), _TALLEST * field.width()) / (2 * self.gain_uv)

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
    step, row_px = field.width() / page.samples, field.height() / len(page.labels)
    group = int(1 / step)
    if group > 2:  # keep the peaks of each pixel's worth, in groups that never shift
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
    y = field.top() + row_px * (np.arange(len(heights))[:, None] + 0.5 - heights)
    present = np.isfinite(y)
    joined = np.zeros(y.shape, dtype=np.int32)  # to the next point
    joined[:, :-1] = present[:, :-1] & present[:, 1:]
    # Wide pens are many times slower than hairlines, so weight comes from drawing twice or thrice.
    weight = u * painter.device().devicePixelRatioF()  # type: ignore[union-attr]
    shifts = ((0.0, 0.0), (0.5, 0.7), (-0.6, 0.5))[: 1 + (weight > 1.9) + (row_px > 40 * u)]
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for colour, rows in _by_colour(page.labels).items():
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
def _by_colour(labels: tuple[str, ...]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        rows.setdefault(theme.TRACE[side(label)], []).append(row)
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
            words = event.text.capitalize() or words
            painter.fillRect(box, QBrush(QColor(dimmed(colour, 0.3)), Qt.BrushStyle.BDiagPattern))
        else:
            painter.fillRect(box, QColor(dimmed(colour, 0.17)))
        box.setBottom(field.top())
        box.setTop(0)
        painter.fillRect(box, QColor(dimmed(colour, 0.45)))
        # The name stays where it was first written, and is uncovered and wiped with the trace.
        painter.save()
        painter.setClipRect(box, Qt.ClipOperation.IntersectClip)
        places = np.arange(left, right - 16 * u, max(field.width() / 2, 200 * u))
        for x in places[: 1 if page.ticks is not None else 2]:
            if x == left or x + width_of(words, 12 * u) < right:
                text(painter, QRectF(x + 3 * u, 0, right - x - 5 * u, box.height()), words, 12 * u)
        painter.restore()


def draw_scales(painter: QPainter, field: QRectF, page: Page, u: float) -> None:
    row_px = field.height() / len(page.labels)
    for row, label in enumerate(page.labels):
        box = QRectF(3 * u, field.top() + row * row_px, field.left() - 9 * u, row_px)
        name = printable(label)
        text(painter, box, name, min(14 * u, 0.8 * row_px), theme.TRACE[side(label)], RIGHT)
    bar_uv = page.gain_uv * (1 if page.gain_uv * page.px_per_uv(field) > 25 * u else 2)
    bar_px, x = bar_uv * page.px_per_uv(field), field.right() + 7 * u
    bottom = field.bottom() - (row_px - bar_px) / 2
    second_px, y = field.width() / page.length_s, field.bottom() + 9 * u
    painter.setPen(QPen(QColor(theme.TEXT), 2 * u, cap=Qt.PenCapStyle.FlatCap))
    painter.drawLine(QLineF(x, bottom - bar_px, x, bottom))
    if page.ticks is None:
        painter.drawLine(QLineF(field.right() - second_px, y, field.right(), y))
        text(painter, QRectF(x, y - 8 * u, 50 * u, 16 * u), "1 s", 13 * u)
    box = QRectF(x + 5 * u, bottom - bar_px, 49 * u, bar_px)
    text(painter, box, f"{bar_uv:g} µV", 13 * u)
    start_s = (page.end - page.samples) / page.rate_hz
    for time_s, words in page.ticks or ():
        box = QRectF(
            field.left() + (time_s - start_s) * second_px - 40 * u, y - 8 * u, 80 * u, 16 * u
        )
        text(painter, box, words, 12 * u, theme.MUTED, CENTRE)


def draw_notice(painter: QPainter, field: QRectF, notice: str, u: float) -> None:
    box = QRectF(0, 0, min(width_of(notice, 20 * u, True) + 36 * u, field.width()), 40 * u)
    box.moveCenter(field.center())
    panel(painter, box, 8 * u, theme.BACKGROUND, theme.MUTED, 1.5 * u)
    text(painter, box.adjusted(8 * u, 0, -8 * u, 0), notice, 20 * u, theme.TEXT, CENTRE, True)
