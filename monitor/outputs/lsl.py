"""`--publish`: readings, alarm lines and the bed's state as LSL streams."""

import time
from collections.abc import Sequence

from devices.lsl.outlets import AlarmsOutlet, ReadingsOutlet, StateOutlet, close_together
from monitor.alarms.model import AlarmChange
from monitor.engine.indices import chosen_indices
from monitor.outputs.bed_state import BedState
from monitor.pipeline.pipeline import Update
from monitor.settings.schema import Settings
from monitor.support.terminal import printable

_FINDABLE_WITHIN_S = 15.0
_UNFINDABLE = (
    "No ward can find this bed's LSL stream. This machine may have too many streams: "
    "stop some, or use --mqtt"
)


def stream_stem(bed: str) -> str:
    """The published streams are called this, followed by -readings, -alarms and -state."""
    return f"eeg-monitor-{printable(bed)}" if bed else "eeg-monitor"


class LslPublisher:
    """Publishes the three streams. The readings hold the indices that were set at the start."""

    def __init__(self, settings: Settings, source: str, bed_id: str, network: bool) -> None:
        self.undelivered: Sequence[AlarmChange] = ()  # LSL keeps nothing for absent consumers.
        stem = stream_stem(settings.bed)
        units = {i.name: i.unit for i in chosen_indices(settings.engine_options().indices)}
        self._state = StateOutlet(stem, bed_id, network)
        self._readings = ReadingsOutlet(stem, {**units, "time_s": "s"}, source, network)
        self._alarms = AlarmsOutlet(stem, source, network)
        self._opened_at = time.monotonic()

    def send(self, updates: list[Update], state: BedState | None) -> str | None:
        """Push what is new. Returns a sentence if a ward would not find this bed."""
        for update in updates:
            if update.catching_up:
                continue
            for change in update.changes:
                self._alarms.push(change.line())
            for reading in update.readings:
                self._readings.push({**reading.values, "time_s": reading.time_s})
        if state:
            self._state.push(state.model_dump_json())
        if self._state.is_findable() or time.monotonic() - self._opened_at < _FINDABLE_WITHIN_S:
            return None
        return _UNFINDABLE

    def close(self, last_state: BedState | None) -> None:
        """Withdraw the streams."""
        self.send([], last_state)
        close_together(self._state, self._readings, self._alarms)
