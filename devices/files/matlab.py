"""MATLAB files up to version 7, with EEGLAB's and FieldTrip's structures among them."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from devices.files.limits import MAX_LOADED_BYTES, check_limit
from devices.files.matrix import Array, variables_recording
from devices.files.recording import Recording, library_errors
from devices.protocol import InputError, SourceOptions

_DEEPEST = 3  # structures within structures


def read(path: Path, options: SourceOptions) -> Recording:
    """The file is loaded whole."""
    with path.open("rb") as file:
        opening = file.read(16)
    if opening.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(
            f"{path.name}: MATLAB's version 7.3 (HDF5) is not read. "
            "Save it again with save(..., '-v7'), or export EDF."
        )
    check_limit(path.name, "bytes to load", path.stat().st_size, MAX_LOADED_BYTES)
    variables = _load(path)
    if "srate" in variables and variables.get("data", np.zeros(0)).dtype.kind == "U":
        raise InputError(
            f"{path.name}: EEGLAB kept the samples in a separate .fdt file, which is not read. "
            "Save the data set as one file, or export EDF."
        )
    return variables_recording(path.name, variables, options)


def _load(path: Path) -> dict[str, Array]:
    with library_errors(path.name, "MATLAB"), warnings.catch_warnings(action="ignore"):
        size = sum(8 * math.prod(shape) for _, shape, _ in whosmat(path, appendmat=False))
        check_limit(path.name, "bytes to load", size, MAX_LOADED_BYTES)
        loaded = loadmat(path, appendmat=False, simplify_cells=True)
        # The outermost variable of a name wins.
        found = sorted(_flatten(loaded, 0), key=lambda item: item[0], reverse=True)
    return {key: array for _, key, array in found}


def _flatten(fields: dict[str, Any], depth: int) -> Iterator[tuple[int, str, Array]]:
    for key, value in fields.items():
        if key.startswith("__") or depth > _DEEPEST:
            continue
        if isinstance(value, dict):
            yield from _flatten(value, depth + 1)
            continue
        if key == "chanlocs" and isinstance(value, list):
            key, value = "labels", [place.get("labels") for place in value]
        if isinstance(value, list) or getattr(value, "dtype", None) == np.object_:
            if all(isinstance(item, str) for item in np.ravel(np.array(value, dtype=object))):
                yield depth, key, np.array(value, dtype=str)
        elif isinstance(value, np.ndarray | np.generic | str | int | float):
            yield depth, key, np.asarray(value)
