"""The choices that readings depend on. Alarm settings are not among them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class EngineOptions:
    """How the engine analyses a source."""

    indices: tuple[str, ...] = ()  # beyond the standard ones; ("all",) for every one
    mains_hz: Literal[50, 60] | None = None  # None rejects both
    seizure_sensitivity: Literal["low", "medium", "high"] = "medium"
    remove_eye_movements: bool = False  # Liang's preprocessing, for the literature's indices
    remove_muscle: bool = False
    models: Path | None = None  # a folder that `train` wrote; None for the shipped models
