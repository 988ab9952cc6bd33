"""Stretches with no samples become `gap` events and, when they last, `no_signal`."""

import numpy as np
from numpy.typing import NDArray

from monitor.engine.events import EventLog
from monitor.engine.signal.conditioning import LONGEST_HOLE_S

NO_SIGNAL_AFTER_S = 3.0


class Gaps:
    """Dropped samples are always a gap. Those that came as NaN are one unless bridged."""

    def __init__(self, rate_hz: float, events: EventLog, faults: dict[str, str]) -> None:
        self._rate_hz, self._events, self._faults = rate_hz, events, faults
        self._onset: int | None = None  # The first of the present run of absent samples.
        self._dropped = False

    def track(
        self, first_sample: int, raw: NDArray[np.float64], dropped: NDArray[np.bool_]
    ) -> None:
        """Follow the next samples; `dropped` marks those that never came."""
        absent = np.isfinite(raw).sum(axis=1) == 0
        edges = np.flatnonzero(absent[1:] != absent[:-1]) + 1
        for start, stop in zip([0, *edges.tolist()], [*edges.tolist(), absent.size], strict=True):
            if absent[start]:
                self._extend(
                    first_sample + start, first_sample + stop, bool(dropped[start:stop].any())
                )
            else:
                self.resume(first_sample + start)

    def resume(self, sample: int) -> None:
        """There is signal from this sample on."""
        if self._onset is not None:
            self._events.end("gap", sample / self._rate_hz)
            self._onset, self._dropped = None, False

    def _extend(self, start: int, stop: int, dropped: bool) -> None:
        rate_hz = self._rate_hz
        if self._onset is None:
            self._onset = start
        self._dropped |= dropped
        length = stop - self._onset
        if "gap" not in self._events.open and (
            self._dropped or length > round(LONGEST_HOLE_S * rate_hz)
        ):
            self._events.begin("gap", self._onset / rate_hz)
        if length >= NO_SIGNAL_AFTER_S * rate_hz:
            self._faults["no_signal"] = f"No EEG for {length / rate_hz:.0f} s"
