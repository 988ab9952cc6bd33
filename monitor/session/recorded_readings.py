"""A session's stored readings and events, given out as its samples are played."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from devices.protocol import Gap, Samples, SourceInfo
from monitor.engine.indices import INDICES, chosen_indices
from monitor.engine.results import RATE_HZ, Event, Reading
from monitor.engine.signal.conditioning import Conditioning
from monitor.pipeline.pipeline import length_of
from monitor.session.reader import Session


class RecordedReadings:
    """Stands where the engine would. It closes the session when it finishes."""

    def __init__(self, session: Session, info: SourceInfo, keep_eeg: bool) -> None:
        self._session = session
        self._info = info
        self._stored = session.detailed_readings()
        self._next = next(self._stored, None)
        self._empty: dict[str, float] = {}
        self.include(session.settings.engine_options().indices)
        # Markers are inputs, so the pipeline gives their events.
        events = (event for event in session.events() if event.type != "marker")
        self._coming = deque(sorted(events, key=lambda event: event.detected_at_s))
        self._open: list[Event] = []
        self._eeg = _ConditionedEeg(info, session.settings.mains_hz) if keep_eeg else None
        self._position = self._time_s = 0

    @property
    def complete(self) -> bool:
        """Whether every sample has been played."""
        return self._position >= round((self._info.duration_s or 0) * self._info.rate_hz)

    def include(self, names: Iterable[str]) -> None:
        """These indices were computed from here on, so each reading has them, empty or not."""
        self._empty |= {index.name: math.nan for index in chosen_indices(names)}

    def feed(self, item: Samples | Gap) -> list[Reading]:
        """The readings of the seconds that these samples complete."""
        self._position += length_of(item)
        if self._eeg:
            self._eeg.add(item)
        readings = []
        while math.ceil((self._time_s + 1) * self._info.rate_hz) <= self._position:
            self._time_s += 1
            eeg = self._eeg.take(self._time_s) if self._eeg else None
            if self._next and self._next.time_s == self._time_s:
                readings.append(self._completed(self._next, eeg))
                self._next = next(self._stored, None)
        return readings

    def finish(self) -> list[Event]:
        """The events that were still open. Where the playing stops early, they end there."""
        self._session.close()
        if self.complete:
            return [*self._open, *self._coming]
        now_s = self._position / self._info.rate_hz
        return [
            replace(event, duration_s=min(_end_s(event), now_s) - event.onset_s)
            for event in self._open
        ]

    def _completed(self, stored: Reading, eeg: NDArray[np.float32] | None) -> Reading:
        while self._coming and self._coming[0].detected_at_s <= stored.time_s:
            self._open.append(self._coming.popleft())
        closed = tuple(event for event in self._open if _end_s(event) <= stored.time_s)
        self._open = [event for event in self._open if _end_s(event) > stored.time_s]
        primary = stored.lead
        if self._session.format == 1 and eeg is not None:
            # The primary channel was not stored, and the spectrogram needs one.
            primary = next(iter(np.flatnonzero(np.ptp(eeg, axis=1) > 0).tolist()), None)
        return replace(
            stored,
            values=self._empty | {n: value for n, value in stored.values.items() if n in INDICES},
            open_events=tuple(replace(event, duration_s=None) for event in self._open),
            closed_events=closed,
            lead=primary,
            eeg=eeg,
        )


class _ConditionedEeg:
    """The EEG to draw: resampled and filtered as the engine does it, a second at a time."""

    def __init__(self, info: SourceInfo, mains_hz: int | None) -> None:
        self._rate_hz = info.rate_hz
        self._uv_per_unit = np.array(info.uv_per_unit)
        self._conditioning = Conditioning(info.rate_hz, len(info.labels), mains_hz)
        self._waiting_uv = np.empty((0, len(info.labels)))

    def add(self, item: Samples | Gap) -> None:
        if isinstance(item, Gap):
            new_uv = np.full((item.samples, len(self._uv_per_unit)), np.nan)
        else:
            new_uv = item.data * self._uv_per_unit
        self._waiting_uv = np.ascontiguousarray(np.concatenate([self._waiting_uv, new_uv]))

    def take(self, time_s: int) -> NDArray[np.float32]:
        count = math.ceil(time_s * self._rate_hz) - math.ceil((time_s - 1) * self._rate_hz)
        second, self._waiting_uv = self._waiting_uv[:count], self._waiting_uv[count:]
        self._conditioning.step(time_s, second)
        return self._conditioning.eeg[:, -RATE_HZ:].astype(np.float32)


def _end_s(event: Event) -> float:
    return event.onset_s + (event.duration_s or 0.0)
