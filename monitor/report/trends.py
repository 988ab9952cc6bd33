"""The report's plots of the whole case."""

from collections.abc import Callable
from functools import partial
from itertools import chain

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from monitor.alarms.model import RANK
from monitor.engine.indices import INDICES
from monitor.presentation import sides
from monitor.presentation.colours import ALARM, SPECTRUM
from monitor.presentation.log import before_arming
from monitor.presentation.series import envelope
from monitor.report import summary
from monitor.report.collect import Collected
from monitor.report.paper import BOTTOM_MM, INK, MUTED, RIGHT_MM, RULE, Paper

DEPTH, SUPPRESSION, SEIZURE = "#12803c", "#3550c8", "#9a2fc0"
_COLOURS = {"depth": DEPTH, "suppression_ratio": SUPPRESSION, "seizure": SEIZURE}
_POINTS = 600
_TITLE_MM = 5.5
_MOST_FURTHER = 3
_Plot = tuple[str, float, Callable[[Axes], None]]  # A title, a share of the height and a painter.


class Trends:
    """One above another on one time axis, in what is left of the page."""

    def __init__(self, paper: Paper, case: Collected) -> None:
        self._paper, self._history, self._overlay = paper, case.history, case.overlay
        self._items = case.items
        self._scales = case.scales
        self._end_s = max(case.history.time_s, 1.0)

    def draw(self) -> None:
        """All of them."""
        paper, plots = self._paper, self._plots()
        room_mm = BOTTOM_MM - 8 - paper.y_mm - _TITLE_MM * len(plots)
        ticks = self._history.ticks(0, self._end_s, 8)
        for title, share, paint in plots:
            paper.text(30, paper.y_mm + _TITLE_MM - 2, title, 7)
            paper.y_mm += _TITLE_MM
            axes = paper.axes(room_mm * share / sum(share for _, share, _ in plots))
            paint(axes)
            axes.set_xlim(0, self._end_s)
            axes.set_xticks([time_s for time_s, _ in ticks], [""] * len(ticks))
        axes.set_xticklabels([words for _, words in ticks])
        kind = "Time of day" if self._history.moment(0) else "Time from the start (h:mm:ss)"
        axes.set_xlabel(kind, size=7, color=MUTED)

    def _plots(self) -> list[_Plot]:
        history, theatre = self._history, self._history.settings.profile == "theatre"
        named = {side: f", {side}" * bool(side) for side in history.sides.by_name}
        bis = dict.fromkeys(history.references, "; black: BIS monitor")
        bis |= {"depth": "; black: BIS monitor"} if self._overlay.depth else {}
        keys = "; hatched: rejected" * any(item.decision == "rejected" for item in self._items)
        keys += "; black bars: the file's labels" * bool(self._overlay.seizures)

        def index(name: str) -> _Plot:
            title = ", ".join(filter(None, (INDICES[name].label, INDICES[name].unit)))
            return title + bis.get(name, ""), 1, partial(self._index, name)

        shaded = "the target range" if theatre else "the range of general anaesthesia"
        title = f"Depth, with {shaded} shaded{bis.get('depth', '')}"
        depth: list[_Plot] = [
            (title, 3 if theatre else 1.3, self._depth),
            index("suppression_ratio"),
        ]
        seizure: list[_Plot] = [
            (f"Seizure probability, with seizures shaded{keys}", 1, self._seizures)
        ]
        spectra: list[_Plot] = [
            (
                f"Spectrogram{name}, Hz, with the spectral edge in white",
                3 / len(named) ** 0.5,
                partial(self._spectrogram, side),
            )
            for side, name in named.items()
        ]
        aeeg: list[_Plot] = [
            (f"Amplitude-integrated EEG{name}, µV", 1.6, partial(self._aeeg, side))
            for side, name in named.items()
        ]
        entropies = [index("permutation_entropy"), index("sample_entropy")]
        asked = [name for name in history.trends if not INDICES[name].standard][:_MOST_FURTHER]
        order = [depth, spectra, seizure, entropies] if theatre else [seizure, spectra, aeeg, depth]
        events = "Alarms (taller for a higher priority) and numbered markers", 0.7, self._events
        return [events, *chain(*order), *map(index, (*asked, "quality"))]

    def _index(self, name: str, axes: Axes) -> None:
        colour, index = _COLOURS.get(name, MUTED), INDICES[name]
        trend = envelope(self._history.trends[name], 0, self._end_s, _POINTS)
        axes.fill_between(trend.time_s, trend.low, trend.high, color=colour, alpha=0.3, lw=0.3)
        axes.plot(trend.time_s, trend.mean, color=colour, lw=0.8)
        if series := self._history.references.get(name):
            reference = envelope(series, 0, self._end_s, _POINTS)
            axes.plot(reference.time_s, reference.mean, color=INK, lw=0.5)
        for start_s, end_s, rule in self._history.limit_steps(name):
            axes.hlines(rule.limit, start_s, min(end_s, self._end_s), MUTED, "dashed", lw=0.5)
        low, high = index.range
        if not index.bounded:
            low, high = np.nanmin([low, *trend.mean]), np.nanmax([high, *trend.mean])
        axes.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))
        axes.set_yticks(index.range, [f"{end:g}" for end in index.range])
        axes.grid(axis="x", color=RULE, lw=0.4)

    def _depth(self, axes: Axes) -> None:
        low, high = summary.target(self._history)
        changes = np.flatnonzero(np.diff(low) * 1000 + np.diff(high)) + 1
        at = np.r_[0, changes, low.size - 1]
        axes.fill_between(at, low[at], high[at], step="post", color=DEPTH, alpha=0.1, lw=0)
        self._index("depth", axes)
        axes.plot(*self._overlay.depth_line(0, self._end_s, _POINTS), color=INK, lw=0.5)
        axes.set_yticks(range(0, 101, 20), map(str, range(0, 101, 20)))

    def _seizures(self, axes: Axes) -> None:
        self._index("seizure", axes)
        seizures = [i for i in self._items if i.kind == "seizure" and (i.event or i.finding)]
        for rejected, colour in ((False, SEIZURE), (True, MUTED)):
            bars = [
                (i.onset_s, i.duration_s)
                for i in seizures
                if (i.decision == "rejected") == rejected
            ]
            axes.broken_barh(bars, (0, 1), color=colour, alpha=0.25, lw=0.5, hatch="xxx" * rejected)
        labelled = [(s.onset_s, s.duration_s) for s in self._overlay.seizures]
        axes.broken_barh(labelled, (0.9, 0.14), color=INK, lw=0.5)

    def _events(self, axes: Axes) -> None:
        spans = [span for span in self._history.log.alarm_spans() if not before_arming(span.raised)]
        for priority, rank in RANK.items():
            bars = [
                (s.raised.time_s, (self._end_s if s.end_s is None else s.end_s) - s.raised.time_s)
                for s in spans
                if s.raised.priority == priority
            ]
            axes.broken_barh(bars, (0, 0.17 * (rank + 1)), color=ALARM[priority], lw=0.4)
        markers, free_s = summary.events(self._history, "marker"), 0.0
        axes.vlines([marker.onset_s for marker in markers], 0, 1, INK, lw=0.5)
        for number, marker in enumerate(markers, 1):
            if free_s <= marker.onset_s <= self._end_s:
                axes.text(marker.onset_s, 0.92, f" {number}", size=6, va="top", color=INK)
                free_s = marker.onset_s + 0.011 * self._end_s * (1 + len(str(number)))
        axes.set(ylim=(0, 1), yticks=[])

    def _spectrogram(self, side: str, axes: Axes) -> None:
        picture = self._history.sides.by_name[side].spectrogram(0, self._end_s, _POINTS)
        image = axes.imshow(
            picture.power_db.T,
            LinearSegmentedColormap.from_list("spectrum", SPECTRUM),
            aspect="auto",
            interpolation="none",
            origin="lower",
            extent=(picture.start_s, picture.stop_s, 0.25, sides.TOP_HZ + 0.25),
        )
        image.set_clim(*self._scales.spectrum_db)
        edge = envelope(self._history.trends["spectral_edge"], 0, self._end_s, _POINTS)
        axes.plot(edge.time_s, edge.mean, color="white", lw=0.5)
        axes.set(ylim=(0, sides.TOP_HZ), yticks=range(0, sides.TOP_HZ + 1, 10))
        paper = self._paper
        height_mm = axes.get_position().height * paper.figure.get_figheight() * 25.4
        key = paper.axes_at(RIGHT_MM - 10.5, paper.y_mm - height_mm, 2, height_mm)
        bar = paper.figure.colorbar(image, key, ticks=self._scales.spectrum_db, format="%g dB")
        bar.outline.set_visible(False)

    def _aeeg(self, side: str, axes: Axes) -> None:
        top_uv = self._scales.aeeg_top_uv
        bins, lower, upper = self._history.sides.by_name[side].aeeg(0, self._end_s, _POINTS)
        bottom, top = sides.aeeg_band(lower, upper, top_uv)
        axes.fill_between(bins.centres, bottom, top, color=MUTED, lw=0.4)
        ticks_uv = sides.aeeg_ticks_uv(top_uv)[:4]
        axes.set_yticks(sides.aeeg_height(ticks_uv), map(str, ticks_uv))
        axes.set_ylim(0, 1.02 * float(sides.aeeg_height(top_uv)))
        axes.grid(color=RULE, lw=0.4)
        axes.set_axisbelow(True)
