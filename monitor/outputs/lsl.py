"""`--publish`: readings and alarm lines as LSL streams."""

from devices.lsl.outlets import AlarmsOutlet, ReadingsOutlet
from monitor.engine.indices import chosen_indices
from monitor.pipeline.pipeline import Update
from monitor.settings.schema import Settings
from monitor.support.terminal import printable


def stream_stem(bed: str) -> str:
    """The published streams are called this, with -readings and -alarms."""
    return f"eeg-monitor-{printable(bed)}" if bed else "eeg-monitor"


class Publisher:
    """The handler of an Outlet. Its channels are the columns of the settings at the start."""

    def __init__(self, settings: Settings, source: str, network: bool) -> None:
        stem = stream_stem(settings.bed)
        units = {i.name: i.unit for i in chosen_indices(settings.engine_options().indices)}
        self._readings = ReadingsOutlet(stem, {**units, "time_s": "s"}, source, network)
        self._alarms = AlarmsOutlet(stem, source, network)

    def __call__(self, updates: list[Update]) -> None:
        for update in updates:
            if update.catching_up:
                continue
            for change in update.changes:
                self._alarms.push(change.line())
            for reading in update.readings:
                self._readings.push({**reading.values, "time_s": reading.time_s})

    def close(self) -> None:
        """Withdraw both streams."""
        self._alarms.close()
        self._readings.close()
