"""Looks ahead in a replay: for its end, and for the next thing worth seeing."""

import math
import threading
from collections.abc import Generator, Iterable
from contextlib import closing

from devices.protocol import InputError, SourceInfo
from monitor.pipeline.inputs import Source
from monitor.pipeline.pipeline import Pipeline, length_of, stored_inputs
from monitor.settings.schema import Settings


def length_s(source: Source, stop: threading.Event | None = None) -> float:
    """How long a source is. One that does not say, such as a text file, is read through."""
    samples = 0
    with closing(stored_inputs(source)) as inputs:
        info = next(inputs)
        assert isinstance(info, SourceInfo)
        if info.duration_s:
            return info.duration_s
        for item in inputs:
            samples += length_of(item)
            if stop and stop.is_set():
                break
    return samples / info.rate_hz


class ReplayLookahead:
    """Analyses its own copy of the source, in a thread, only as far as it is asked to."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        duration_s: float | None = None,
        known_s: Iterable[float] = (),
        pipeline: Pipeline | None = None,
    ) -> None:
        self.settings = settings
        self.found_s: float | None = None  # Once it is not busy, None means that nothing follows.
        self._times_s = set(known_s)
        self._reached_s = 0.0
        self._steps = self._play(source, duration_s, pipeline or Pipeline(settings))
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def busy(self) -> bool:
        """Whether the answer is still to come."""
        return self._thread is not None and self._thread.is_alive()

    def look(self, after_s: float) -> None:
        """Start to look for the first alarm, marker or known moment after this time."""
        if not self.busy:
            self._thread = threading.Thread(
                target=self._search, args=(after_s,), name="lookahead", daemon=True
            )
            self._thread.start()

    def close(self) -> None:
        """Stop, and release the source."""
        self._stop.set()
        if self._thread:
            self._thread.join(2.0)
        if not self.busy:
            self._steps.close()

    def _search(self, after_s: float) -> None:
        self.found_s = None
        while not self._stop.is_set():
            best_s = min((t for t in self._times_s if t > after_s), default=math.inf)
            if best_s <= self._reached_s:
                self.found_s = best_s if best_s < math.inf else None
                return
            self._reached_s = next(self._steps, math.inf)

    def _play(
        self, source: Source, duration_s: float | None, pipeline: Pipeline
    ) -> Generator[float, None, None]:
        inputs = stored_inputs(source, duration_s)
        try:
            for item in inputs:
                update = pipeline.apply(item)
                self._times_s.update(c.time_s for c in update.changes if c.state == "raised")
                self._times_s.update(e.onset_s for e in update.events if e.type == "marker")
                yield update.time_s
        except InputError:
            return  # The replay itself reports the error when it gets there.
        finally:
            inputs.close()
