"""The numbers, the EEG, the trends and their keys, arranged to suit the profile and channels."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSplitter, QWidget

from monitor.engine.indices import INDICES
from monitor.presentation.history import History
from monitor.presentation.montages import Montage, montages, usual_montage
from monitor.presentation.scales import GAINS_UV, Scales
from monitor.presentation.sides import WHOLE
from monitor.presentation.traces import DisplayFilter
from monitor.ui import theme, views
from monitor.ui.controls import column, row
from monitor.ui.feed import Feed
from monitor.ui.numbers import Numbers
from monitor.ui.plots.eeg_panel import Display, EegPanel
from monitor.ui.plots.trends import SPANS_S, Trends, span_for
from monitor.ui.preferences import Layout, Preferences
from monitor.ui.rail import Rail

REVIEW_S = 120.0  # A review that is left alone for this long gives way to the live EEG.
_FEW_ROWS = 6  # More traces than this need the full height of a wide workspace.
_WIDE = 1.55  # A workspace is wide from this ratio of its width to its height.
_STACKED, _FULL_HEIGHT = "above", "right"  # Where the EEG is, as the saved layout calls it.


class Workspace(QWidget):
    """Holds the moment under review, if there is one."""

    def __init__(
        self, feed: Feed, preferences: Preferences, choose_trends: Callable[[], object]
    ) -> None:
        super().__init__()
        self.review_s: float | None = None
        self._page_start_s = 0
        self._feed, self._preferences = feed, preferences
        self._touched_at = 0.0
        self._labels: tuple[str, ...] = ()
        self._montages: dict[str, Montage] = {}
        self._arrangement = ""
        self._requested: tuple[str, ...] = ()
        self._given = feed.monitor.settings.indices  # Indices named in the settings are plotted.
        self.handlers: dict[str, Callable[[], object]] = {
            "earlier": partial(self._turn_page, -1),
            "later": partial(self._turn_page, 1),
            "larger": partial(self._step_gain, -1),
            "smaller": partial(self._step_gain, 1),
            "shorter": partial(self._step_span, -1),
            "longer": partial(self._step_span, 1),
            "back": self.leave_review,
        }
        self.numbers, self.trends = Numbers(), Trends()
        self.eeg = EegPanel(self.handlers, feed.monitor.live)
        self.eeg.view.picked.connect(self._move_cursor)
        self.trends.picked.connect(self.review)
        self.rail = Rail(lambda: self.chosen, choose_trends)
        self._side, self._side_column = QWidget(), column((self.trends, 70))
        self._side.setLayout(self._side_column)
        self.splitter = QSplitter()
        self.splitter.setChildrenCollapsible(False)
        self.splitter.addWidget(self.eeg)
        self.splitter.addWidget(self._side)
        self.splitter.splitterMoved.connect(self._remember_share)
        self._row = row((self.splitter, 76), self.rail)
        self.setLayout(self._row)
        self._arrange(1)

    @property
    def chosen(self) -> Layout:
        """The layout of the profile in force."""
        return self._preferences.layout_for(self._profile)

    @property
    def scales(self) -> Scales:
        """The scales that are set. An automatic gain may have fallen below this one."""
        return self.chosen.scales(self._profile)

    @property
    def limited(self) -> set[str]:
        """The indices that the user gave a limit. They are always plotted against it."""
        monitor = self._feed.monitor
        return {
            rule.index for rule in monitor.status.rules if rule.alarm in monitor.settings.alarms
        }

    @property
    def shown(self) -> list[str]:
        """The trends, from the top down."""
        given = () if "all" in self._given else self._given
        return list(dict.fromkeys((*self._own_trends(), *given, *sorted(self.limited))))

    def show_trend(self, name: str, shown: bool) -> None:
        """Add a trend or take it away."""
        self._given = tuple(other for other in self._given if other != name)
        others = [other for other in self._own_trends() if other != name]
        self.chosen.trends = [*others, name] if shown else others

    def review(self, time_s: float, place: float = 0.5) -> None:
        """Show the EEG of this moment, at this share of the way across the page."""
        history, length_s = self._feed.history, self.chosen.sweep_s
        if history and history.latest:
            last_start_s = history.latest.time_s - length_s
            self._page_start_s = min(max(round(time_s - place * length_s), 0), last_start_s)
            self._move_cursor(time_s)

    def leave_review(self) -> None:
        """Go back to the present."""
        self.review_s = None

    def place_for_a_sheet(self) -> tuple[QWidget, bool]:
        """The plot that a short sheet may cover, and whether at its left end or its right."""
        if self._arrangement == _FULL_HEIGHT:
            return self.eeg, True
        return self.trends, self.trends.filled > 0.45

    def refresh(self) -> None:
        """Draw one frame."""
        feed, history = self._feed, self._feed.history
        self.trends.arrange(self.shown, self._sides, bool(feed.labels.seizures))
        if history is None:
            self.rail.present(self.scales, "", ())
            self.eeg.show_nothing()
            self._arrange(1)
            return
        if feed.monitor.live and not feed.ended and feed.now() - self._touched_at > REVIEW_S:
            self.leave_review()
        if feed.ended and self.review_s is None:
            self.review(history.time_s)
        display = self._display(history)
        self._arrange(len(display.montage.rows))
        self._compute_what_is_shown()
        if feed.seeking:
            self.eeg.show_nothing()  # Drawing it would only slow the seek.
        elif self.review_s is None:
            stopped = feed.reading is None and history.latest is not None
            notice = views.absence(feed) if stopped else ""
            self.eeg.show_live(history, display, notice, feed.electrode_problems)
        else:
            if not 0 <= self.review_s - self._page_start_s <= display.length_s:
                self.review(self.review_s)
            self.eeg.show_still(history, display, self._page_start_s, self.review_s, feed.ended)
        drawn = replace(self.scales, gain_uv=self._drawn_gain_uv)
        self.rail.present(drawn, display.montage.name, tuple(self._montages))
        self.trends.present(history, feed.labels, self.scales, self.chosen.span_s, self.review_s)

    @property
    def _profile(self) -> str:
        return self._feed.monitor.settings.profile

    @property
    def _sides(self) -> tuple[str, ...]:
        history = self._feed.history
        return tuple(history.sides.by_name) if history else (WHOLE,)

    @property
    def _drawn_gain_uv(self) -> int:
        page = self.eeg.view.page
        return self.chosen.gain_uv or (round(page.gain_uv) if page else self.scales.gain_uv)

    def _own_trends(self) -> Sequence[str]:
        if self.chosen.trends is not None:
            return self.chosen.trends
        return self.trends.usual(self._profile, len(self._sides))

    def _display(self, history: History) -> Display:
        if history.info.labels != self._labels:
            self._labels, self._montages = history.info.labels, montages(history.info.labels)
        chosen, choices = self.chosen, self._montages
        montage = choices.get(chosen.montage) or usual_montage(choices, self._profile)
        band = DisplayFilter(chosen.low_hz, chosen.high_hz, chosen.notch)
        return Display(montage, band, self.scales.gain_uv, chosen.sweep_s, not chosen.gain_uv)

    def _compute_what_is_shown(self) -> None:
        monitor = self._feed.monitor
        asked = monitor.settings.indices
        extra = [n for n in self.shown if n in INDICES and not INDICES[n].standard]
        missing = () if "all" in asked else tuple(name for name in extra if name not in asked)
        if missing and missing != self._requested and self._feed.steerable:
            monitor.add_indices(missing)
        self._requested = missing

    def _arrange(self, rows: int) -> None:
        """A few traces lie above the trends. Many stand beside both the numbers and the trends.

        An ended case has no numbers but a list of events, so its EEG needs the whole width.
        """
        wide = self.width() > _WIDE * self.height() and not self._feed.ended
        full_height = rows > _FEW_ROWS and wide
        theatre, splitter = self._profile == "theatre", self.splitter
        arrangement = _FULL_HEIGHT if full_height else _STACKED
        if arrangement != self._arrangement:
            self._arrangement = arrangement
            splitter.setOrientation(
                Qt.Orientation.Horizontal if full_height else Qt.Orientation.Vertical
            )
            splitter.insertWidget(int(full_height), self.eeg)
            for holder in (self._row, self._side_column):
                holder.removeWidget(self.numbers)
            (self._side_column if full_height else self._row).insertWidget(0, self.numbers)
        if full_height:
            self._side_column.setStretchFactor(self.numbers, 45 if theatre else 30)
            usual = 0.66
        else:
            self._row.setStretchFactor(self.numbers, 26 if theatre else 21)
            usual = (
                min(0.23 + 0.033 * max(rows, 2), 0.6) if theatre else min(0.34 + 0.03 * rows, 0.64)
            )
        self.numbers.setMinimumWidth(round(200 * theme.unit(self)))
        self.numbers.setVisible(not self._feed.ended)
        self.numbers.arrange(self._profile, block=full_height)
        self._divide(self.chosen.eeg_shares.get(arrangement, usual))

    def _divide(self, share: float) -> None:
        splitter = self.splitter
        if splitter.handleWidth() != (handle_px := round(6 * theme.unit(self))):
            splitter.setHandleWidth(handle_px)
        total, place = sum(splitter.sizes()), splitter.indexOf(self.eeg)
        eeg_px = round(share * total) + self._review_bar_px()
        if abs(splitter.sizes()[place] - eeg_px) > 1:
            splitter.setSizes([total - eeg_px, eeg_px] if place else [eeg_px, total - eeg_px])

    def _remember_share(self) -> None:
        sizes = self.splitter.sizes()
        eeg_px = sizes[self.splitter.indexOf(self.eeg)] - self._review_bar_px()
        self.chosen.eeg_shares[self._arrangement] = min(max(eeg_px / sum(sizes), 0.1), 0.9)

    def _review_bar_px(self) -> int:
        """Above the trends, the EEG is given this much more during a review."""
        needed = self._arrangement == _STACKED and self.review_s is not None
        return self.eeg.review_bar.sizeHint().height() * needed

    def _move_cursor(self, time_s: float) -> None:
        history = self._feed.history
        if history and history.latest:
            self.review_s = min(max(time_s, 0.0), history.latest.time_s - 0.01)
            self._touched_at = self._feed.now()

    def _turn_page(self, pages: int) -> None:
        history, length_s = self._feed.history, self.chosen.sweep_s
        if self.review_s is not None:
            place = (self.review_s - self._page_start_s) / length_s
            self.review(self.review_s + pages * length_s, place)
        elif history and pages < 0:
            self.review(history.time_s - length_s / 2)

    def _step_gain(self, direction: int) -> None:
        now_uv = self._drawn_gain_uv
        beyond = (uv for uv in GAINS_UV[::direction] if (uv - now_uv) * direction > 0)
        self.chosen.gain_uv = next(beyond, now_uv)

    def _step_span(self, direction: int) -> None:
        now_s = self.chosen.span_s or span_for(self._feed.monitor.time_s)
        beyond = [span_s for span_s in SPANS_S[::direction] if (span_s - now_s) * direction > 0]
        if beyond:
            self.chosen.span_s = beyond[0]
