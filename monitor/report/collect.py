"""Plays a source through the engine and the alarms, keeping what the report needs."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from devices.protocol import InputError, SourceInfo
from monitor.engine.results import Event
from monitor.pipeline.inputs import Source
from monitor.pipeline.pipeline import play
from monitor.presentation.history import History
from monitor.presentation.lookahead import length_s
from monitor.presentation.montages import montages, usual_montage
from monitor.presentation.series import Values
from monitor.presentation.traces import DisplayFilter
from monitor.settings.schema import Settings

STRIP_S = (-4, 16)  # around a seizure's onset
MOST_STRIPS = 3
_EEG_KEPT_S = 900  # a seizure is known well within this long of its onset


@dataclass(frozen=True, eq=False)
class Strip:
    """The EEG at the start of a seizure."""

    start_s: int
    labels: tuple[str, ...]
    traces_uv: Values


@dataclass(frozen=True, eq=False)
class Collected:
    """A whole case. `strips` has the longest seizures, in order of time."""

    history: History
    strips: list[tuple[Event, Strip]]


def collect(
    source: Source,
    settings: Settings,
    duration_s: float | None = None,
    progress: Callable[[float], object] = lambda share: None,
) -> Collected:
    """`progress` is told the share that is done."""
    total_s = min(length_s(source), duration_s or math.inf)
    updates = play(source, settings, duration_s, keep_eeg=True)
    info = next(updates).input
    assert isinstance(info, SourceInfo)
    history = History(info, settings, math.ceil(total_s) + 1, _EEG_KEPT_S)
    strips = _Strips(history)
    try:
        for update in updates:
            history.add(update)
            strips.follow([event for event in update.events if event.type == "sz"])
            progress(update.time_s / max(total_s, 1))
    finally:
        history.close()
    if history.latest is None:
        raise InputError(f"{info.name}: there is less than a second of EEG, so nothing to report.")
    return Collected(history, sorted(strips.longest, key=lambda pair: pair[0].onset_s))


class _Strips:
    """Cuts each strip while its EEG is still at hand."""

    def __init__(self, history: History) -> None:
        self.longest: list[tuple[Event, Strip]] = []
        self._history = history
        self._montage = usual_montage(montages(history.info.labels), "epilepsy")
        self._waiting: list[Event] = []
        self._cut_early: dict[float, Strip] = {}

    def follow(self, ended: list[Event]) -> None:
        for event in self._history.log.open:
            if event.type == "sz" and event.onset_s not in self._cut_early and self._due(event):
                self._cut_early[event.onset_s] = self._cut(event)
        self._waiting += ended
        while self._waiting and self._due(self._waiting[0]):
            event = self._waiting.pop(0)
            early = self._cut_early.pop(event.onset_s, None)
            self.longest.append((event, early or self._cut(event)))
            self.longest.sort(key=lambda pair: -(pair[0].duration_s or 0))
            del self.longest[MOST_STRIPS:]

    def _due(self, event: Event) -> bool:
        return self._history.ended or self._history.time_s >= event.onset_s + STRIP_S[1] + 1

    def _cut(self, event: Event) -> Strip:
        start_s = max(0, round(event.onset_s) + STRIP_S[0])
        stop_s = start_s + STRIP_S[1] - STRIP_S[0]
        traces = self._history.store.traces(self._montage, DisplayFilter(), start_s, stop_s)
        return Strip(start_s, tuple(row.label for row in self._montage.rows), traces)
