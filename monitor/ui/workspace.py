"""The raw EEG, the trends and their keys, arranged to suit the profile and the channels."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import get_args

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSplitter, QWidget

from monitor.engine.indices import INDICES
from monitor.presentation.history import History
from monitor.presentation.montages import Montage, montages, usual_montage
from monitor.presentation.sides import WHOLE
from monitor.presentation.traces import DisplayFilter
from monitor.ui import theme, views
from monitor.ui.controls import row
from monitor.ui.feed import Feed
from monitor.ui.plots.eeg_panel import Display, EegPanel
from monitor.ui.plots.trends import SPANS_S, Trends, span_for
from monitor.ui.preferences import GIVEN_ROOM, USUAL_TRENDS, Gain, Layout, Preferences
from monitor.ui.rail import Rail

REVIEW_S = 120.0  # a review that is left alone for this long gives way to the live EEG
_ROOMY_PX = {False: 700, True: 780}  # of window, with one spectrogram and with two
_STACKED_ROWS = 6  # more traces than this stand beside the trends instead of above them


class Workspace(QWidget):
    """Holds the moment under review, if there is one."""

    def __init__(
        self, feed: Feed, preferences: Preferences, choose_trends: Callable[[], object]
    ) -> None:
        super().__init__()
        self.review_s: float | None = None
        self._feed, self._preferences = feed, preferences
        self._touched_at = 0.0
        self._labels: tuple[str, ...] = ()
        self._montages: dict[str, Montage] = {}
        self._arrangement = ""
        self._requested: tuple[str, ...] = ()
        self._given = feed.monitor.settings.indices  # asked for by name, so shown unasked
        self.handlers: dict[str, Callable[[], object]] = {
            "earlier": partial(self._turn_page, -1),
            "later": partial(self._turn_page, 1),
            "larger": partial(self._step_gain, -1),
            "smaller": partial(self._step_gain, 1),
            "shorter": partial(self._step_span, -1),
            "longer": partial(self._step_span, 1),
            "back": self.leave_review,
        }
        self.eeg = EegPanel(self.handlers, feed.monitor.live)
        self.trends = Trends()
        self.trends.picked.connect(self.review)
        self.rail = Rail(lambda: self.chosen, choose_trends)
        self.splitter = QSplitter(Qt.Orientation.Vertical)
        self.splitter.setChildrenCollapsible(False)
        self.splitter.addWidget(self.eeg)
        self.splitter.addWidget(self.trends)
        self.splitter.splitterMoved.connect(self._remember_share)
        self.setLayout(row((self.splitter, 1), self.rail))

    @property
    def chosen(self) -> Layout:
        """The layout of the profile in force."""
        return self._preferences.layout_for(self._feed.monitor.settings.profile)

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

    def review(self, time_s: float) -> None:
        """Show the EEG of this moment."""
        history = self._feed.history
        if history and history.latest:
            self.review_s = min(max(time_s, 0.0), history.latest.time_s - 0.5)
            self._touched_at = self._feed.now()

    def leave_review(self) -> None:
        """Go back to the present."""
        self.review_s = None

    def refresh(self) -> None:
        """One frame."""
        feed, history = self._feed, self._feed.history
        sides = tuple(history.sides.by_name) if history else (WHOLE,)
        if history is None:
            self.trends.arrange(self.shown, sides, bool(feed.overlay.seizures))
            self.rail.present("", ())
            self.eeg.show_nothing()
            self._divide(1, False)
            return
        if feed.monitor.live and not feed.ended and feed.now() - self._touched_at > REVIEW_S:
            self.leave_review()
        display = self._display(history)
        self.rail.present(display.montage.name, tuple(self._montages))
        self._divide(len(display.montage.rows), history.sides.paired)
        self._compute_what_is_shown()
        if self.review_s is None:
            stopped = feed.reading is None and history.latest is not None
            self.eeg.show_live(history, display, views.absence(feed) if stopped else "")
        else:
            self.eeg.show_moment(history, display, self.review_s)
        self.trends.arrange(self.shown, sides, bool(feed.overlay.seizures))
        self.trends.present(history, feed.overlay, self.chosen.span_s, self.review_s)

    def _own_trends(self) -> Sequence[str]:
        if self.chosen.trends is not None:
            return self.chosen.trends
        history, window = self._feed.history, self.window()
        assert window
        roomy = (
            window.height() / theme.unit(self) >= _ROOMY_PX[bool(history and history.sides.paired)]
        )
        profile = self._feed.monitor.settings.profile
        return USUAL_TRENDS[profile] + GIVEN_ROOM.get(profile, ()) * roomy

    def _display(self, history: History) -> Display:
        if history.info.labels != self._labels:
            self._labels, self._montages = history.info.labels, montages(history.info.labels)
        chosen, profile = self.chosen, self._feed.monitor.settings.profile
        montage = self._montages.get(chosen.montage) or usual_montage(self._montages, profile)
        band = DisplayFilter(chosen.low_hz, chosen.high_hz, chosen.notch)
        return Display(montage, band, chosen.gain_uv, chosen.sweep_s)

    def _compute_what_is_shown(self) -> None:
        monitor = self._feed.monitor
        asked = monitor.settings.indices
        extra = [n for n in self.shown if n in INDICES and not INDICES[n].standard]
        missing = () if "all" in asked else tuple(name for name in extra if name not in asked)
        if missing and missing != self._requested:
            monitor.add_indices(missing)
        self._requested = missing

    def _divide(self, rows: int, paired: bool) -> None:
        many_lanes = paired and self._feed.monitor.settings.profile != "theatre"
        beside = rows > _STACKED_ROWS or many_lanes
        self._arrangement = "beside" if beside else "above"
        usual = (0.56 if rows > _STACKED_ROWS else 0.5) if beside else 0.23 + 0.033 * max(rows, 2)
        share = self.chosen.eeg_shares.get(self._arrangement, usual)
        splitter = self.splitter
        splitter.setOrientation(Qt.Orientation.Horizontal if beside else Qt.Orientation.Vertical)
        if splitter.handleWidth() != (handle_px := round(6 * theme.unit(self))):
            splitter.setHandleWidth(handle_px)
        total = sum(splitter.sizes())
        first = round(share * total)
        if not beside and self.review_s is not None:
            first += self.eeg.review_bar.sizeHint().height()
        if abs(splitter.sizes()[0] - first) > 1:
            splitter.setSizes([first, total - first])

    def _remember_share(self) -> None:
        first, second = self.splitter.sizes()
        total = first + second
        if self._arrangement == "above" and self.review_s is not None:
            first -= self.eeg.review_bar.sizeHint().height()
        self.chosen.eeg_shares[self._arrangement] = min(max(first / total, 0.1), 0.9)

    def _turn_page(self, pages: int) -> None:
        history, length_s = self._feed.history, self.chosen.sweep_s
        if self.review_s is not None:
            self.review(self.review_s + pages * length_s)
        elif history and pages < 0:
            self.review(history.time_s - length_s / 2)

    def _step_gain(self, steps: int) -> None:
        gains = get_args(Gain)
        place = gains.index(self.chosen.gain_uv) + steps
        self.chosen.gain_uv = gains[min(max(place, 0), len(gains) - 1)]

    def _step_span(self, direction: int) -> None:
        now_s = self.chosen.span_s or span_for(self._feed.monitor.time_s)
        beyond = [span_s for span_s in SPANS_S[::direction] if (span_s - now_s) * direction > 0]
        if beyond:
            self.chosen.span_s = beyond[0]
