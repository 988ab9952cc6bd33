"""A session as it was recorded: what was shown then, whatever today's models would say."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from devices.protocol import End, Gap, Samples, SourceInfo, SourceOptions
from monitor.engine.results import Event, Reading
from monitor.pipeline.inputs import AddIndices, Input
from monitor.pipeline.pipeline import Pipeline, Update, stored_inputs
from monitor.session.reader import Session, stored_settings
from monitor.session.recorded_alarms import RecordedAlarms
from monitor.session.recorded_readings import RecordedReadings
from monitor.session.replay import SessionSource
from monitor.session.schema import is_session
from monitor.settings.schema import Settings


def shows_as_recorded(
    source: str, config: Path | None, overrides: Mapping[str, Any], recompute: bool
) -> bool:
    """A session is shown as recorded, unless the user asks for anything that could change it."""
    changed = recompute or config is not None or bool(overrides.keys() - {"bed"})
    return not changed and is_session(Path(source))


class RecordedPipeline(Pipeline):
    """Takes a session's inputs, and answers with the stored readings, events and alarm lines.

    No model runs. Inputs that reach `judge` without passing `analyse` belong to the present: they
    are the viewer's actions, and faults of the replay itself.
    """

    def __init__(self, path: Path, settings: Settings, keep_eeg: bool = False) -> None:
        super().__init__(settings, keep_eeg)
        self.alarms = self._recorded_alarms = RecordedAlarms(settings)
        self._path = path
        self._with_eeg = keep_eeg
        self._readings: RecordedReadings | None = None
        self._analysed: Input | None = None

    def analyse(self, item: Input) -> tuple[Sequence[Reading], Sequence[Event]]:
        """The stored readings that this input completes, and the events that the end closes."""
        self._analysed = item
        if isinstance(item, SourceInfo):
            session = Session(self._path)
            self._recorded_alarms.load(session.alarm_changes())
            self._readings = RecordedReadings(session, item, self._with_eeg)
        elif self._readings is None:
            pass
        elif isinstance(item, Samples | Gap):
            return self._readings.feed(item), ()
        elif isinstance(item, AddIndices):
            self._readings.include(item.names)
        elif isinstance(item, End):
            return (), self._readings.finish()
        return (), ()

    def judge(
        self, item: Input, readings: Sequence[Reading] = (), ended: Sequence[Event] = ()
    ) -> Update:
        """The stored alarm lines that are due, in place of those of today's rules."""
        update = super().judge(item, readings, ended)
        alarms = self._recorded_alarms
        if item is not self._analysed:
            return replace(update, changes=alarms.on_present_input(item))
        if isinstance(item, SourceInfo):  # As in any run, this update only describes the source.
            return update
        at_end = isinstance(item, End) and self._readings is not None and self._readings.complete
        return replace(update, changes=alarms.on_recorded_input(item, readings, at_end))


def play_recorded(
    path: Path, duration_s: float | None = None, keep_eeg: bool = False
) -> Iterator[Update]:
    """The updates of a session as it was recorded, in the form that `play` gives them."""
    pipeline = RecordedPipeline(path, stored_settings(path), keep_eeg)
    for item in stored_inputs(SessionSource(path, SourceOptions()), duration_s):
        yield pipeline.apply(item)
