"""The report's plots of the whole case."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from monitor.alarms.model import RANK
from monitor.engine.indices import INDICES
from monitor.presentation import sides
from monitor.presentation.colours import ALARM, SPECTRUM
from monitor.presentation.history import History
from monitor.presentation.overlay import Overlay
from monitor.presentation.series import envelope
from monitor.report import summary
from monitor.report.paper import BOTTOM_MM, INK, MUTED, RIGHT_MM, RULE, Paper

DEPTH, SUPPRESSION, SEIZURE = "#12803c", "#3550c8", "#9a2fc0"
_COLOURS = {"depth": DEPTH, "suppression_ratio": SUPPRESSION, "seizure": SEIZURE}
_POINTS = 600
_TITLE_MM = 5.5
_MOST_FURTHER = 3
_Plot = tuple[str, float, Callable[[Axes], None]]  # its title, its share of the height, its painter


class Trends:
    """One above another on one time axis, in what is left of the page."""

    def __init__(self, paper: Paper, history: History, overlay: Overlay) -> None:
        self._paper, self._history, self._overlay = paper, history, overlay
        self._end_s = max(history.time_s, 1.0)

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
        axes.set_xlabel("Time from the start (h:mm:ss)", size=7, color=MUTED)

    def _plots(self) -> list[_Plot]:
        history, overlay = self._history, self._overlay
        named = {side: f", {side}" * bool(side) for side in history.sides.by_name}
        reference = "; black: BIS from the reference file" * bool(overlay.depth)
        labelled = "; black bars: labelled in the reference file" * bool(overlay.seizures)
        plots: list[_Plot] = [
            ("Alarms (the graver, the taller) and numbered markers", 0.7, self._events),
            (f"Depth, with the target range shaded{reference}", 3, self._depth),
            ("Suppression ratio, %", 1, partial(self._index, "suppression_ratio")),
        ]
        for side, name in named.items():
            title = f"Spectrogram{name}, Hz; white: spectral edge"
            plots.append((title, 3 / len(named) ** 0.5, partial(self._spectrogram, side)))
        plots.append((f"Seizure probability, with seizures shaded{labelled}", 1, self._seizures))
        if history.settings.profile == "theatre":
            further = ["permutation_entropy", "sample_entropy"]
        else:
            further = []
            for side, name in named.items():
                title = f"Amplitude-integrated EEG{name}, µV"
                plots.append((title, 1.2, partial(self._aeeg, side)))
        asked = [name for name in history.trends if not INDICES[name].standard]
        for name in (*further, *asked[:_MOST_FURTHER], "quality"):
            title = ", ".join(filter(None, (INDICES[name].label, INDICES[name].unit)))
            plots.append((title, 1, partial(self._index, name)))
        return plots

    def _index(self, name: str, axes: Axes) -> None:
        colour, index = _COLOURS.get(name, MUTED), INDICES[name]
        trend = envelope(self._history.trends[name], 0, self._end_s, _POINTS)
        axes.fill_between(trend.time_s, trend.low, trend.high, color=colour, alpha=0.3, lw=0.3)
        axes.plot(trend.time_s, trend.mean, color=colour, lw=0.8)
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
        found = [(e.onset_s, e.duration_s or 0) for e in summary.events(self._history, "sz")]
        axes.broken_barh(found, (0, 1), color=SEIZURE, alpha=0.25, lw=0.5)
        labelled = [(s.onset_s, s.duration_s) for s in self._overlay.seizures]
        axes.broken_barh(labelled, (0.9, 0.14), color=INK, lw=0.5)

    def _events(self, axes: Axes) -> None:
        spans = list(self._history.log.alarm_spans())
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
        image.set_clim(*sides.SCALE_DB)
        edge = envelope(self._history.trends["spectral_edge"], 0, self._end_s, _POINTS)
        axes.plot(edge.time_s, edge.mean, color="white", lw=0.5)
        axes.set(ylim=(0, sides.TOP_HZ), yticks=range(0, sides.TOP_HZ + 1, 10))
        paper = self._paper
        height_mm = axes.get_position().height * paper.figure.get_figheight() * 25.4
        key = paper.axes_at(RIGHT_MM - 10.5, paper.y_mm - height_mm, 2, height_mm)
        bar = paper.figure.colorbar(image, key, ticks=sides.SCALE_DB, format="%g dB")
        bar.outline.set_visible(False)

    def _aeeg(self, side: str, axes: Axes) -> None:
        bins, lower, upper = self._history.sides.by_name[side].aeeg(0, self._end_s, _POINTS)
        bottom, top = sides.aeeg_band(lower, upper)
        axes.fill_between(bins.centres, bottom, top, color=MUTED, lw=0.4)
        ticks_uv = sides.AEEG_TICKS_UV[:4]
        axes.set_yticks(sides.aeeg_height(ticks_uv), map(str, ticks_uv))
        axes.set_ylim(0, 2.05)
        axes.grid(color=RULE, lw=0.4)
