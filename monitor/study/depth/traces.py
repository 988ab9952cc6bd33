"""What the monitor showed and alarmed during a recording."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.protocol import InputError, Samples, SourceInfo
from kernels.jit import Floats
from monitor.alarms.model import AlarmChange
from monitor.pipeline.inputs import Input
from monitor.pipeline.pipeline import Pipeline, stored_inputs
from monitor.settings.schema import Settings
from monitor.study.depth.recordings import open_recording

_COLUMNS = ("depth", "suppressed", "suppression_ratio")


@dataclass(frozen=True, eq=False)
class Trace:
    """Element i of an array belongs to the second that ends at i + 1."""

    depth: Floats
    suppressed: Floats
    suppression_ratio: Floats
    changes: Sequence[AlarmChange]

    def raised(self) -> dict[str, int]:
        """How often each alarm was raised."""
        return dict(Counter(c.alarm for c in self.changes if c.state == "raised"))

    def standing(
        self, alarm: str, counts: Callable[[AlarmChange], bool] = lambda change: True
    ) -> NDArray[np.bool_]:
        """The seconds in which an alarm stood, and its latest line counts."""
        standing = np.zeros(self.depth.size, dtype=bool)
        for change in self.changes:
            if change.alarm == alarm:
                stands = change.state != "cleared" and counts(change)
                standing[max(int(change.time_s) - 1, 0) :] = stands
        return standing

    def urgent(self, alarm: str) -> NDArray[np.bool_]:
        """The seconds in which an alarm stood at high priority."""
        return self.standing(alarm, lambda change: change.priority == "high")

    def technical(self) -> NDArray[np.bool_]:
        """The seconds in which any technical alarm stood."""
        standing = np.zeros(self.depth.size, dtype=bool)
        for alarm in {change.alarm for change in self.changes if change.kind == "technical"}:
            standing |= self.standing(alarm)
        return standing


def trace_of(path: Path, settings: Settings, duration_s: float | None = None) -> Trace:
    """Play a recording, or its opening, through the engine and the alarms."""
    trace = _play(stored_inputs(open_recording(path, settings), duration_s), settings)
    if not trace.depth.size:
        raise InputError(f"{path}: it is shorter than a second, so there is nothing to score.")
    return trace


def trace_of_array(rows_uv: Floats, rate_hz: float, settings: Settings) -> Trace:
    """The same for frontal channels × samples."""
    labels = ("Fp1", "Fp2", "F7", "F8")[: len(rows_uv)]
    info = SourceInfo("study", "replay", rate_hz, labels, (1.0,) * len(labels), unit_known=True)
    return _play([info, Samples(rows_uv.T, None)], settings)


def _play(inputs: Iterable[Input], settings: Settings) -> Trace:
    pipeline = Pipeline(settings)
    rows: list[list[float]] = []
    changes: list[AlarmChange] = []
    for item in inputs:
        update = pipeline.apply(item)
        rows += ([reading.values[name] for name in _COLUMNS] for reading in update.readings)
        changes += update.changes
    depth, suppressed, ratio = np.reshape(rows, (-1, len(_COLUMNS))).T
    return Trace(depth, suppressed, ratio, changes)
