"""Gathers what a report needs, from a source or from a case that is on the screen."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from devices.protocol import InputError, SourceInfo, SourceOptions
from monitor.pipeline.inputs import Source
from monitor.pipeline.pipeline import Pipeline, stored_inputs
from monitor.presentation.history import History
from monitor.presentation.lookahead import length_s
from monitor.presentation.montages import Montage, montages, usual_montage
from monitor.presentation.overlay import Overlay
from monitor.presentation.review import ReviewItem, review_items
from monitor.presentation.scales import PROFILE_SCALES, Scales
from monitor.presentation.series import Values
from monitor.presentation.traces import DisplayFilter
from monitor.session.recorded import RecordedPipeline
from monitor.session.replay import SessionSource
from monitor.session.review import Review
from monitor.settings.schema import Settings

STRIP_S = 16
_BEFORE_ONSET_S, _BEFORE_DETECTION_S = 4, 12
_EEG_KEPT_S = 900  # A seizure is detected well within this long of its onset.
_MOST_STRIPS = 1000


@dataclass(frozen=True, eq=False)
class Collected:
    """A whole case. `strips` holds rows × samples of the montage in µV, by their first second."""

    history: History
    overlay: Overlay
    items: list[ReviewItem]
    montage: Montage
    strips: dict[int, Values]
    chosen_scales: Scales | None = None

    @property
    def scales(self) -> Scales:
        """Those that were chosen on the screen, or else the profile's."""
        return self.chosen_scales or PROFILE_SCALES[self.history.settings.profile]


def strip_starts_s(onset_s: float, detected_at_s: float | None = None) -> list[int]:
    """Where a seizure's strips start: one for its onset, and one more if it was detected later."""
    first_s = max(0, round(onset_s) - _BEFORE_ONSET_S)
    if detected_at_s is None or detected_at_s < first_s + STRIP_S - 1:
        return [first_s]
    return [first_s, max(round(detected_at_s) - _BEFORE_DETECTION_S, first_s + STRIP_S - 2)]


def collect(
    source: Source,
    settings: Settings,
    duration_s: float | None = None,
    progress: Callable[[float], object] = lambda share: None,
    review: Review | None = None,
    overlay: Overlay | None = None,
    pipeline: Pipeline | None = None,
) -> Collected:
    """Play a source through the engine and the alarms. `progress` is told the share done."""
    total_s = min(length_s(source), duration_s or math.inf)
    pipeline, overlay = pipeline or Pipeline(settings, keep_eeg=True), overlay or Overlay()
    updates = map(pipeline.apply, stored_inputs(source, duration_s))
    info = next(updates).input
    assert isinstance(info, SourceInfo)
    history = History(info, settings, math.ceil(total_s) + 1, _EEG_KEPT_S)
    cutter = _StripCutter(history)
    for known in (*(review.findings if review else ()), *overlay.seizures):
        cutter.want(strip_starts_s(known.onset_s))
    try:
        for update in updates:
            history.add(update)
            for event in (*update.events, *history.log.open):
                if event.type == "sz":
                    cutter.want(strip_starts_s(event.onset_s, event.detected_at_s))
            cutter.cut_what_is_due()
            progress(update.time_s / max(total_s, 1))
    finally:
        history.close()
    if history.latest is None:
        raise InputError(f"{info.name}: there is less than a second of EEG, so nothing to report.")
    items = review_items(history, overlay, review)
    return Collected(history, overlay, items, cutter.montage, cutter.strips)


def collect_recorded(
    path: Path,
    settings: Settings,
    duration_s: float | None,
    progress: Callable[[float], object],
    review: Review | None,
) -> Collected:
    """The same for a stored session as it was recorded. No model runs."""
    source, pipeline = SessionSource(path, SourceOptions()), RecordedPipeline(path, settings, True)
    return collect(source, settings, duration_s, progress, review, pipeline=pipeline)


def from_history(history: History, overlay: Overlay, review: Review | None) -> Collected:
    """The same for a case that has ended, and whose history still holds its EEG."""
    items, cutter = review_items(history, overlay, review), _StripCutter(history)
    for item in items:
        if item.kind == "seizure":
            cutter.want(strip_starts_s(item.onset_s, item.detected_at_s))
    cutter.cut_what_is_due()
    return Collected(history, overlay, items, cutter.montage, cutter.strips)


class _StripCutter:
    """Cuts each strip while the history still holds its EEG."""

    def __init__(self, history: History) -> None:
        self.montage = usual_montage(montages(history.info.labels), "epilepsy")
        self.strips: dict[int, Values] = {}
        self._history = history
        self._wanted_s: set[int] = set()

    def want(self, starts_s: Iterable[int]) -> None:
        self._wanted_s.update(start_s for start_s in starts_s if start_s not in self.strips)

    def cut_what_is_due(self) -> None:
        history = self._history
        due_s = math.inf if history.ended else history.time_s - STRIP_S - 1
        for start_s in sorted(start_s for start_s in self._wanted_s if start_s <= due_s):
            self._wanted_s.remove(start_s)
            stop_s = start_s + STRIP_S
            if history.store.has(start_s, stop_s) and len(self.strips) < _MOST_STRIPS:
                self.strips[start_s] = history.store.traces(
                    self.montage, DisplayFilter(), start_s, stop_s
                )
