"""The oscillator model as a stream of samples, and files of fitted parameters."""

import json
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from devices.protocol import InputError
from kernels.dynamics.oscillator import STEP_HZ, Oscillator, OscillatorParameters
from kernels.jit import Floats

_CALIBRATION_S = 20.0
_DEFAULT_RMS_UV = 15.0
_MAX_PARAMETER = 100_000  # Ten times the paper's bound. Beyond it the time step is too coarse.
_MAX_FILE_BYTES = 10_000_000


class Rhythm:
    """The model's output with a standard deviation near one, `speed` times as fast as its own."""

    def __init__(
        self, parameters: OscillatorParameters, rng: np.random.Generator, speed: float = 1.0
    ) -> None:
        self._oscillator = Oscillator(parameters, rng)
        self._speed = speed
        opening = self._oscillator.advance(round(_CALIBRATION_S * STEP_HZ))
        with np.errstate(all="ignore"):
            self.scale = float(opening.std())
        self._kept = opening[-1:]
        self._position = 0.0  # The next sample's position, in model steps after `_kept[0]`.

    def next(self, samples: int, rate_hz: float) -> Floats:
        positions = self._position + np.arange(samples + 1) * (self._speed * STEP_HZ / rate_hz)
        used = int(positions[-1])
        fine = np.concatenate([self._kept, self._oscillator.advance(used + 2 - self._kept.size)])
        self._kept, self._position = fine[used:], positions[-1] - used
        return np.interp(positions[:-1], np.arange(fine.size), fine) / self.scale


def read_fit(path: Path) -> tuple[OscillatorParameters, float]:
    """The parameters in a JSON file, and the amplitude to play them at, in µV RMS."""
    try:
        with path.expanduser().open("rb") as file:
            content = json.loads(file.read(_MAX_FILE_BYTES))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give sim:oscillator:FILE.json.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not JSON ({error}). Give a fit from `explore`.") from error

    found: dict[str, Any] = {"rms_uv": _DEFAULT_RMS_UV}
    found |= content if isinstance(content, dict) else {}
    for section in ("oscillator", "parameters"):
        if isinstance(found.get(section), dict):
            found |= found[section]
    names = [field.name for field in fields(OscillatorParameters)]
    for name in (*names, "rms_uv"):
        if type(found.get(name)) not in (int, float) or not 0 <= found[name] <= _MAX_PARAMETER:
            raise InputError(
                f"{path}: {name} must be a number from 0 to {_MAX_PARAMETER:,}. "
                f"The oscillator needs {', '.join(names)}."
            )
    parameters = OscillatorParameters(*(float(found[name]) for name in names))
    if not 0 < Rhythm(parameters, np.random.default_rng(0)).scale < math.inf:
        raise InputError(
            f"{path}: with these parameters the oscillator diverges or stands still. "
            "Keep k to 10,000, b to k/2 and eps to k/3."
        )
    return parameters, float(found["rms_uv"])
