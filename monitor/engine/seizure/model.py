"""The detector's trained network and thresholds, kept as plain JSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from devices.protocol import InputError
from kernels.jit import Floats
from monitor.engine.seizure.features import NAMES

SHIPPED = Path(__file__).resolve().parents[1] / "models" / "seizure.json"
LEVELS: tuple[Literal["low", "medium", "high"], ...] = ("low", "medium", "high")


@dataclass(frozen=True, eq=False)
class Model:
    """The network, and the evidence that opens an event at each level."""

    units: Floats
    biases: Floats
    thresholds: Mapping[str, float]

    def to_json(self) -> str:
        """One hidden unit to a line."""
        head = {"features": NAMES, "thresholds": self.thresholds, "biases": self.biases.tolist()}
        fields = "".join(f'"{key}": {json.dumps(value)},\n' for key, value in head.items())
        units = ",\n".join(json.dumps(unit, separators=(",", ":")) for unit in self.units.tolist())
        return f'{{\n{fields}"units": [\n{units}\n]\n}}\n'


def read_model(path: Path) -> Model:
    """The model in a file that `train seizure` wrote."""
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        units, biases = (np.array(stored[key], dtype=np.float64) for key in ("units", "biases"))
        thresholds: dict[str, float] = {
            level: float(stored["thresholds"][level]) for level in LEVELS
        }
        if tuple(stored["features"]) != NAMES or units.shape[1:] != (len(NAMES) + 3,):
            raise ValueError("it was trained on other features")
        numbers = np.concatenate([units.ravel(), biases, list(thresholds.values())])
        if biases.shape != (2,) or not np.isfinite(numbers).all():
            raise ValueError("some of its numbers are missing")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: not a usable seizure model ({error}). `eeg-monitor train seizure` makes one."
        ) from None
    return Model(units, biases, thresholds)


@cache
def shipped_model() -> Model:
    """The model that monitoring uses."""
    return read_model(SHIPPED)
