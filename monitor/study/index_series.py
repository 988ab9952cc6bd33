"""Chosen indices of a whole recording, from the engine."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from devices.protocol import InputError
from kernels.jit import Floats
from monitor.pipeline.pipeline import play
from monitor.sources.opening import prepare


@dataclass(frozen=True)
class Analysis:
    """The settings file and the options that a study hands to the engine."""

    config: Path | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def series(self, source: str, names: tuple[str, ...]) -> tuple[Floats, Floats]:
        """The readings' times, and their values as times × names. NaN is no reading."""
        device, settings = prepare(source, self.config, {**self.overrides, "indices": names})
        if device.live:
            raise InputError(f"{source}: a study needs a finished recording. Record it first.")
        rows = [
            (reading.time_s, *(reading.values[name] for name in names))
            for update in play(device, settings)
            for reading in update.readings
        ]
        table = np.array(rows, dtype=np.float64).reshape(-1, 1 + len(names))
        return table[:, 0], table[:, 1:]
