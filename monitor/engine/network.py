"""The averaging networks behind the verdict and depth: their files, and running them."""

import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from devices.protocol import InputError
from kernels.detection.averaging_network import MEMORIES_S, advance
from kernels.detection.description import FEATURES
from kernels.jit import Floats
from monitor.engine.model_files import model_path

LAYERS = ("encoder_in", "encoder_out", "head_in", "head_out")
# For each file, what its network gives.
OUTPUTS = {"verdict.json": ("noise_log_odds",), "depth.json": ("level", "expected_error")}


@dataclass(frozen=True, eq=False)
class Weights:
    """The LAYERS of a network, in the layout of kernels.detection.averaging_network.advance."""

    layers: tuple[Floats, ...]

    def text(self, origin: dict[str, object]) -> str:
        """The content of a model's file: JSON with one unit on each line."""
        fields = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in origin.items()]
        fields.append(f'"inputs": {json.dumps(FEATURES)}')
        for name, layer in zip(LAYERS, self.layers, strict=True):
            members = (",\n".join(map(_unit_text, member)) for member in layer)
            fields.append(f'"{name}": [[\n' + "\n], [\n".join(members) + "\n]]")
        return "{\n" + ",\n".join(fields) + "\n}\n"


def _unit_text(unit: Floats) -> str:
    return "[" + ",".join(f"{weight:.4g}" for weight in unit) + "]"


def load_weights(name: str, folder: Path | None = None) -> Weights:
    """The model of this file name, from the user's folder if it has one."""
    path = model_path(name, folder)
    try:
        return _parse(path.read_bytes(), len(OUTPUTS[name]))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: this model is damaged, or is from another release. "
            "Make it again with `eeg-monitor train depth`."
        ) from error


@lru_cache(maxsize=32)
def _parse(content: bytes, outputs: int) -> Weights:
    """The kernel checks no bounds, so every shape is checked here."""
    fields = json.loads(content)
    layers = tuple(np.array(fields[name], dtype=np.float64) for name in LAYERS)
    (members, hidden, _), (_, codes, _), (_, head, _), _ = (layer.shape for layer in layers)
    summary = len(MEMORIES_S) * (2 * codes - 1)
    sizes = ((hidden, len(FEATURES)), (codes, hidden), (head, summary), (outputs, head))
    if tuple(fields["inputs"]) != FEATURES or not all(
        layer.shape == (members, units, inputs + 1) and np.isfinite(layer).all()
        for layer, (units, inputs) in zip(layers, sizes, strict=True)
    ):
        raise ValueError("the network does not fit the features")
    return Weights(layers)


class Network:
    """A network that follows some signals. `outputs` has a row for each."""

    def __init__(self, weights: Weights, rows: int) -> None:
        self._layers = weights.layers
        members, codes, _ = weights.layers[1].shape
        self._sums = np.zeros((rows, members, len(MEMORIES_S), 2 * codes - 1))
        self._scratch = np.zeros((2, max(max(layer.shape) for layer in weights.layers)))
        self.outputs: Floats = np.zeros((rows, weights.layers[-1].shape[1]))

    def step(self, features: Floats) -> None:
        """Take a second of each signal. A row that starts with NaN only lets time pass."""
        first, second, third, fourth = self._layers
        advance(first, second, third, fourth, features, self._sums, self._scratch, self.outputs)

    def forget(self) -> None:
        """Start afresh."""
        self._sums[:] = 0.0
