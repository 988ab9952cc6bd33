"""The engine and the alarms together. Live, replayed and batch EEG all pass through here."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from devices.protocol import End, Fault, Gap, Marker, Samples, SourceInfo
from monitor.alarms.inputs import Action, Tick
from monitor.alarms.logic import Alarms
from monitor.alarms.model import AlarmChange
from monitor.engine.engine import Engine
from monitor.engine.results import Event, Reading
from monitor.pipeline.inputs import AddIndices, Input, Restart, SetSensitivity, Source
from monitor.settings.schema import Settings

_GAP_PIECE_S = 10  # A long gap is taken in pieces, so that its readings never pile up.


@dataclass(frozen=True, eq=False)
class Update:
    """One input and all that came of it."""

    input: Input
    time_s: float  # The sample clock afterwards.
    position: int  # The number of samples so far, gaps included.
    readings: Sequence[Reading] = ()
    events: Sequence[Event] = ()  # The events that ended, and markers.
    changes: Sequence[AlarmChange] = ()
    catching_up: bool = False  # A seek is passing through this moment, so its alarms are not new.


class Pipeline:
    """Takes a SourceInfo before any samples, and an End last.

    `apply` has two halves so that the runtime can go on judging ticks, faults and actions while the
    engine is busy or stuck: those three never wait for the engine.
    """

    def __init__(self, settings: Settings, keep_eeg: bool = False) -> None:
        self.alarms = Alarms(settings)
        self.info: SourceInfo | None = None
        self.engine: Engine | None = None
        self.position = 0
        self._options = settings.engine_options()
        self._keep_eeg = keep_eeg
        self._open: Sequence[Event] = ()
        self._changes: list[AlarmChange] = []  # If judging fails, these go out with the next input.

    def apply(self, item: Input) -> Update:
        """Take one input."""
        return self.judge(item, *self.analyse(item))

    def analyse(self, item: Input) -> tuple[Sequence[Reading], Sequence[Event]]:
        """The engine's half: the readings, and events that ended outside any reading."""
        engine = self.engine
        if isinstance(item, SourceInfo):
            self.engine = Engine(item, self._options, keep_eeg=self._keep_eeg)
        elif engine is None:
            if isinstance(item, AddIndices):
                self._options = replace(self._options, indices=self._options.indices + item.names)
            elif isinstance(item, SetSensitivity):
                self._options = replace(self._options, seizure_sensitivity=item.level)
        elif isinstance(item, Samples):
            return engine.feed(item.data[engine.position - self.position :]), ()
        elif isinstance(item, Gap):
            return engine.skip(item.samples - (engine.position - self.position)), ()
        elif isinstance(item, AddIndices):
            engine.include(item.names)
        elif isinstance(item, SetSensitivity):
            engine.set_sensitivity(item.level)
        elif isinstance(item, Restart):
            options = engine.options
            self.engine = Engine(
                engine.info, options, start_s=item.start_s, keep_eeg=self._keep_eeg
            )
            self.engine.signal.rate_error = engine.signal.rate_error
            # The old engine failed at some unknown point, so only its last reading is trusted.
            return (), [
                replace(e, duration_s=max(0.0, item.start_s - e.onset_s)) for e in self._open
            ]
        elif isinstance(item, Fault) and item.alarm == "rate_mismatch":
            engine.signal.rate_error = item.rate_error
        elif isinstance(item, End):
            return (), engine.finish()
        return (), ()

    def judge(
        self, item: Input, readings: Sequence[Reading] = (), ended: Sequence[Event] = ()
    ) -> Update:
        """The alarms' half."""
        alarms = self.alarms
        events: list[Event] = list(ended)
        changes = self._changes
        if isinstance(item, Samples | Gap):
            assert self.info is not None
            if self.position == 0:
                alarms.start(self.info.start_time, self.info.labels)
            self.position += length_of(item)
            for reading in readings:
                changes += alarms.on_reading(reading)
                events += reading.closed_events
                self._open = reading.open_events
            alarms.move_to(self.position / self.info.rate_hz)
        elif isinstance(item, SourceInfo):
            self.info = item
        elif isinstance(item, Restart):
            self._open = ()
            alarms.on_restart()
        elif isinstance(item, Tick):
            changes += alarms.on_tick(item)
        elif isinstance(item, Fault):
            changes += alarms.on_fault(item)
        elif isinstance(item, Marker):
            alarms.on_marker(item)
            events.append(
                Event("marker", item.time_s, item.duration_s, item.time_s, text=item.text)
            )
        elif isinstance(item, Action):
            changes += alarms.on_action(item)
            if item.kind in ("marker", "emergence"):
                now_s = alarms.time_s
                events.append(Event("marker", now_s, 0.0, now_s, text=item.text or item.kind))
        self._changes = []
        return Update(item, alarms.time_s, self.position, readings, events, changes)


def length_of(item: Input) -> int:
    """How many samples of time an input takes."""
    if isinstance(item, Samples):
        return len(item.data)
    return item.samples if isinstance(item, Gap) else 0


def cut(item: Samples | Gap, start: int, stop: int) -> Samples | Gap:
    """Part of a run of samples or of a gap."""
    if isinstance(item, Gap):
        return Gap(min(stop, item.samples) - start)
    return Samples(
        item.data[start:stop], None if item.timestamps is None else item.timestamps[start:stop]
    )


def stored_inputs(source: Source, duration_s: float | None = None) -> Generator[Input, None, None]:
    """Open a source that is not live, and give its description, its inputs and an End."""
    info = source.open()
    try:
        assert info is not None
        yield info
        duration_s = math.inf if duration_s is None else duration_s
        left = math.ceil(min(duration_s * info.rate_hz, 2**62))
        piece = round(_GAP_PIECE_S * info.rate_hz)
        while left > 0 and not isinstance(item := source.read(0), End):
            if isinstance(item, Gap):
                for start in range(0, min(item.samples, left), piece):
                    yield cut(item, start, min(start + piece, left))
            elif isinstance(item, Samples):
                yield item if len(item.data) <= left else cut(item, 0, left)
            elif item and not (isinstance(item, Marker | Tick) and item.time_s > duration_s):
                yield item
            left -= length_of(item) if item else 0
        yield End()
    finally:
        source.close()


def play(
    source: Source, settings: Settings, duration_s: float | None = None, keep_eeg: bool = False
) -> Iterator[Update]:
    """Run a source that is not live through the engine and the alarms, as fast as possible."""
    pipeline = Pipeline(settings, keep_eeg)
    for item in stored_inputs(source, duration_s):
        yield pipeline.apply(item)
