"""The detector's trained networks and thresholds, kept as plain JSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from devices.protocol import InputError
from kernels.detection.ictal_network import LAYERS, WEIGHTS
from monitor.engine.model_files import model_path
from monitor.engine.seizure.episodes import HYSTERESIS

if TYPE_CHECKING:
    from monitor.engine.seizure.first_release import FirstReleaseModel

FILE_NAME = "seizure.json"
FORMAT = 3  # Release 0.1 wrote no number.
LEVELS: tuple[Literal["low", "medium", "high"], ...] = ("low", "medium", "high")


@dataclass(frozen=True, eq=False)
class Model:
    """An ensemble of networks, and the evidence that opens an event at each level."""

    networks: NDArray[np.void]  # Records of WEIGHTS.
    thresholds: Mapping[str, float]
    hysteresis: ClassVar[float] = HYSTERESIS

    def text(self) -> str:
        """The content of its file, with one layer on each line."""
        networks = (
            ",\n".join(f'"{name}": {_layer_text(network[name])}' for name in LAYERS)
            for network in self.networks
        )
        return (
            f'{{\n"format": {FORMAT},\n"thresholds": {json.dumps(self.thresholds)},\n'
            '"networks": [{\n' + "\n}, {\n".join(networks) + "\n}]\n}\n"
        )


def _layer_text(weights: NDArray[np.float32]) -> str:
    return json.dumps(weights.astype(np.float64).round(4).tolist(), separators=(",", ":"))


def load_model(folder: Path | None = None) -> "Model | FirstReleaseModel":
    """The model in the user's folder if it has one, and otherwise the shipped one."""
    return read_model(model_path(FILE_NAME, folder))


def read_model(path: Path) -> "Model | FirstReleaseModel":
    """The model in a file that `train seizure` wrote, in this release or the first."""
    try:
        return _parse(path.read_bytes())
    except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: not a usable seizure model ({cause}). `eeg-monitor train seizure` makes one."
        ) from None


@lru_cache(maxsize=4)
def _parse(content: bytes) -> "Model | FirstReleaseModel":
    stored = json.loads(content)
    thresholds: dict[str, float] = {level: float(stored["thresholds"][level]) for level in LEVELS}
    if not all(map(math.isfinite, thresholds.values())):
        raise ValueError("a threshold is not a number")
    if "format" not in stored:
        from monitor.engine.seizure.first_release import FirstReleaseModel

        return FirstReleaseModel.of(stored, thresholds)
    if stored["format"] != FORMAT:
        raise ValueError("it is from another release")
    return Model(_networks(stored["networks"]), thresholds)


def _networks(stored: list[dict[str, Any]]) -> NDArray[np.void]:
    """The kernel checks no bounds, so every shape is checked here."""
    if not stored:
        raise ValueError("it holds no network")
    networks = np.zeros(len(stored), WEIGHTS)
    for network, layers in zip(networks, stored, strict=True):
        for name in LAYERS:
            weights = np.array(layers[name], np.float64)
            if weights.shape != WEIGHTS[name].shape or not (np.abs(weights) < 1e6).all():
                raise ValueError(f"its layer {name} is damaged")
            network[name] = weights
    return networks
