"""The depth model's weights, and the plain file that holds them."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from kernels.jit import Floats
from monitor.engine.depth.features import NAMES
from monitor.engine.indices.anaesthesia import MODEL


@dataclass(frozen=True, eq=False)
class Model:
    """Two networks, each in the layout of kernels.detection.depth.network."""

    level: Floats  # gives 0-100, as the reference monitor would
    waking: Floats  # gives the log odds that the person is awake, with or without muscle

    def text(self, origin: dict[str, object]) -> str:
        """As JSON, with one unit on each line."""
        fields = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in origin.items()]
        fields.append(f'"inputs": {json.dumps(NAMES)}')
        for name, weights in (("level", self.level), ("waking", self.waking)):
            rows = ",\n".join(f"[{', '.join(f'{w:.5g}' for w in row)}]" for row in weights)
            fields.append(f'"{name}": [\n{rows}\n]')
        return "{\n" + ",\n".join(fields) + "\n}\n"


def read_model(path: Path) -> Model:
    """Load a file that `train depth` wrote. The kernel checks no bounds, so the shapes are."""
    content = json.loads(path.read_text(encoding="utf-8"))
    networks = [np.array(content[name], dtype=np.float64) for name in ("level", "waking")]
    if tuple(content["inputs"]) != NAMES or any(
        weights.shape[1:] != (len(NAMES) + 2,) or not np.isfinite(weights).all()
        for weights in networks
    ):
        raise ValueError(f"{path} is damaged or from another version; install eeg-monitor again")
    return Model(*networks)


@cache
def shipped_model() -> Model:
    """The model that comes with the program."""
    return read_model(MODEL)
