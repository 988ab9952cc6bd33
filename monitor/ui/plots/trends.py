"""The lanes, one above another on one time axis."""

import math
from collections import deque
from collections.abc import Sequence
from typing import get_args

from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QWidget

from monitor.engine.indices import INDICES
from monitor.presentation.history import DAY_S, History
from monitor.presentation.overlay import Overlay
from monitor.presentation.scales import Scales
from monitor.ui import theme
from monitor.ui.controls import column, scrolling
from monitor.ui.plots.lane import Lane, TrendView
from monitor.ui.plots.lanes import AeegLane, AsymmetryLane, IndexLane, SpectrogramLane
from monitor.ui.plots.timeline import AxisLane, EventsLane, LabelsLane
from monitor.ui.preferences import AEEG, ASYMMETRY, SPECTROGRAM, Span
from monitor.ui.signals import Signal

SPANS_S: tuple[Span, ...] = tuple(span_s for span_s in get_args(Span) if span_s)
_GROWING_S = sorted({*SPANS_S, 600, 1200, 2700, 5400, 10800, 21600, 64800})
_NARROW_PX = 620
_PAUSE_FRAMES = 8  # At least this many frames pass between two redraws of a lane.
_USUAL = {
    "theatre": ("depth", "suppression_ratio", SPECTROGRAM, "permutation_entropy", "sample_entropy"),
    "icu": ("seizure", "depth", "suppression_ratio", SPECTROGRAM, AEEG, ASYMMETRY),
    "epilepsy": ("seizure", "seizure_burden", SPECTROGRAM, AEEG, ASYMMETRY),
}
# Where room is short, the usual trends are left out in this order.
_LEFT_OUT_FIRST = {
    "theatre": ("sample_entropy", "permutation_entropy"),
    "icu": (ASYMMETRY, "depth", "suppression_ratio", AEEG),
    "epilepsy": ("seizure_burden", ASYMMETRY, AEEG),
}
_STRIPS_PX = 52  # The events above the lanes and the times below them.


def span_for(time_s: float) -> int:
    """The shortest round span that holds a whole case of this length."""
    return next((span_s for span_s in _GROWING_S if span_s >= time_s), _GROWING_S[-1])


class Trends(QWidget):
    """Redraws one lane in a frame, so that no frame is long."""

    picked = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.lanes: list[Lane] = []
        self._column = column(gap=1)
        self._contents: object = None
        self._view: TrendView | None = None
        self._due: deque[Lane] = deque()
        self._frames = 0
        self.setLayout(column(scrolling(self._column)))
        self.setMinimumSize(240, 120)

    @property
    def filled(self) -> float:
        """How far across the lanes the present is, from 0 to 1."""
        view = self._view
        return (view.now_s - view.start_s) / (view.stop_s - view.start_s) if view else 0.0

    def usual(self, profile: str, sides: int) -> list[str]:
        """As many of a profile's trends as can be read in the room that there is."""
        theatre = profile == "theatre"
        needs_px = {SPECTROGRAM: sides * (70 if theatre else 44), AEEG: 38 * sides}
        needs_px |= {"depth": 120 if theatre else 36, ASYMMETRY: 34 * (sides == 2)}
        room_px = self.height() / theme.unit(self) - _STRIPS_PX
        names = list(_USUAL[profile])
        for dispensable in _LEFT_OUT_FIRST[profile]:
            if sum(needs_px.get(name, 34) for name in names) > room_px:
                names.remove(dispensable)
        return names

    def arrange(self, names: Sequence[str], sides: Sequence[str], labelled: bool) -> None:
        """Have a lane for each of these trends, and for each side where there are two."""
        contents = (tuple(names), tuple(sides), labelled)
        if contents == self._contents:
            return
        self._contents = contents
        for lane in self.lanes:
            self._column.removeWidget(lane)
            lane.hide()
            lane.deleteLater()
        self.lanes = [
            EventsLane(),
            *([LabelsLane()] if labelled and "seizure" not in names else []),
        ]
        self.lanes += [lane for name in names for lane in _lanes_for(name, sides, name == names[0])]
        self.lanes.append(AxisLane())
        for lane in self.lanes:
            lane.picked.connect(self.picked)
            self._column.addWidget(lane, 0 if lane.height_px else lane.stretch)
            lane.ensurePolished()
        self._fit()

    def present(
        self,
        history: History,
        overlay: Overlay,
        scales: Scales,
        span_s: int,
        cursor_s: float | None,
    ) -> None:
        """Call it in every frame. The stretch ends now, or holds the cursor if that is earlier."""
        now_s, before = int(history.time_s), self._view
        whole_s = max(math.ceil(history.info.duration_s or DAY_S), now_s, 10)
        span_s = span_s or (max(now_s, 10) if history.ended else min(span_for(now_s), whole_s))
        start_s: float = max(0, now_s - span_s)
        if cursor_s is not None and before and before.stop_s - before.start_s == span_s:
            start_s = before.start_s  # The trends hold still during a review.
        if cursor_s is not None and not start_s <= cursor_s <= start_s + span_s:
            start_s = max(0, min(now_s - span_s, round(cursor_s - span_s / 2)))
        self._frames += 1
        was = before and (before.cursor_s, before.stop_s - before.start_s)
        asked = was != (cursor_s, span_s)
        if asked or (not self._due and self._frames >= _PAUSE_FRAMES):
            most = round(self.lanes[-1].field().width() / theme.unit(self) / 85)
            ticks = tuple(history.ticks(start_s, start_s + span_s, most))
            stop_s, revision = start_s + span_s, history.log.revision
            view = TrendView(
                history, overlay, start_s, stop_s, now_s, ticks, cursor_s, scales, revision
            )
            if view != before:
                self._view, self._frames = view, 0
                self._due.extend([lane for lane in self.lanes if lane not in self._due])
                if not asked:
                    return  # A new second's reading has already made this frame longer.
        if self._due and self._view:
            self._due.popleft().present(self._view)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit()

    def _fit(self) -> None:
        narrow = self.width() < _NARROW_PX * theme.unit(self)
        for lane in self.lanes:
            lane.fit(narrow)
        self._view = None
        self._due.clear()


def _lanes_for(name: str, sides: Sequence[str], leading: bool) -> list[Lane]:
    if name == SPECTROGRAM:
        return [SpectrogramLane(side) for side in sides]
    if name == AEEG:
        return [AeegLane(side) for side in sides]
    if name == ASYMMETRY:
        return [AsymmetryLane()] if len(sides) == 2 else []
    return [IndexLane(name, leading)] if name in INDICES else []
