"""What the monitor showed and alarmed during a recording."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.files import open_file
from devices.protocol import InputError, SourceInfo
from kernels.jit import Floats
from monitor.alarms.model import AlarmChange
from monitor.engine.depth.model import Model
from monitor.engine.depth.stage import Depth
from monitor.pipeline.pipeline import Pipeline, stored_inputs
from monitor.settings.schema import Settings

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

    def urgent(self, alarm: str) -> NDArray[np.bool_]:
        """The seconds in which an alarm stood at high priority."""
        standing = np.zeros(self.depth.size, dtype=bool)
        for change in self.changes:
            if change.alarm == alarm:
                urgent = change.state != "cleared" and change.priority == "high"
                standing[max(int(change.time_s) - 1, 0) :] = urgent
        return standing


def trace_of(path: Path, settings: Settings, model: Model | None = None) -> Trace:
    """Play a recording through the engine and the alarms, with the shipped model unless given."""
    pipeline = Pipeline(settings)
    rows: list[list[float]] = []
    changes: list[AlarmChange] = []
    for item in stored_inputs(open_file(path, settings.source_options())):
        update = pipeline.apply(item)
        if model and isinstance(item, SourceInfo) and pipeline.engine:
            pipeline.engine.stage(Depth).model = model
        rows += ([reading.values[name] for name in _COLUMNS] for reading in update.readings)
        changes += update.changes
    if not rows:
        raise InputError(f"{path}: it is shorter than a second, so there is nothing to score.")
    depth, suppressed, ratio = np.array(rows).T
    return Trace(depth, suppressed, ratio, changes)
