"""Run as a program: writes a MATLAB file's plain arrays to standard output, as an .npz."""

import io
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from devices.files.limits import MAX_LOADED_BYTES
from devices.files.matlab import TOO_LARGE, is_hdf5
from devices.files.matrix import Array

_DEEPEST = 3  # structures within structures


def main(path: Path, largest_array: int) -> int:
    """Any failure, a crash included, tells the parent that the file is damaged."""
    loaded = _load_hdf5(path) if is_hdf5(path) else _load_classic(path)
    if loaded is None:
        return TOO_LARGE
    # The underscores keep the names clear of savez's own arguments.
    variables: dict[str, Any] = {
        f"_{key}": array for key, array in _flatten(loaded, "") if array.size <= largest_array
    }
    archive = io.BytesIO()
    np.savez(archive, **variables)
    sys.stdout.buffer.write(archive.getbuffer())
    return 0


def _load_classic(path: Path) -> dict[str, Any] | None:
    from scipy.io import loadmat, whosmat

    elements = sum(math.prod(shape) for _, shape, _ in whosmat(str(path), appendmat=False))
    if 8 * elements > MAX_LOADED_BYTES:
        return None
    return loadmat(str(path), appendmat=False, simplify_cells=True)


def _load_hdf5(path: Path) -> dict[str, Any] | None:
    import h5py
    from pymatreader import read_mat

    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return None if sum(sizes) > MAX_LOADED_BYTES else read_mat(path)


def _flatten(fields: dict[str, Any], prefix: str) -> Iterator[tuple[str, Array]]:
    for key, value in fields.items():
        if key.startswith("__"):
            continue
        if key == "chanlocs":  # EEGLAB has a structure for each channel.
            places = value if isinstance(value, list) else [value]
            key, value = "labels", [p.get("labels") for p in places if isinstance(p, dict)]
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        if isinstance(value, dict):
            if prefix.count("/") < _DEEPEST:
                yield from _flatten(value, f"{prefix}{key}/")
        elif isinstance(value, list) or getattr(value, "dtype", None) == np.object_:
            items = value if isinstance(value, list) else value.ravel().tolist()
            if all(isinstance(item, str) for item in items):
                yield prefix + key, np.array(items, dtype=str)
            elif key == "trial":  # FieldTrip's epochs; their shape lets the parent refuse them.
                yield prefix + key, np.zeros((len(items), 2, 2))
        elif isinstance(value, np.ndarray | np.generic | str | int | float):
            yield prefix + key, np.asarray(value)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2])))
